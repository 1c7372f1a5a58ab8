/** The flags that several commands share, and opening a party from them. */
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { fileError, InputError } from '../errors';
import type { ServeOptions, Service } from '../http/service';
import type { AgentOptions } from '../party/options';
import type { Role } from '../storage/home';
import { notice, print, type OutputFlags } from './output';
import { showProgress } from './progress';

/** Loads a module when a command runs. Paths are from this folder. */
export const load = createRequire(__filename);

export function number(text: string): number {
  const value = text.trim() === '' ? NaN : Number(text.replaceAll('_', ''));
  if (!Number.isFinite(value)) throw new InvalidArgumentError('It must be a number');
  return value;
}

export function whole(text: string): number {
  const value = number(text);
  if (!Number.isSafeInteger(value) || value < 0) throw new InvalidArgumentError('It must be a whole number');
  return value;
}

export function choice(flags: string, description: string, names: readonly string[]): Option {
  return new Option(flags, description).choices(names);
}

export function command(parent: Command, name: string, description: string): Command {
  return parent.command(name).description(description).option('--json', 'print one JSON document');
}

export function goalFlags(to: Command): Command {
  return to
    .option('--colluders <c>', 'the largest coalition to trace (default: 4)', whole)
    .option('--buyers <n>', 'how many sales to plan for (default: 1000)', whole)
    .option('--risk <e>', 'the chance of convicting an innocent Buyer (default: 1e-6)', number)
    .option('--cards <n>', "cards a position, in place of the planner's", whole)
    .addOption(choice('--decoder <name>', 'the score to use (default: likelihood)', ['likelihood', 'symmetric']))
    .addOption(choice('--delivery <name>', 'how blocks reach a Buyer (default: keyed)', ['keyed', 'paillier']));
}

export function codeFlags(to: Command): Command {
  return goalFlags(to)
    .option('--positions <m>', "the code's length, in place of the planner's", whole)
    .addOption(
      choice('--deposit <name>', 'who besides a Buyer can open their fingerprint (default: judge)', ['judge', 'none']),
    )
    .addOption(choice('--bit-check <name>', "Paillier delivery's check (default: silent)", ['silent', 'open']))
    .addOption(
      choice('--unmarked <name>', "what to do with a folder's files that cannot be marked (default: refuse)", [
        'refuse',
        'send',
        'omit',
      ]),
    );
}

export function copyFlags(to: Command): Command {
  return to
    .option('--format <name>', "the copy's format, such as png, jpeg or wav (default: the original's)")
    .option('--key-bits <bits>', 'the size of a Paillier key: 2048 or 3072 (default: 2048)', whole);
}

export function rpcFlag(description: string): Option {
  return new Option('--rpc <url>', description).env('CARDMARK_RPC');
}

export function registryBlockFlag(): Option {
  const description = 'the block in which the registry was created, for a node that keeps no old state';
  return new Option('--registry-block <n>', description).argParser(whole);
}

export interface PartyFlags extends OutputFlags {
  readonly home?: string;
  readonly passwordFile?: string;
  readonly rpc?: string;
  readonly registry?: string;
  readonly registryBlock?: number;
  readonly chainId?: number;
  readonly confirmations?: number;
}

export function homeFlags(to: Command, role: Role): Command {
  return to
    .option('--home <dir>', `the ${role}'s folder (default: ~/.cardmark/${role})`)
    .option('--password-file <file>', "holds the keystore's password, in place of CARDMARK_PASSWORD");
}

export function partyCommand(parent: Command, name: string, description: string): Command {
  const role = parent.name() as Role;
  const fallback = role === 'buyer' ? "the link's" : 'http://127.0.0.1:8545';
  return homeFlags(command(parent, name, description), role)
    .addOption(rpcFlag(`the chain's JSON-RPC URL; it is remembered (default: ${fallback})`))
    .option(
      '--registry <address>',
      `the registry's address (default: ${role === 'buyer' ? fallback : "a local chain's"})`,
    )
    .addOption(registryBlockFlag())
    .option('--chain-id <id>', 'refuse any other chain', whole)
    .option('--confirmations <blocks>', 'the blocks that a record needs, its own included (default: 1)', whole);
}

export function readText(path: string): Promise<string> {
  return readFile(path, 'utf8').catch((error: unknown) => Promise.reject(fileError(error, path) as Error));
}

/** @param first - For a command that needs a home in use: the command that starts one. */
export async function agentOptions(role: Role, flags: PartyFlags, first?: string): Promise<AgentOptions> {
  const { home = join(homedir(), '.cardmark', role), passwordFile, rpc, registry, chainId, confirmations } = flags;
  const { Home } = load('../storage/home') as typeof import('../storage/home');
  if (first && !(await Home.isIn(home))) {
    throw new InputError(`there is no ${role} in ${home}: check --home, or run "cardmark ${role} ${first}" first`);
  }
  const password = passwordFile
    ? (await readText(passwordFile)).replace(/\r?\n$/, '')
    : process.env.CARDMARK_PASSWORD || undefined;
  return {
    home,
    password,
    rpc,
    registry,
    registryBlock: flags.registryBlock,
    chainId,
    confirmations,
    onProgress: showProgress,
  };
}

export async function using<Party extends { close(): Promise<void> }>(
  opening: Promise<Party>,
  job: (party: Party) => Promise<void>,
): Promise<void> {
  const party = await opening;
  await job(party).finally(() => party.close());
}

export type ServeFlags = Omit<ServeOptions, 'log'>;

export function listenFlags(to: Command, port: string): Command {
  return to
    .option('--host <address>', 'where to listen (default: 127.0.0.1)')
    .option('--port <port>', `0 takes a free one (default: ${port})`, whole);
}

export function serveFlags(to: Command, port: string): Command {
  return listenFlags(to, port)
    .option('--rate-limit <n>', 'requests a minute from one address (default: 1200)', whole)
    .option('--behind-proxy', "take the client's address from X-Forwarded-For");
}

/** Resolves when the process is told to stop. A second signal stops it at once. */
export async function stopSignal(): Promise<void> {
  const signals = ['SIGINT', 'SIGTERM'];
  await new Promise((resolve) => signals.forEach((signal) => process.once(signal, resolve)));
  signals.forEach((signal) => process.removeAllListeners(signal));
  if (process.stderr.isTTY) notice('Stopping…');
}

/** Says where a server is, and returns when it is told to stop. */
export async function untilStopped(flags: OutputFlags, what: string, result: Pick<Service, 'url'>): Promise<void> {
  const stopped = stopSignal();
  print(flags, result, () => [`${what} is serving at ${result.url}`]);
  await stopped;
}
