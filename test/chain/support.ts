import assert from 'node:assert/strict';
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

import { type Eip1193Provider, hexlify, randomBytes, Wallet } from 'ethers';

import { buildBatch, type CaseOpening, fundIfLocal, type Registry, type RegistryWriter } from '../../src/chain';

export const ROOT = join(__dirname, '..', '..');
export const DAY = 86_400;
export const random = (): string => hexlify(randomBytes(32));

export async function fundedWallet(rpc: string | Eip1193Provider): Promise<Wallet> {
  const wallet = new Wallet(random());
  assert.equal(await fundIfLocal(rpc, wallet.address), true);
  return wallet;
}

/** A Provider and a Judge, with a work and a batch of three sales. */
export interface Parties {
  providerWallet: Wallet;
  provider: RegistryWriter;
  judge: RegistryWriter;
  sealingKey: string;
  manifestHash: string;
  workId: string;
  /** The first case on the first sale, not yet opened. */
  opening: CaseOpening;
}

export async function sell(rpc: string | Eip1193Provider, registry: Registry): Promise<Parties> {
  const providerWallet = await fundedWallet(rpc);
  const [provider, judge] = [registry.writer(providerWallet), registry.writer(await fundedWallet(rpc))];
  const [sealingKey, manifestHash] = [random(), random()];
  await judge.registerJudge(sealingKey, 'https://judge.example');
  const workId = await provider.publish(manifestHash, judge.address);
  const leaves = [1, 2, 3].map(() => ({ saleId: random(), signaturesHash: random() }));
  const { root, proofs } = buildBatch(leaves);
  await provider.anchorSales(workId, root);
  const opening = { workId, ...leaves[0], root, proof: proofs[0], number: 1, evidenceHash: random() };
  return { providerWallet, provider, judge, sealingKey, manifestHash, workId, opening };
}

/** Waits for a condition. The test's own timeout is the only limit. */
export async function until(condition: () => boolean | Promise<boolean>): Promise<void> {
  while (!(await condition())) await sleep(10);
}

/** A JSON-RPC call as a server sees it. */
export interface Call {
  method: string;
  params: unknown[];
}

/** A provider that lets a test answer or alter calls. `pass` gives the real answer. */
export function intercept(
  real: Eip1193Provider,
  handle: (call: Call, pass: () => Promise<unknown>) => unknown,
): Eip1193Provider {
  return { request: async (call) => handle(call as Call, () => real.request(call)) };
}

/** What a test's server sends back. `hang up` closes the socket with no response. */
export type Reply = { status?: number; body: unknown } | 'hang up';

/** An HTTP server on a free loopback port. */
export async function httpServer(
  handle: (call: Call, headers: IncomingHttpHeaders) => Reply | Promise<Reply>,
): Promise<{ url: string; close: () => Promise<void> }> {
  const server = createServer(async (request, response) => {
    const reply = await handle((await json(request)) as Call, request.headers);
    if (reply === 'hang up') return void request.socket.destroy();
    response.writeHead(reply.status ?? 200);
    response.end(typeof reply.body === 'string' ? reply.body : JSON.stringify(reply.body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = async (): Promise<void> => {
    server.close().closeAllConnections();
    await once(server, 'close');
  };
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, close };
}

export function post(url: string, body: unknown, type = 'application/json'): Promise<Response> {
  const text = typeof body === 'string' ? body : JSON.stringify(body);
  return fetch(url, { method: 'POST', headers: { 'content-type': type }, body: text });
}

/** Starts a Node program, and waits for it to print something that matches. */
export async function startProgram(
  args: string[],
  ready: RegExp,
  cwd = ROOT,
): Promise<{ child: ChildProcess; match: RegExpMatchArray }> {
  const child = spawn(process.execPath, args, { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
  return new Promise((resolve, reject) => {
    let printed = '';
    child.stdout.on('data', (chunk: Buffer) => {
      const match = (printed = printed.slice(-1000) + chunk.toString()).match(ready);
      if (match) resolve({ child, match });
    });
    child.on('exit', (code) => reject(new Error(`${args.join(' ')} ended with ${code}: ${printed}`)));
  });
}

export async function stopProgram(child: ChildProcess, signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
  if (child.kill(signal)) await once(child, 'exit');
}

/** Every page of a search for a Judge's cases, as one. */
export async function allCases(registry: Registry, judge: string, from?: number) {
  const found = { cases: [] as string[], nextBlock: from };
  for await (const { cases, nextBlock } of registry.casesBefore(judge, from)) {
    Object.assign(found, { cases: [...found.cases, ...cases], nextBlock });
  }
  return found;
}
