/** The Provider over HTTP: static files for anyone, and sales for those with an invitation. */
import send from '@fastify/send';
import { Gauge, type Registry as Metrics } from 'prom-client';
import { InputError } from '../../errors';
import { BYTES, collect, Refusal } from '../../http/endpoints';
import type { Route } from '../../http/routes';
import { bodyOf, describeError, startServer } from '../../http/server';
import type { Service } from '../../http/service';
import { repeat } from '../../party/repeat';
import { exists } from '../../storage/files';
import type { ProviderContext } from '../context';
import { PROVIDER_PORT } from '../inviting/invite';
import type { ProviderServeOptions } from '../types';
import { invitationRoutes } from './invitation-page';
import type { MessageHandler } from './message-handler';
import { Jobs } from './reply-jobs';

const DEFAULT_SPARES = 8;
/** Under the time after which proxies give up on a silent request. */
const WAIT_MS = 20_000;
/** How long a receipt waits for company while other sales are under way. */
const GATHER_MS = 1000;
const YEAR_SECONDS = 365 * 86_400;

function blobRoute({ workStore }: ProviderContext): Route {
  return {
    method: 'GET',
    path: '/v1/blobs/{hash}',
    summary: 'A manifest, card lists or a package, by its hash. It never changes; ranges and ETags work.',
    gives: BYTES,
    crossOrigin: true,
    statuses: { 206: 'The range asked for.', 304: 'The copy held is current.', 404: 'No such file.' },
    async handle(request, reply) {
      const { hash } = request.params;
      if (!(await exists(workStore.blobPath(hash)))) throw new Refusal(404, 'there is no such file');
      // The content's own hash is the same on every replica, which a tag made from the file's time is not.
      const etag = `"${hash}"`;
      void reply.headers({ etag, 'cache-control': `public, max-age=${YEAR_SECONDS}, immutable` });
      if (request.headers['if-none-match']?.includes(etag)) return reply.code(304).send();
      // Every other condition holds for a file that cannot change.
      for (const name of Object.keys(request.raw.headers)) if (name.startsWith('if-')) delete request.raw.headers[name];
      const options = {
        root: workStore.blobPath(),
        etag: false,
        lastModified: false,
        cacheControl: false,
        contentType: false,
      };
      const { statusCode, headers, stream } = await send(request.raw, hash, options);
      return reply.code(statusCode).headers(headers).send(stream);
    },
  };
}

function saleRoute(messages: MessageHandler, jobs: Jobs): Route {
  return {
    method: 'PUT',
    path: '/v1/sales/{session}/{step}',
    summary: "Takes one of the Buyer's messages and gives the reply. The same message always gets the same reply.",
    gives: BYTES,
    crossOrigin: true,
    statuses: {
      202: 'Still at work: send the same message again.',
      403: 'The invitation is spent, revoked or expired, or the Provider is blacklisted.',
      404: 'No such invitation.',
      409: 'Out of order, or another message was sent for this step.',
      413: 'Longer than the manifest allows for this step.',
    },
    async handle(request, reply) {
      const { session, step } = request.params;
      const visit = await messages.admit(session, Number(step));
      const message = await collect(visit.conversation.maxBytes(visit.step), 'the message', bodyOf(request));
      const answer = await jobs.reply(`${session}/${step}`, await messages.accept(visit, message), WAIT_MS);
      return answer ?? reply.code(202).send();
    },
  };
}

function openRoute(messages: MessageHandler): Route {
  return {
    method: 'GET',
    path: '/v1/invitations/{session}',
    summary: 'Whether a link is revoked or has expired, which a Buyer asks before a long download.',
    gives: 'application/json',
    crossOrigin: true,
    statuses: { 204: 'It is neither.', 403: 'It is revoked, or has expired.', 404: 'No such invitation.' },
    async handle({ params }, reply) {
      void reply.header('cache-control', 'no-store');
      await messages.checkOpen(params.session);
      return reply.code(204).send();
    },
  };
}

function watch(metrics: Metrics, name: string, help: string, read: () => number): void {
  const gauge: Gauge = new Gauge({ name, help, registers: [metrics], collect: () => gauge.set(read()) });
}

export async function serveProvider(
  context: ProviderContext,
  messages: MessageHandler,
  options: ProviderServeOptions,
): Promise<Service> {
  const { spareDecks = DEFAULT_SPARES } = options;
  if (!Number.isInteger(spareDecks) || spareDecks < 0) {
    throw new InputError(`the number of spare decks is a whole number from 0, not ${spareDecks}`);
  }
  const jobs = new Jobs();
  messages.anchoring.gather = () => (jobs.running > 1 ? GATHER_MS : 0);
  const routes = (metrics: Metrics): Route[] => {
    watch(metrics, 'cardmark_jobs_running', 'Messages being answered.', () => jobs.running);
    watch(metrics, 'cardmark_spare_decks', 'Sales whose decks are shuffled ahead.', () => messages.spares.count);
    return [blobRoute(context), saleRoute(messages, jobs), openRoute(messages), ...invitationRoutes(context)];
  };
  const health = (): Promise<unknown> => context.database.sql.selectFrom('works').select('id').limit(1).execute();
  const server = await startServer(
    {
      title: 'cardmark Provider',
      port: PROVIDER_PORT,
      uploadMs: 5 * 60_000,
      routes,
      health,
      chainRefusingMs: () => context.registry.refusingMs,
    },
    options,
  );

  const complain = (task: string) => (error: unknown) => server.log.error({ error: describeError(error) }, task);
  const settleAll = async (): Promise<void> => {
    // An idle Provider asks the chain nothing, and would never learn that it is back.
    if (context.registry.refusingMs > 0) await context.registry.now();
    for (const id of await context.workStore.ids()) {
      await messages.anchoring.settle(await context.workStore.work(id)).catch(complain('anchoring failed'));
    }
  };
  const stopFilling = repeat(
    1000,
    (signal) => messages.spares.fill(spareDecks, () => jobs.idleMs(), signal),
    complain('shuffling failed'),
  );
  const stopSettling = repeat(60_000, settleAll, complain('anchoring failed'));
  return {
    url: server.url,
    async close() {
      // Not awaited: it may be waiting for a lost chain, and what it leaves undone is on disk.
      void stopSettling();
      await Promise.all([stopFilling(), server.close()]);
    },
  };
}
