/** What the pages may ask, once a request has passed the guard. */
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { FastifyInstance } from 'fastify';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { BYTES, Refusal } from '../http/endpoints';
import type { Request } from '../http/routes';
import { bodyOf } from '../http/server';
import { invitationsCsv, type Picture, type Provider, type WorkSummary } from '../provider';
import { createQueue } from '../queue';
import type { Jobs } from './jobs';
import { ID, JOB_REQUEST, MAIL_SETTINGS, read, RECIPIENT_QUERY, TASK } from './requests';
import type { Sender } from './tasks';
import type { Job, JobSummary, Setup, WorkPage } from './types';

type Route = { Params: Request['params'] };

const INDEX = z.coerce.number().int().nonnegative();
const PICTURE = z.string().regex(/^[0-9a-f]{64}$/);
const PAPER = z.enum(['report', 'caseFile']);
const PREVIEW_BYTES = 64 * 2 ** 20;

export function addSetupRoutes(app: FastifyInstance, { mail, links }: Sender, isTrial: boolean): void {
  const hasLocalLinks = !links.url || /^(localhost|127(\.\d+){3}|\[::1\])$/.test(new URL(links.url).hostname);
  const setup = async (): Promise<Setup> => ({ isTrial, hasLocalLinks, mail: await mail.describe() });
  app.get('/setup', setup);
  app.put('/mail', ({ body }) => mail.save(read(MAIL_SETTINGS, body)).then(setup));
  app.delete('/mail', () => mail.forget().then(setup));
}

export function addWorkRoutes(app: FastifyInstance, provider: Provider): void {
  // A work's terms never change, and listing a thousand works for each page of one would be slow.
  let known: WorkSummary[] = [];
  const works = async (): Promise<WorkSummary[]> => (known = await provider.works());
  const summaryOf = async (id: string): Promise<WorkSummary> => {
    const found = known.find(({ work }) => work === id) ?? (await works()).find(({ work }) => work === id);
    if (!found) throw new Refusal(404, 'there is no such file');
    return found;
  };
  const decoding = createQueue();
  const previews = new LRUCache<string, Picture>({
    maxSize: PREVIEW_BYTES,
    sizeCalculation: ({ bytes }) => bytes.length,
    fetchMethod: (work) => decoding(() => provider.preview(work)),
  });

  app.get('/works', works);
  app.get<Route>('/works/:work', async ({ params, query }): Promise<WorkPage> => {
    const summary = await summaryOf(params.work);
    const { work } = summary;
    const { show, ...page } = read(RECIPIENT_QUERY, query);
    const filter = show === 'unmailed' ? { unmailed: true } : { state: show || undefined };
    const count = async (only = {}): Promise<number> => (await provider.recipients({ work, ...only, limit: 0 })).total;
    return {
      ...(await provider.recipients({ work, ...page, ...filter, links: true })),
      work: { ...summary, invited: await count(), sold: await count({ state: 'sold' }) },
      unmailed: await count({ unmailed: true }),
      unused: await count({ state: 'invited' }),
    };
  });
  app.get<Route>('/works/:work/preview', async ({ params }, reply) => {
    const { mime, bytes } = await previews.forceFetch((await summaryOf(params.work)).work);
    return reply.type(mime).send(Buffer.from(bytes));
  });
  app.get<Route>('/works/:work/links', async ({ params }, reply) => {
    const { recipients } = await provider.recipients({ work: read(ID, params.work), state: 'invited', links: true });
    const kept = recipients.flatMap(({ name, email, link }) => (link ? { name, email, link } : []));
    return reply.type('text/csv; charset=utf-8').send(invitationsCsv(kept));
  });
  app.delete<Route>('/invitations/:id', async ({ params }) => ({
    invitation: await provider.revoke(read(ID, params.id)),
  }));
}

/** @param dir - Where a case's papers may lie for a moment. */
export function addCaseRoutes(app: FastifyInstance, provider: Provider, dir: string): void {
  app.get('/cases', () => provider.cases());
  app.get<Route>('/cases/:id/:paper', async ({ params }, reply) => {
    const [id, paper] = [read(ID, params.id), read(PAPER, params.paper)];
    const out = await mkdtemp(join(dir, 'papers-'));
    try {
      const path = (await provider.cases({ case: id, out })).at(0)?.[paper];
      if (!path) throw new Refusal(404, 'this case has not ended');
      // The Judge wrote it, so it is for saving, and never a page of this origin.
      void reply.type(BYTES).header('content-disposition', 'attachment');
      return await readFile(path);
    } finally {
      await rm(out, { recursive: true, force: true });
    }
  });
}

function summarise({ id, kind, created, state, files, task, results }: Job): JobSummary {
  const suspects = (results.trace ?? []).flatMap(({ ranking }) => ranking.filter(({ suspect }) => suspect));
  const counts = { fileCount: files.length, suspects: new Set(suspects.map(({ sale }) => sale)).size };
  return { id, kind, created, state, firstName: files.at(0)?.name, task: task?.do, ...counts };
}

export function addJobRoutes(app: FastifyInstance, jobs: Jobs): void {
  app.get('/jobs', () => jobs.all().map(summarise));
  app.get<Route>('/works/:work/jobs', ({ params }) => jobs.all().filter(({ work }) => work === params.work));
  app.post('/jobs', ({ body }) => jobs.create(read(JOB_REQUEST, body)));
  app.get<Route>('/jobs/:id', ({ params }) => jobs.get(params.id));
  app.delete<Route>('/jobs/:id', ({ params }) => jobs.remove(params.id).then(() => ({})));
  app.put<Route>('/jobs/:id/files/:index', async (request) => {
    await jobs.receive(request.params.id, read(INDEX, request.params.index), bodyOf(request));
    return {};
  });
  app.put<Route>('/jobs/:id/task', ({ params, body }) => jobs.start(params.id, read(TASK, body)));
  app.delete<Route>('/jobs/:id/task', ({ params }) => (jobs.stop(params.id), {}));
  // A browser tells a JPEG from a PNG by its first bytes.
  app.get<Route>('/jobs/:id/pictures/:name', async ({ params }, reply) =>
    reply.type('image/jpeg').send(await readFile(jobs.picturePath(params.id, read(PICTURE, params.name)))),
  );
}
