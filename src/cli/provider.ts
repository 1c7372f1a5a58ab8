/** `cardmark provider`. */
import { open, rm } from 'node:fs/promises';
import { Option, type Command } from 'commander';
import { fileError, InputError } from '../errors';
import type {
  AccuseOptions,
  Invitation,
  InviteOptions,
  Provider,
  ProviderCase,
  PublishOptions,
  Trace,
  TracedWork,
} from '../provider';
import { agentOptions, codeFlags, load, partyCommand, serveFlags, untilStopped, using, whole } from './flags';
import type { PartyFlags, ServeFlags } from './flags';
import { count, odds, print, short, table } from './output';
import { fileLines, findingLine, NO_SUSPECT, publicationLines, stateWords, warnIfWeak } from './words';

type Flags = PartyFlags & { readonly database?: string };
type InviteFlags = Flags &
  InviteOptions & { name?: string; email?: string; address?: string; csv?: string; encoding?: string; out?: string };

const WORK_FLAG = ['--work <id>', "a work's id, or its first digits"] as const;

async function asProvider(flags: Flags, job: (provider: Provider) => Promise<void>, isFirst = false): Promise<void> {
  const { Provider } = load('../provider') as typeof import('../provider');
  const options = await agentOptions('provider', flags, isFirst ? undefined : 'publish');
  return using(Provider.open({ ...options, database: flags.database }), job);
}

const who = ({ name, email }: { name: string; email: string }): string =>
  name && email ? `${name} <${email}>` : name || email;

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

/** Links cannot be shown again, so their file is made before they are, and takes no other file's place. */
async function inviteInto(path: string, invite: () => Promise<Invitation[]>): Promise<Invitation[]> {
  const { invitationsCsv } = load(
    '../provider/inviting/recipients-csv',
  ) as typeof import('../provider/inviting/recipients-csv');
  const file = await open(path, 'wx', 0o600).catch((error: NodeJS.ErrnoException) => {
    throw fileError(error, error.code === 'ENOENT' ? `the folder of ${path}` : path);
  });
  try {
    const invitations = await invite();
    await file.writeFile(invitationsCsv(invitations));
    await file.sync();
    return invitations;
  } catch (error) {
    await rm(path);
    throw error;
  } finally {
    await file.close();
  }
}

async function invite(flags: InviteFlags): Promise<void> {
  const { readRecipients } = load(
    '../provider/inviting/recipients-csv',
  ) as typeof import('../provider/inviting/recipients-csv');
  const { name, email, address, csv, encoding, out } = flags;
  if ((csv === undefined) === (name === undefined && email === undefined)) {
    throw new InputError('name one recipient with --name or --email, or give a list of them with --csv');
  }
  if (csv !== undefined && address !== undefined)
    throw new InputError("--address is one recipient's key: leave out --csv");
  const recipients = csv === undefined ? [{ name, email, address }] : await readRecipients(csv, { encoding });
  await asProvider(flags, async (provider) => {
    const make = (): Promise<Invitation[]> => provider.invite(recipients, flags);
    const invitations = await (out === undefined ? make() : inviteInto(out, make));
    print(flags, { invitations }, () => {
      if (out !== undefined)
        return [`Wrote ${count(invitations.length, 'link')} to ${out}. Each works once: keep them private.`];
      return csv === undefined ? [invitations[0].link] : invitations.flatMap((one) => [who(one), `  ${one.link}`]);
    });
  });
}

async function list(provider: Provider, flags: Flags & { work?: string }): Promise<void> {
  const all = await provider.works();
  const chosen = flags.work === undefined ? undefined : (await provider.context.workStore.choose(flags.work)).id;
  const shown = all.filter(({ work }) => work === (chosen ?? work));
  const works = await Promise.all(shown.map(async (work) => ({ ...work, sales: await provider.sales(work.work) })));
  print(flags, { works }, () =>
    works.length === 0
      ? ['Nothing is published yet.']
      : works.flatMap(({ work, title, invited, sold, sales }) => [
          `Work ${short(work)} "${title}": ${invited} invited, ${sold} sold`,
          ...table(
            sales.map((one) => [one.state, short(one.sale ?? ''), who(one), one.failure ?? '']),
            '  ',
          ),
        ]),
  );
}

export function addProvider(program: Command): void {
  const group = program.command('provider').description('the sender: publish, invite, serve, trace and accuse');
  const subcommand = (name: string, description: string): Command =>
    partyCommand(group, name, description).addOption(
      new Option('--database <url>', 'a PostgreSQL URL; it is remembered (default: SQLite in the home)').env(
        'CARDMARK_DATABASE_URL',
      ),
    );
  const tracing = (name: string, description: string): Command =>
    subcommand(name, description)
      .argument('<leak>', 'the suspect file, or a folder of them')
      .option(...WORK_FLAG)
      .option('--report <file>', 'also write the ranking as an HTML page');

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

  subcommand('invite', 'make a one-use link for a recipient, or for each in a CSV file')
    .option('--name <name>', "one recipient's name")
    .option('--email <address>', "one recipient's email address")
    .option('--address <key>', 'a key that this recipient has announced: the link serves no other')
    .option('--csv <file>', 'a list of names and email addresses')
    .option('--encoding <label>', 'of a CSV file that is not Unicode, such as windows-1252')
    .option('--out <file>', 'write the links to a new CSV file, for a mail merge')
    .option(...WORK_FLAG)
    .option('--url <url>', 'where Buyers reach your server (default: http://127.0.0.1:7410)')
    .option('--public-rpc <url>', 'a JSON-RPC URL that Buyers may use (default: yours, if it holds no key)')
    .option('--mirror <url>', "where else the files of the home's public folder are served")
    .action(invite);

  serveFlags(subcommand('serve', 'sell copies to those with a link'), '7410')
    .option('--spare-decks <n>', "how many sales' decks to shuffle ahead while idle (default: 8)", whole)
    .action((flags: Flags & ServeFlags) =>
      asProvider(flags, async (provider) => {
        const { url } = await provider.serve({ ...flags, log: process.stderr });
        await untilStopped(flags, `Provider ${provider.address}`, { url });
      }),
    );

  subcommand('list', 'list the works, their invitations and their sales')
    .option(...WORK_FLAG)
    .action((flags: Flags) => asProvider(flags, (provider) => list(provider, flags)));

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
