/** `cardmark demo` and `cardmark sandbox`. */
import { isAbsolute, relative } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../errors';
import type { Sandbox, SandboxCase, SandboxOptions, SellOptions } from '../sandbox';
import type { Demo, DemoOptions } from '../sandbox/demo';
import { choice, codeFlags, command, copyFlags, load, using, whole } from './flags';
import { count, odds, print, quoted, table, type OutputFlags } from './output';
import { showProgress } from './progress';
import { codeLine, fileLines, findingLine, NO_SUSPECT, outcomeWords, publicationLines, warnIfWeak } from './words';

type Flags = OutputFlags & SandboxOptions & { dir: string };

const DRAWN_KINDS: readonly NonNullable<DemoOptions['draw']>[] = ['picture', 'sound', 'pdf', 'video', 'folder'];

/** How to start us again: started by npm, we may not be on the PATH. */
const PROGRAM = process.env.npm_command ? 'npx cardmark' : 'cardmark';

/** From the working folder, where that is shorter. */
function near(path: string): string {
  const from = relative(process.cwd(), path);
  return from && !from.startsWith('..') && !isAbsolute(from) ? from : path;
}

function caseLines(ended: SandboxCase, indent = ''): string[] {
  return [
    `${indent}${ended.buyer} is ${outcomeWords(ended)}`.replace(
      / is (provider-at-fault|dismissed|defaulted|lapsed)/,
      "'s case ended as $1",
    ),
    ...table(
      [
        ['ruling', ended.transaction ?? 'none'],
        ['report', near(ended.report)],
      ],
      `${indent}  `,
    ),
  ];
}

function demoLines(demo: Demo): string[] {
  const { collusion, forgery } = demo;
  const names = (buyers: string[]): string => new Intl.ListFormat('en-GB').format(buyers);
  const suspects = collusion.cases.map((ended) => ended.buyer);
  const proof = [...collusion.cases, ...forgery.cases].at(0)?.caseFile;
  return [
    `1. The Provider published ${near(demo.original)} on a local chain.`,
    `   Its code has ${codeLine(demo)}.`,
    `   It is planned for ${count(demo.buyers, 'buyer')} and ${count(demo.colluders, 'colluder')}; this file bears ${demo.bears}.`,
    `     transaction  ${demo.transaction}`,
    '',
    `2. ${demo.copies.length} buyers each drew a secret fingerprint and got a copy with it hidden inside.`,
    '   The Provider cannot make those copies: it never sees the rest of a fingerprint.',
    '',
    `3. ${names(collusion.buyers)} averaged their copies to hide, and leaked ${near(collusion.leak)}.`,
    suspects.length > 0
      ? `   The Provider suspected ${names(suspects)}. None answered. The Judge audited the Provider, opened their deposits, and ruled:`
      : `   ${NO_SUSPECT}`,
    ...collusion.cases.flatMap((ended) => caseLines(ended, '     ')),
    '',
    `4. The Provider then tried to frame ${forgery.buyer}, who leaked nothing. It forged ${near(forgery.leak)}`,
    '   from the part of the fingerprint that it knows. The Judge scores only the other part, and needs no answer:',
    ...forgery.cases.flatMap((ended) => caseLines(ended, '     ')),
    '',
    `Whatever the Provider does, an innocent buyer is convicted with a chance of at most ${odds(Math.log10(demo.risk))}.`,
    `The copies, the reports and the chain are in ${near(demo.dir)}. Try an attack of your own on a copy:`,
    `  ${PROGRAM} sandbox dispute LEAK --dir ${quoted(near(demo.dir))}`,
    ...(proof
      ? [
          'To check a ruling as an outsider, serve the chain, and verify from a second terminal:',
          `  ${PROGRAM} chain --dir ${quoted(near(`${demo.dir}/chain`))}`,
          `  ${PROGRAM} verify ${quoted(near(proof))}`,
        ]
      : []),
  ];
}

function inSandbox({ dir, rpc, registry }: Flags, job: (sandbox: Sandbox) => Promise<void>): Promise<void> {
  const { Sandbox } = load('../sandbox') as typeof import('../sandbox');
  return using(Sandbox.open(dir, { rpc, registry, onProgress: showProgress }), job);
}

export function addSandbox(program: Command): void {
  command(program, 'demo', 'sell 8 copies, convict colluders and acquit a framed buyer, all on this machine')
    .argument('[file]', 'a picture, a sound, a PDF, a video or a folder of them')
    .addOption(choice('--draw <kind>', 'with no file, what to make up (default: picture)', DRAWN_KINDS))
    .option('--dir <dir>', 'where to keep everything (default: a new ./cardmark-demo)')
    .action(async (file: string | undefined, flags: OutputFlags & Pick<DemoOptions, 'dir' | 'draw'>) => {
      const kept = ['dir', 'draw'].find((name) => process.env[`npm_config_${name}`]);
      if (kept && process.env.npm_lifecycle_event === 'demo') {
        throw new InputError(`npm kept --${kept} for itself: put -- first, as in "npm run demo -- --${kept} …"`);
      }
      if (file !== undefined && flags.draw) throw new InputError('--draw makes up a file: give it or a file, not both');
      const { runDemo } = load('../sandbox/demo') as typeof import('../sandbox/demo');
      const demo = await runDemo({ file, draw: flags.draw, dir: flags.dir, onProgress: showProgress });
      warnIfWeak(demo);
      print(flags, demo, () => demoLines(demo));
    });

  const sandbox = program
    .command('sandbox')
    .description('try your own files and attacks, with all parties on this machine');
  const subcommand = (name: string, description: string): Command =>
    command(sandbox, name, description)
      .requiredOption('--dir <dir>', "the sandbox's folder")
      .option('--rpc <url>', 'a JSON-RPC URL, in place of the chain kept in the folder')
      .option('--registry <address>', "that chain's registry (default: found or deployed, on a development chain)");

  copyFlags(codeFlags(subcommand('sell', 'publish a file and sell copies of it')))
    .argument('<file>', 'a file, or a folder of them')
    .requiredOption('--copies <k>', 'how many Buyers get a copy', whole)
    .action((file: string, flags: Flags & SellOptions) =>
      inSandbox(flags, async (opened) => {
        const sale = await opened.sell(file, flags);
        warnIfWeak(sale);
        print(flags, sale, () => [
          ...publicationLines(sale),
          ...table(sale.copies.map((copy) => [copy.buyer, near(copy.file)])),
          ...new Set(sale.copies.flatMap((copy) => copy.notice ?? [])),
        ]);
      }),
    );

  subcommand('dispute', 'trace a leak and take each suspect before the Judge')
    .argument('<leak>', 'the suspect file, or a folder of them')
    .action((leak: string, flags: Flags) =>
      inSandbox(flags, async (opened) => {
        const dispute = await opened.dispute(leak);
        const nobody = dispute.finding === 'marked' && dispute.cases.length === 0 ? [NO_SUSPECT] : [];
        print(flags, dispute, () => [
          ...(dispute.files ? fileLines(dispute.files) : [findingLine(dispute)]),
          ...nobody,
          ...dispute.cases.flatMap((ended) => caseLines(ended)),
        ]);
      }),
    );
}
