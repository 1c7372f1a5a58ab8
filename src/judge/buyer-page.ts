/** The Buyer's page, as the Judge serves or exports it. It holds a Buyer's secrets, so the Provider must not serve it. */
import { createHash } from 'node:crypto';
import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { extname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { FastifyReply } from 'fastify';
import { Registry } from '../chain/registry';
import { fileError, InputError } from '../errors';
import { collect, Refusal } from '../http/endpoints';
import { PAGE_FOLDER, type PageConfig } from '../http/page-config';
import type { Request, Route } from '../http/routes';
import { bodyOf } from '../http/server';
import { ENROLMENT_PATH } from '../protocol/link';
import { exists } from '../storage/files';
import { networkOf } from './caller-network';
import { ChainRelay, concealed, DEFAULT_READS_AN_HOUR, MOST_QUERY_BYTES } from './chain-relay';
import type { JudgeContext } from './context';

/** The same folder from `src` and from `dist`. */
const BUNDLE = join(__dirname, '..', '..', 'dist', 'web', 'buyer');
const INDEX = 'index.html';
const CONFIG = 'config.json';
const RELAY = `${PAGE_FOLDER}/rpc`;

/** A link may name any Provider, so `connect-src` starts wide. The page narrows it once it has read the link. */
const POLICY =
  "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; worker-src 'self'; style-src 'self'; img-src 'self'; " +
  "connect-src 'self' https: http:; base-uri 'none'; form-action 'none'";
const WORKER_POLICY = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; connect-src 'self'";
const PAGE_HEADERS = {
  'content-security-policy': `${POLICY}; frame-ancestors 'none'`,
  'cross-origin-opener-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
};
const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.json': 'application/json',
  '.svg': 'image/svg+xml',
  '.wasm': 'application/wasm',
};
const NAMED_BY_CONTENT = /-[A-Z0-9]{8}\.\w+$/;

async function configOf({ registry, home, writer }: JudgeContext, rpc: string): Promise<PageConfig> {
  const { chainId, verifyingContract } = registry.domain;
  const { registryBlock = (await registry.origin())?.block, confirmations = 1 } = home.settings;
  return { judge: writer.address, chainId, registry: verifyingContract, registryBlock, confirmations, rpc };
}

async function pageFiles(config: PageConfig): Promise<Map<string, Buffer>> {
  const files = new Map<string, Buffer>([[CONFIG, Buffer.from(`${JSON.stringify(config, null, 2)}\n`)]]);
  for (const name of await readdir(BUNDLE)) files.set(name, await readFile(join(BUNDLE, name)));
  // In the page too, for a static host that sets no header.
  return files.set(INDEX, Buffer.from(String(files.get(INDEX)).replace('{policy}', POLICY)));
}

/** Remembers a result, and tries again after a failure. */
function once<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () => (made ??= make().catch((error: Error) => ((made = undefined), concealed(error))));
}

type FileServer = (name: string, request: Request, reply: FastifyReply) => Promise<unknown>;

function fileServer(config: () => Promise<PageConfig>): FileServer {
  const files = once(async () => {
    const prepared = [...(await pageFiles(await config()))].map(([name, bytes]) => {
      const etag = `W/"${createHash('sha256').update(bytes).digest('base64url')}"`;
      return [name, { bytes, etag, packed: once(() => promisify(gzip)(bytes)) }] as const;
    });
    return new Map(prepared);
  });
  return async (name, request, reply) => {
    const file = (await files()).get(name);
    if (!file) throw new Refusal(404, 'the page has no such file');
    void reply.type(TYPES[extname(name)]).headers({
      ...(name === INDEX ? PAGE_HEADERS : { 'content-security-policy': WORKER_POLICY }),
      'cache-control': NAMED_BY_CONTENT.test(name) ? 'public, max-age=31536000, immutable' : 'no-cache',
      'x-content-type-options': 'nosniff',
      etag: file.etag,
      vary: 'accept-encoding',
    });
    if (request.headers['if-none-match']?.includes(file.etag)) return reply.code(304).send();
    if (!/\bgzip\b(?!;q=0(\.0*)?(,|$))/.test(String(request.headers['accept-encoding']))) return reply.send(file.bytes);
    return reply.header('content-encoding', 'gzip').send(await file.packed());
  };
}

async function queryOf(request: Request): Promise<unknown> {
  // A browser sends this type to another origin only with leave, so no other site can spend its visitors' rations.
  if (request.headers['content-type'] !== 'application/json') throw new Refusal(403, 'send application/json');
  const body = await collect(MOST_QUERY_BYTES, 'the query', bodyOf(request));
  try {
    return JSON.parse(body.toString());
  } catch {
    return undefined;
  }
}

export function pageRoutes(context: JudgeContext, readsAnHour = DEFAULT_READS_AN_HOUR): Route[] {
  if (!Number.isInteger(readsAnHour) || readsAnHour < 1) {
    throw new InputError(`the page's reads of the chain are a whole number from 1, not ${readsAnHour}`);
  }
  const config = once(() => configOf(context, RELAY));
  const relay = once(async () => new ChainRelay(context.registry, (await config()).registryBlock, readsAnHour));
  const send = fileServer(config);
  return [
    {
      method: 'GET',
      path: '/',
      summary: "The Buyer's page.",
      gives: 'text/html',
      handle: (request, reply) => send(INDEX, request, reply),
    },
    {
      method: 'GET',
      path: `/${PAGE_FOLDER}/{file}`,
      summary: "A script, style or codec of the Buyer's page, or its configuration.",
      gives: '*/*',
      statuses: { 304: 'The copy held is current.', 404: 'No such file.' },
      handle: (request, reply) => send(request.params.file, request, reply),
    },
    {
      method: 'GET',
      path: ENROLMENT_PATH,
      summary: "Leads from the link in the Judge's mail to the Buyer's page. A browser carries the fragment along.",
      gives: 'text/plain',
      statuses: { 302: 'To the page.' },
      handle: async (_, reply) => reply.redirect('../?enrolment'),
    },
    {
      method: 'POST',
      path: `/${RELAY}`,
      summary: "Reads this registry's records for the Buyer's page, in JSON-RPC.",
      gives: 'application/json',
      statuses: { 403: 'Not sent as JSON.', 413: 'Too long.' },
      async handle(request, reply) {
        const query = await queryOf(request);
        const { status, body } = await (await relay()).answer(query, networkOf(request.ip));
        return reply.code(status).send(body);
      },
    },
  ];
}

/** Writes the page for a static host, and returns its folder. Every visitor can read `publicRpc`. */
export async function exportPage(context: JudgeContext, dir: string, publicRpc: string): Promise<string> {
  const config = await configOf(context, publicRpc);
  const url = URL.parse(publicRpc);
  if (url?.username || url?.password)
    throw new InputError('every visitor can read --public-rpc: leave the password out');
  (await Registry.reach({ ...config, patienceMs: 0 })).close();
  const folder = resolve(dir);
  try {
    if ((await exists(join(folder, INDEX))) && !(await exists(join(folder, PAGE_FOLDER, CONFIG)))) {
      throw new InputError(`${join(folder, INDEX)} is another page: name another folder`);
    }
    await mkdir(join(folder, PAGE_FOLDER), { recursive: true });
    for (const [name, bytes] of await pageFiles(config)) {
      await writeFile(join(folder, name === INDEX ? '' : PAGE_FOLDER, name), bytes);
    }
  } catch (error) {
    throw fileError(error);
  }
  return folder;
}
