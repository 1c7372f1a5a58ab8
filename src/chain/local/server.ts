import type { AddressInfo } from 'node:net';

import { z } from 'zod';

import { InputError, UnavailableError } from '../../errors';
import { LOCAL_REGISTRY } from '../contract';
import { LOCAL_CHAIN_ID } from '../contract';
import type { RpcProvider } from '../types';
import { MethodError } from './methods';

const MAX_BODY_BYTES = 2 ** 20;
const MAX_BATCH = 100;

const call = z.object({
  id: z.union([z.string(), z.number(), z.null()]).optional(),
  method: z.string(),
  params: z.unknown().optional(),
});

/** A running JSON-RPC server. */
export interface Server {
  url: string;
  close(): Promise<void>;
}

const failure = (id: unknown, code: number, message: string, data?: string): object => ({
  jsonrpc: '2.0',
  id,
  error: { code, message, data },
});

/** The response to one call, or nothing for a notification. */
async function respond(provider: RpcProvider, body: unknown): Promise<object | undefined> {
  const parsed = call.safeParse(body);
  if (!parsed.success) return failure(null, -32600, 'not a JSON-RPC request');
  const { id, method, params } = parsed.data;
  let response: object;
  try {
    const result: unknown = await provider.request({ method, params: (params ?? []) as unknown[] });
    response = { jsonrpc: '2.0', id, result };
  } catch (error) {
    if (!(error instanceof MethodError)) throw error;
    response = failure(id, error.code, error.message, error.data);
  }
  return id === undefined ? undefined : response;
}

/** Serves a provider over HTTP. */
export async function serve(provider: RpcProvider, port: number, host: string): Promise<Server> {
  const { fastify } = await import('fastify');
  const app = fastify({ bodyLimit: MAX_BODY_BYTES, requestTimeout: 30_000, forceCloseConnections: true });
  // A web page may post plain text to any address without asking. It cannot post JSON.
  app.removeContentTypeParser('text/plain');

  app.setErrorHandler((error: Error & { statusCode?: number }, _, reply) => {
    const status = error instanceof UnavailableError ? 503 : (error.statusCode ?? 500);
    const message = status === 413 ? `a request may have at most ${MAX_BODY_BYTES} bytes` : error.message;
    return reply.code(status).send(failure(null, status === 400 ? -32700 : status < 500 ? -32600 : -32603, message));
  });
  app.get('/health', async () => {
    const block = Number(await provider.request({ method: 'eth_blockNumber' }));
    return { status: 'ok', chainId: LOCAL_CHAIN_ID, registry: LOCAL_REGISTRY, block };
  });
  app.post('/', async ({ body }, reply) => {
    if (!Array.isArray(body)) return (await respond(provider, body)) ?? reply.code(204).send();
    if (body.length === 0 || body.length > MAX_BATCH) {
      return failure(null, -32600, `a batch holds 1 to ${MAX_BATCH} requests, not ${body.length}`);
    }
    const responses = (await Promise.all(body.map((one) => respond(provider, one)))).filter(Boolean);
    return responses.length > 0 ? responses : reply.code(204).send();
  });

  try {
    await app.listen({ port, host });
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    const why = code === 'EADDRINUSE' ? 'the port is in use' : code;
    throw new InputError(`cannot listen on ${host}, port ${port}: ${why}; choose another port or host`, { cause });
  }
  const bound = app.server.address() as AddressInfo;
  return { url: `http://${host.includes(':') ? `[${host}]` : host}:${bound.port}`, close: () => app.close() };
}
