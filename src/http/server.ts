/** What the Provider's and the Judge's servers share: limits, errors, logs, health, metrics and shutdown. */
import rateLimit from '@fastify/rate-limit';
import Fastify, { LogController, type FastifyBaseLogger, type FastifyInstance } from 'fastify';
import { collectDefaultMetrics, Gauge, Histogram, Registry as Metrics } from 'prom-client';
import { CardmarkError, InputError, ProtocolError, UnknownVersionError } from '../errors';
import { crossOriginHooks } from './cross-origin';
import { Refusal } from './endpoints';
import { describeRoutes, parametersOf, type Request, type Route } from './routes';
import type { ServeOptions, Service } from './service';

const DEFAULT_RATE_LIMIT = 1200;
const IDLE_MS = 120_000;
const SHUTDOWN_MS = 30_000;
/** A chain that has refused for this long is more than a passing trouble. */
const DEGRADED_MS = 60_000;

interface Server {
  readonly title: string;
  readonly port: number;
  /** How long a request may take to arrive. */
  readonly uploadMs: number;
  readonly routes: (metrics: Metrics) => readonly Route[];
  /** Throws if the party cannot do its work. */
  readonly health: () => Promise<unknown>;
  /** For how long the chain has answered no request. */
  readonly chainRefusingMs: () => number;
}

/** The body, still unread. Leaving it early keeps the connection, so that the refusal can be sent. */
export function bodyOf(request: Request): AsyncIterable<Uint8Array> {
  return { [Symbol.asyncIterator]: () => request.raw.iterator({ destroyOnReturn: false }) };
}

/** A library's error can quote a query or a request, so only its kind is logged. */
export function describeError(error: unknown): string {
  if (error instanceof CardmarkError) return error.message;
  const { name, code, stack } = error as NodeJS.ErrnoException;
  return [name, code, /\n\s+(at .*)/.exec(stack ?? '')?.[1]].filter(Boolean).join(' ');
}

function answerErrors(app: FastifyInstance): void {
  app.setNotFoundHandler({ preHandler: app.rateLimit() }, (_, reply) =>
    reply.code(404).send({ error: 'no such route: see /openapi.json' }),
  );
  app.setErrorHandler((error: Error & { statusCode?: number }, request, reply) => {
    // A refusal by our own chain service is a `ProtocolError` too, and no fault of the caller's.
    const theirs =
      (error instanceof ProtocolError && error.name !== 'RpcError') || error instanceof UnknownVersionError;
    const status = error instanceof Refusal ? error.status : theirs ? 400 : (error.statusCode ?? 503);
    request.raw.resume();
    void reply.code(status).type('application/json');
    // A refusal of our own lasts far longer than the limit on requests, which sets its own header.
    if (error instanceof Refusal && status === 429) void reply.header('retry-after', 3600);
    if (status < 500) return reply.send({ error: error.message });
    // The cause may name our chain service, our files or our balance, which are not the caller's business.
    request.log.error({ route: request.routeOptions.url, error: describeError(error) }, 'request failed');
    return reply.header('retry-after', 1).send({ error: 'busy, or cut off from the chain or the database' });
  });
}

function standardRoutes(server: Server, metrics: Metrics, all: () => readonly Route[]): Route[] {
  const get = (path: string, summary: string, gives: string, handle: Route['handle']): Route => ({
    method: 'GET',
    path,
    summary,
    gives,
    handle,
  });
  return [
    get(
      '/health',
      'Whether the server runs and its database answers. The body says if the chain has long refused.',
      'application/json',
      async () => {
        await server.health();
        const ms = server.chainRefusingMs();
        // Still 200: restarting this server would not bring the chain back.
        return ms < DEGRADED_MS
          ? { status: 'ok' }
          : { status: 'degraded', chainRefusingSeconds: Math.round(ms / 1000) };
      },
    ),
    get('/metrics', 'Metrics in the text format of Prometheus.', 'text/plain', () => metrics.metrics()),
    get('/openapi.json', 'This description.', 'application/json', () =>
      Promise.resolve(describeRoutes(server.title, all())),
    ),
  ];
}

function measure(app: FastifyInstance): Metrics {
  const metrics = new Metrics();
  collectDefaultMetrics({ register: metrics });
  const seconds = new Histogram({
    name: 'cardmark_request_seconds',
    help: 'Time taken to answer, by route and status.',
    labelNames: ['route', 'status'],
    buckets: [0.01, 0.1, 0.5, 1, 2, 5, 10, 30],
    registers: [metrics],
  });
  app.addHook('onResponse', (request, reply, done) => {
    // The route's pattern, not the URL: that names an invitation.
    const labels = { route: request.routeOptions.url ?? 'none', status: reply.statusCode };
    seconds.observe(labels, reply.elapsedTime / 1000);
    request.log.info({ method: request.method, ...labels, ms: Math.round(reply.elapsedTime) }, 'request');
    done();
  });
  return metrics;
}

/** Returns the server's URL. */
export function listen(app: FastifyInstance, host: string, port: number): Promise<string> {
  return app.listen({ host, port }).catch(async (error: NodeJS.ErrnoException) => {
    await app.close();
    const problem = error.code === 'EADDRINUSE' ? 'it is in use' : error.code;
    throw new InputError(`cannot listen on ${host} port ${port} (${problem}): choose another --port or --host`);
  });
}

export async function startServer(
  server: Server,
  { host = '127.0.0.1', port = server.port, rateLimit: max = DEFAULT_RATE_LIMIT, behindProxy, log }: ServeOptions,
): Promise<Service & { log: FastifyBaseLogger }> {
  if (!Number.isInteger(port) || port < 0 || port > 65_535) throw new InputError(`a port is 0 to 65535, not ${port}`);
  if (!Number.isInteger(max) || max < 1) throw new InputError(`a rate limit is a whole number from 1, not ${max}`);
  const app = Fastify({
    logger: log ? { stream: log } : false,
    logController: new LogController({ disableRequestLogging: true }),
    trustProxy: behindProxy ? (_, hop) => hop === 0 : false,
    requestTimeout: server.uploadMs,
    connectionTimeout: IDLE_MS,
  });
  await app.register(rateLimit, { max, timeWindow: 60_000 });
  // A handler reads the body itself, once it knows who may send how much.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _payload, done) => done(null));
  answerErrors(app);

  const metrics = measure(app);
  const refusing: Gauge = new Gauge({
    name: 'cardmark_chain_refusing_seconds',
    help: 'For how long every request to the chain has failed.',
    registers: [metrics],
    collect: () => refusing.set(server.chainRefusingMs() / 1000),
  });
  const routes: Route[] = [...server.routes(metrics), ...standardRoutes(server, metrics, () => routes)];
  for (const route of routes) {
    const url = route.path.replace(/\{(\w+)\}/g, ':$1');
    app.route<{ Params: Record<string, string> }>({
      method: route.method,
      url,
      onRequest: crossOriginHooks(app, url, route),
      schema: { params: { type: 'object', properties: Object.fromEntries(parametersOf(route)) } },
      handler: (request, reply) => route.handle(request, reply.type(route.gives)),
    });
  }

  const url = await listen(app, host, port);
  const close = async (): Promise<void> => {
    const idle = setInterval(() => app.server.closeIdleConnections(), 100);
    const cut = setTimeout(() => app.server.closeAllConnections(), SHUTDOWN_MS);
    await app.close();
    clearInterval(idle);
    clearTimeout(cut);
    app.log.info('stopped');
  };
  let closing: Promise<void> | undefined;
  return { url, log: app.log, close: () => (closing ??= close()) };
}
