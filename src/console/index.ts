/** The sender's web console: a server of its own, apart from the one that Buyers reach. */
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import Fastify, { type FastifyInstance } from 'fastify';
import { CardmarkError, fileError, InputError, UnavailableError } from '../errors';
import { lockFile } from '../file-lock';
import { BYTES, Refusal } from '../http/endpoints';
import { listen } from '../http/server';
import type { Service } from '../http/service';
import { baseUrl } from '../protocol/link';
import type { InviteOptions, Provider } from '../provider';
import { makeFolder } from '../storage/files';
import { checkHost, checkOrigin, checkToken, openToken } from './guard';
import { Jobs, wordsFor, type ProgressRelay } from './jobs';
import { MailAccount, type MailServer } from './mail-account';
import { addCaseRoutes, addJobRoutes, addSetupRoutes, addWorkRoutes } from './routes';
import { tasksOf } from './tasks';

export { ProgressRelay } from './jobs';

const CONSOLE_PORT = 7430;
/** Enough for the names of the most files that one job takes. */
const MOST_JSON_BYTES = 8 * 2 ** 20;
/** The same folder from `src` and from `dist`. */
const BUNDLE = join(__dirname, '..', '..', 'dist', 'web', 'console');
const PAGE_FILES = {
  '/': ['index.html', 'text/html; charset=utf-8'],
  '/main.js': ['main.js', 'text/javascript; charset=utf-8'],
  '/style.css': ['style.css', 'text/css; charset=utf-8'],
  '/icon.svg': ['icon.svg', 'image/svg+xml'],
};
const HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  // With `no-referrer`, a browser may name no origin to the console itself.
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

export interface ConsoleOptions extends Pick<InviteOptions, 'url' | 'publicRpc' | 'mirror'>, Partial<MailServer> {
  /** The Provider's home. The console keeps its token, its jobs and their files in a folder there. */
  readonly home: string;
  /** The Judge of the works that it publishes. */
  readonly judge: string;
  /** Its `report` is the Provider's `onProgress`. */
  readonly relay: ProgressRelay;
  readonly host?: string;
  readonly port?: number;
  /** Whether the Judge and the chain are the sender's own. */
  readonly isTrial?: boolean;
}

function statusOf(error: unknown): number {
  if (error instanceof Refusal) return error.status;
  const { statusCode } = error as { statusCode?: number };
  return (
    statusCode ?? (error instanceof UnavailableError ? 503 : fileError(error) instanceof CardmarkError ? 400 : 500)
  );
}

/** It keeps no log, since nearly every request names a person, a link or a file. */
function newServer(host: string): FastifyInstance {
  const app = Fastify({ bodyLimit: MOST_JSON_BYTES, forceCloseConnections: true });
  app.removeContentTypeParser('text/plain');
  // An upload's handler streams the body to disk itself.
  app.addContentTypeParser(BYTES, (_request, _payload, done) => done(null));
  app.addHook('onRequest', (request, reply, done) => {
    void reply.headers(HEADERS);
    checkHost(request.headers, host);
    done();
  });
  app.setNotFoundHandler((_, reply) => reply.code(404).send({ error: 'there is no such page' }));
  app.setErrorHandler((error, request, reply) => {
    request.raw.resume();
    const status = statusOf(error);
    // Fastify turns some bodies down before any route sees them.
    const isMalformed = status < 500 && !(fileError(error) instanceof CardmarkError);
    return reply
      .code(status)
      .type('application/json')
      .send({ error: isMalformed ? 'the request is malformed or too large: reload the page' : wordsFor(error) });
  });
  // These hold nothing of the sender's, and a browser must load them before it can send the token.
  for (const [path, [name, type]] of Object.entries(PAGE_FILES)) {
    app.get(path, async (_, reply) => reply.type(type).send(await readFile(join(BUNDLE, name))));
  }
  return app;
}

async function start(provider: Provider, options: ConsoleOptions, dir: string): Promise<Service> {
  const { host = '127.0.0.1', port = CONSOLE_PORT, judge, url, publicRpc, mirror, isTrial = false } = options;
  const links = { url: url === undefined ? undefined : baseUrl(url, '--url'), publicRpc, mirror };
  const sender = { provider, judge, links, mail: new MailAccount(join(dir, 'mail.json'), options) };
  const token = await openToken(join(dir, 'token'));
  const jobs = await Jobs.open(join(dir, 'jobs'), tasksOf(sender), options.relay);
  const app = newServer(host);
  await app.register(
    (api, _, registered) => {
      api.addHook('onRequest', ({ headers }, _reply, done) => {
        checkOrigin(headers);
        checkToken(headers, token);
        done();
      });
      addSetupRoutes(api, sender, isTrial);
      addWorkRoutes(api, provider);
      addCaseRoutes(api, provider, dir);
      addJobRoutes(api, jobs);
      registered();
    },
    { prefix: '/api' },
  );
  // A fragment reaches no server, proxy or referrer.
  return {
    url: `${await listen(app, host, port)}/#token=${token}`,
    close: () => app.close().then(() => jobs.close()),
  };
}

/** The service's `url` holds the token: whoever has it can act as the Provider. */
export async function serveConsole(provider: Provider, options: ConsoleOptions): Promise<Service> {
  const dir = await makeFolder(join(options.home, 'console'));
  const release = await lockFile(join(dir, 'lock'), 0);
  if (!release) throw new InputError(`a console is already running for ${options.home}: use that one, or stop it`);
  try {
    const service = await start(provider, options, dir);
    return { url: service.url, close: () => service.close().finally(release) };
  } catch (error) {
    release();
    throw error;
  }
}
