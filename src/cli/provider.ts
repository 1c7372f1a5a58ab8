/** `cardmark provider`. */
import { Option, type Command } from 'commander';
import type { AccuseOptions, Provider, ProviderCase, PublishOptions, Trace, TracedWork } from '../provider';
import { addConsole } from './console';
import { codeFlags, command, load, serveFlags, untilStopped, whole, type ServeFlags } from './flags';
import { count, odds, print, short, table } from './output';
import { showProgress } from './progress';
import { asProvider, providerCommand, who, WORK_FLAG, type ProviderFlags as Flags } from './provider-flags';
import { addInviting, addList } from './recipients';
import { codeLine, fileLines, findingLine, NO_SUSPECT, publicationLines, stateWords, warnIfWeak } from './words';

function rankingLines({ ranking }: TracedWork): string[] {
  const rows = ranking.map((sale) => [
    short(sale.sale),
    sale.halfscore.toFixed(1),
    odds(Math.log10(Math.max(sale.chance, 1e-300))),
    sale.suspect ? 'suspect' : '',
    who(sale) + (sale.files ? `, by ${sale.files.join(', ')}` : ''),
  ]);
  return rows.length > 0 ? table([['sale', 'halfscore', 'by chance', '', 'recipient'], ...rows], '  ') : [];
}

function traceLines(trace: Trace): string[] {
  const { files, works = [] } = trace;
  const found = files ? fileLines(files) : [findingLine(trace)];
  if (trace.finding !== 'marked') return found;
  const marked = works.filter(({ finding }) => finding === 'marked');
  return [
    ...found,
    ...(files ? marked.flatMap((one) => [`The Buyers of "${one.title}":`, ...rankingLines(one)]) : rankingLines(trace)),
    trace.ranking[0]?.suspect ? 'This is suspicion, not proof: only the Judge can convict.' : NO_SUSPECT,
  ];
}

function caseLines(cases: readonly ProviderCase[]): string[] {
  return cases.flatMap((one) => [
    `Case ${short(one.case)} against ${who(one)}: ${stateWords(one)}`,
    ...[one.caseFile, one.report].flatMap((path) => (path ? [`  ${path}`] : [])),
  ]);
}

export function addProvider(program: Command): void {
  const group = program.command('provider').description('the sender: publish, invite, serve, trace and accuse');
  const subcommand = (name: string, description: string): Command => providerCommand(group, name, description);
  const tracing = (name: string, description: string): Command =>
    subcommand(name, description)
      .argument('<leak>', 'the suspect file, or a folder of them')
      .option(...WORK_FLAG)
      .option('--quick', 'read only the works that the index suggests, and not all the others after them')
      .option('--report <file>', 'also write the ranking as an HTML page');

  codeFlags(command(group, 'assess', 'say what a file would bear; nothing is stored or anchored'))
    .argument('<file>', 'what you would publish')
    .action(async (file: string, flags: Flags & PublishOptions) => {
      const { assess } = load('../provider/publishing/assess') as typeof import('../provider/publishing/assess');
      const assessment = await assess(file, flags, showProgress);
      warnIfWeak(assessment);
      print(flags, assessment, () => [
        `"${assessment.title}" would bear ${count(assessment.bears, 'colluder')}, with ${codeLine(assessment)}.`,
      ]);
    });

  codeFlags(subcommand('publish', 'mark a file and anchor it as a work'))
    .argument('<file>', 'a file, or a folder of them')
    .requiredOption('--judge <address>', 'the Judge that every Buyer will be asked to accept')
    .option('--title <text>', "shown to Buyers (default: the file's name)")
    .addOption(
      new Option(
        '--identity <name>',
        'sell only to keys that the Judge has tied to the invited address (default: none)',
      ).choices(['none', 'email']),
    )
    .action((file: string, flags: Flags & PublishOptions) => {
      const publish = async (provider: Provider): Promise<void> => {
        const publication = await provider.publish(file, flags);
        warnIfWeak(publication);
        print(flags, { ...publication, provider: provider.address }, () => publicationLines(publication));
      };
      return asProvider(flags, publish, true);
    });

  addInviting(group);

  serveFlags(subcommand('serve', 'sell copies to those with a link'), '7410')
    .option('--spare-decks <n>', "how many sales' decks to shuffle ahead while idle (default: 8)", whole)
    .action((flags: Flags & ServeFlags) =>
      asProvider(flags, async (provider) => {
        const { url } = await provider.serve({ ...flags, log: process.stderr });
        await untilStopped(flags, `Provider ${provider.address}`, { url });
      }),
    );

  addConsole(group);
  addList(group);

  tracing('trace', "find a leak's work and rank its Buyers; nothing goes to the chain").action(
    (leak: string, flags: Flags & AccuseOptions) =>
      asProvider(flags, async (provider) => {
        const trace = await provider.trace(leak, flags);
        print(flags, trace, () => traceLines(trace));
      }),
  );

  tracing('accuse', 'trace a leak, and open a case against each suspect')
    .option('--sale <id>', 'accuse this sale, suspect or not')
    .action((leak: string, flags: Flags & AccuseOptions) =>
      asProvider(flags, async (provider) => {
        const accused = await provider.accuse(leak, flags);
        const open = accused.cases.filter((one) => one.state !== 'ended');
        const next = [
          ...(open.some((one) => one.deposit === 'none')
            ? ['Tell each accused Buyer to run "cardmark buyer answer".']
            : []),
          ...(open.length > 0 ? ['"cardmark provider cases" shows the outcome.'] : []),
        ];
        print(flags, accused, () => [...traceLines(accused), ...caseLines(accused.cases), ...next]);
      }),
    );

  subcommand('cases', 'show how your cases stand')
    .option('--out <dir>', 'save the case file and the report of each ended case there')
    .action((flags: Flags & { out?: string }) =>
      asProvider(flags, async (provider) => {
        const cases = await provider.cases(flags);
        print(flags, { cases }, () =>
          cases.length > 0 ? caseLines(cases) : ['You have opened no case on this chain.'],
        );
      }),
    );
}
