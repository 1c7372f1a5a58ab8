/** `cardmark up` and `cardmark provider console`. */
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Command } from 'commander';
import type { ConsoleOptions } from '../console';
import { InputError } from '../errors';
import { agentOptions, command, listenFlags, load, stopSignal, using, whole } from './flags';
import { notice, print, type OutputFlags } from './output';
import { linkFlags, mailFlags, providerCommand, type ProviderFlags } from './provider-flags';

type UpFlags = OutputFlags & Pick<ConsoleOptions, 'port' | 'smtp' | 'mailFrom'> & { dir?: string };
type ConsoleFlags = ProviderFlags & Partial<Omit<ConsoleOptions, 'relay'>>;

const TRIAL = [
  'This is for trying cardmark out. The Judge and the chain are your own, so a ruling proves nothing to anybody else,',
  'and links open on this computer only. For real use, run "cardmark provider console" with an independent Judge.',
];
const SECRET = 'Keep this address to yourself: whoever has it can act as you. Ctrl-C stops the console.';

/** Of the servers' logs, only errors are worth a line in this terminal. */
const ERRORS_ONLY = {
  write(line: string): void {
    const { level, msg, error } = JSON.parse(line) as { level: number; msg?: string; error?: string };
    if (level >= 50) notice(`Warning: ${[msg, error].filter(Boolean).join(': ')}`);
  },
};

async function announce(flags: OutputFlags, url: string, more: object, ...notes: string[]): Promise<void> {
  const stopped = stopSignal();
  notice(...notes, SECRET);
  print(flags, { console: url, ...more }, () => ['', 'Open the console in your browser:', `  ${url}`]);
  await stopped;
}

async function up(flags: UpFlags): Promise<void> {
  const { ProgressRelay, serveConsole } = load('../console') as typeof import('../console');
  const { LocalDeployment } = load('../sandbox/local-deployment') as typeof import('../sandbox/local-deployment');
  const { dir = join(homedir(), '.cardmark', 'up') } = flags;
  const { password } = await agentOptions('provider', {});
  const relay = new ProgressRelay();
  await using(LocalDeployment.start(dir, { password, onProgress: relay.report, log: ERRORS_ONLY }), (local) => {
    const { provider, judge, urls, providerHome: home, consolePort } = local;
    const options = {
      port: consolePort,
      ...flags,
      home,
      relay,
      judge: judge.address,
      url: urls.provider,
      isTrial: true,
    };
    const more = { dir: local.dir, ...urls, judgeAddress: judge.address };
    return using(serveConsole(provider, options), ({ url }) =>
      announce(flags, url, more, ...TRIAL, `Everything is kept in ${local.dir}.`),
    );
  });
}

async function providerConsole(flags: ConsoleFlags): Promise<void> {
  const { ProgressRelay, serveConsole } = load('../console') as typeof import('../console');
  const { Provider } = load('../provider') as typeof import('../provider');
  const { Home } = load('../storage/home') as typeof import('../storage/home');
  const { checkAddress } = load('../chain/values') as typeof import('../chain/values');
  const noJudge = new InputError('nothing is published yet, so name the Judge with --judge');
  const given = flags.judge === undefined ? undefined : checkAddress(flags.judge, 'Judge');
  const agent = await agentOptions('provider', flags);
  if (!given && !(await Home.isIn(agent.home))) throw noJudge;
  const relay = new ProgressRelay();
  await using(Provider.open({ ...agent, database: flags.database, onProgress: relay.report }), async (provider) => {
    const judge = given ?? (await provider.works()).at(-1)?.judge;
    if (!judge) throw noJudge;
    const isExposed = !/^(localhost|127(\.\d+){3}|::1)$/.test(flags.host ?? 'localhost');
    const notes = [
      'Recipients are served by "cardmark provider serve", which must run too.',
      ...(isExposed
        ? ['Warning: the token and the links cross the network unencrypted. Prefer loopback and an SSH tunnel.']
        : []),
    ];
    await using(serveConsole(provider, { ...flags, home: agent.home, judge, relay }), ({ url }) =>
      announce(flags, url, { judgeAddress: judge }, ...notes),
    );
  });
}

export function addUp(program: Command): void {
  mailFlags(
    command(program, 'up', 'try cardmark in a browser: a console, with a chain, a Judge and a Provider of your own')
      .option('--dir <dir>', 'where everything is kept (default: ~/.cardmark/up)')
      .option('--port <port>', "the console's port (default: a free one, which is kept)", whole),
  ).action(up);
}

export function addConsole(group: Command): void {
  const described = providerCommand(group, 'console', 'publish, invite, trace and accuse in a browser');
  mailFlags(linkFlags(listenFlags(described, '7430')))
    .option('--judge <address>', "the Judge of new works (default: the latest work's)")
    .action(providerConsole);
}
