/** The built command line, as separate processes. */
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { scratch } from './world';

export const ROOT = join(__dirname, '..', '..');
export const MAIN = join(ROOT, 'dist', 'cli', 'main.js');

const running = new Set<ChildProcess>();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** The environment of a user who has set nothing, and whose own folder is out of reach. */
export function cleanEnvironment(home = scratch()) {
  const kept = Object.entries(process.env).filter(
    ([name]) => !/^(CARDMARK_|npm_(?!config_)|npm_config_call)/.test(name),
  );
  return { ...Object.fromEntries(kept), HOME: home, USERPROFILE: home };
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Waits for something to come true. The test's own time limit ends a wait that does not. */
export async function until<T>(check: () => T | Promise<T>): Promise<T> {
  for (; ; await sleep(100)) {
    const found = await check();
    if (found) return found;
  }
}

export function launch(program: string, args: string[], { input = '', ...options } = {}) {
  const child = spawn(program, args, { env: cleanEnvironment(), ...options });
  const output = { stdout: '', stderr: '' };
  running.add(child);
  child.stdin.on('error', () => undefined).end(input);
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const ended = once(child, 'close').then(([code]) => (running.delete(child), { code, ...output }));
  const stop = (signal = 'SIGTERM') => (child.kill(signal), ended);
  /** Waits until stdout matches, and fails if the process ends first. */
  const says = (pattern: RegExp) =>
    until(
      () => pattern.exec(output.stdout) ?? (running.has(child) ? undefined : expect.fail(`it ended: ${output.stderr}`)),
    );
  return { child, output, ended, stop, says };
}

export function start(args: unknown[], options = {}) {
  return launch(process.execPath, [MAIN, ...args.map(String)], options);
}

/** Runs a command that must succeed, and returns its JSON document. */
export async function cardmark(...args: unknown[]) {
  const { code, stdout, stderr } = await start([...args, '--json']).ended;
  expect(code, stderr).to.equal(0);
  return JSON.parse(stdout);
}

/** Starts a server, and returns once it serves. */
export async function serve(...args: unknown[]) {
  const server = start(args);
  const [url] = await server.says(/http:\/\/[\d.:]+(?=\n)/);
  return { ...server, url };
}
