import { isHexString } from 'ethers';

import { CardmarkError, InputError, ProtocolError, UnavailableError } from '../../errors';
import { platform } from '../../platform';
import { BusyError, retryAfterMs } from '../../retry-after';
import type { RpcProvider } from '../types';
import { NO_FUNDS, PASSING, PRUNED } from './wordings';

const MAX_ANSWER_BYTES = 16 * 2 ** 20;
/** Codes that services give for too many requests, and for a block that a node does not have yet. */
const BUSY = [429, -32007, -32019, -32090];
/** EIP-1193's codes for a provider that has lost its chain. */
const DISCONNECTED = [4900, 4901];

/** The node understood a request and turned it down. */
export class RpcError extends ProtocolError {
  constructor(
    message: string,
    /** What the contract reverted with, if it did. */
    readonly revertData?: string,
  ) {
    super(message);
  }
}

/** Providers that are known to be a single node, and so never lag behind themselves. */
export const SINGLE_NODES = new WeakSet<RpcProvider>();

/** Carries one JSON-RPC request. An `UnavailableError` means that trying again may help. */
export interface Transport {
  /** What messages call this chain. Never more of a URL than its origin: the rest may be an API key. */
  readonly name: string;
  readonly isOneNode: boolean;
  send(method: string, params: unknown[], signal: AbortSignal): Promise<unknown>;
}

/** The transport for a URL or a provider. */
export function transportFor(rpc: string | RpcProvider): Transport {
  return typeof rpc === 'string' ? httpTransport(rpc) : providerTransport(rpc);
}

function field(value: unknown, key: string): unknown {
  return typeof value === 'object' && value !== null ? (value as Record<string, unknown>)[key] : undefined;
}

/** Finds revert data in an error. Geth and Anvil put it in `data`, Hardhat in `data.data`. */
export function revertDataOf(error: unknown): string | undefined {
  const data = field(error, 'data');
  return [data, field(data, 'data')].find((candidate) => isHexString(candidate));
}

function nodeError(name: string, method: string, error: unknown, secrets: string[] = [], waitMs = 0): CardmarkError {
  const message = field(error, 'message');
  const words = secrets
    .reduce((text, secret) => text.replaceAll(secret, '…'), typeof message === 'string' ? message : 'no reason given')
    .replace(/[\s\p{C}]+/gu, ' ')
    .slice(0, 300)
    .replace(/[. ]+$/, '');
  const [code, revertData] = [Number(field(error, 'code')), revertDataOf(error)];
  if (DISCONNECTED.includes(code)) return new UnavailableError(`the ${name} cannot answer now: ${words}`);
  const final = PRUNED.test(words) || NO_FUNDS.test(words) || (revertData ?? '0x') !== '0x';
  return !final && (PASSING.test(words) || BUSY.includes(code) || waitMs > 0)
    ? new BusyError(`the ${name} cannot answer now: ${words}`, waitMs)
    : new RpcError(`the ${name} refused ${method}: ${words}`, revertData);
}

function providerTransport(provider: RpcProvider): Transport {
  const name = 'chain';
  return {
    name,
    isOneNode: SINGLE_NODES.has(provider),
    async send(method, params, signal) {
      let giveUp = (): void => undefined;
      const abandoned = new Promise<never>((_, reject) => {
        giveUp = () => reject(new UnavailableError('the chain did not answer in time'));
      });
      signal.addEventListener('abort', giveUp);
      try {
        return await Promise.race<unknown>([provider.request({ method, params }), abandoned]);
      } catch (error) {
        if (error instanceof CardmarkError) throw error;
        if (typeof field(error, 'code') === 'number' || revertDataOf(error)) throw nodeError(name, method, error);
        // Not an answer of the node's, so a failure on the way there, whose text may hold a URL.
        throw new UnavailableError('the chain cannot be reached through its provider');
      } finally {
        signal.removeEventListener('abort', giveUp);
      }
    },
  };
}

/** A stray `%` stays as it is. */
function unescaped(text: string): string {
  return text.replace(/(%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

function httpTransport(rpc: string): Transport {
  const url = URL.canParse(rpc) ? new URL(rpc) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol)) {
    throw new InputError('the RPC URL must start with http:// or https://, as in http://127.0.0.1:8545');
  }
  const name = `chain at ${url.origin}`;
  const [user, password] = [url.username, url.password].map(unescaped);
  // Services repeat the key in their complaints. Short parts, such as "v3", are not keys.
  const secrets = [user, password, ...url.pathname.split('/'), ...url.searchParams.values()].filter(
    (part) => part.length >= 6,
  );
  const headers: Record<string, string> = { 'content-type': 'application/json' };
  if (user || password) headers.authorization = `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
  url.username = url.password = '';

  return {
    name,
    isOneNode: false,
    async send(method, params, signal) {
      const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
      let [status, waitMs] = [0, 0];
      let answer: unknown;
      try {
        const response = await platform.fetch(url, { method: 'POST', headers, body, signal, redirect: 'manual' });
        [status, waitMs] = [response.status, retryAfterMs(response)];
        answer = await readJson(response, name);
      } catch (error) {
        if (error instanceof CardmarkError) throw error;
        const code = field(field(error, 'cause'), 'code');
        const why = signal.aborted ? 'no answer in time' : typeof code === 'string' ? code : 'no connection';
        const advice = /\/\/(127\.|localhost)/.test(name)
          ? 'or start one with "cardmark chain"'
          : 'and that the node runs';
        throw new UnavailableError(`the ${name} cannot be reached (${why}); check the URL, ${advice}`);
      }
      const [error, result] = [field(answer, 'error'), field(answer, 'result')];
      if ([408, 429, 502, 503, 504].includes(status) || (status >= 500 && !error)) {
        throw new BusyError(`the ${name} is busy or down (HTTP ${status}); try again later`, waitMs);
      }
      // A 403 to a log query may only mean that its range is too wide, which the caller mends by narrowing it.
      if (status === 401 || (status === 403 && method !== 'eth_getLogs')) {
        throw new InputError(`the ${name} denies access (HTTP ${status}); check the API key in the RPC URL`);
      }
      if (error) throw nodeError(name, method, error, secrets, waitMs);
      if (result === undefined) throw new RpcError(`the ${name} did not answer ${method} in JSON-RPC (HTTP ${status})`);
      return result;
    },
  };
}

async function readJson(response: Response, name: string): Promise<unknown> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > MAX_ANSWER_BYTES) throw new RpcError(`the ${name} sent an answer of over ${MAX_ANSWER_BYTES} bytes`);
    chunks.push(chunk);
  }
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    return undefined;
  }
}
