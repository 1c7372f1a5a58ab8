/**
 * Long tasks run here, and not in a request, so that no reload touches them. A job is on disk before its task starts:
 * one that a restart finds unfinished is `interrupted`, has its files still, and can be run again.
 */
import { createHash, randomBytes } from 'node:crypto';
import { readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { CardmarkError, fileError, InputError } from '../errors';
import { Refusal } from '../http/endpoints';
import { describeError } from '../http/server';
import type { Progress } from '../progress';
import { createQueue, type Exclusive } from '../queue';
import { sleep } from '../sleep';
import { makeFolder, writeWhole } from '../storage/files';
import type { Job, JobRequest, Results, Task } from './types';
import { checkUpload, Uploads } from './uploads';

const RECORD = 'job.json';
/** Long enough for the mail under way to be noted. */
const CLOSING_MS = 3000;

/** The kind of job to which each task belongs, and the queue in which it waits. Pictures hold up no list or mail. */
const TASKS: Record<Task['do'], readonly [Job['kind'], queue: 'media' | 'lists' | 'mail']> = {
  assess: ['send', 'media'],
  publish: ['send', 'media'],
  trace: ['leak', 'media'],
  accuse: ['leak', 'media'],
  read: ['recipients', 'lists'],
  invite: ['recipients', 'lists'],
  mail: ['mail', 'mail'],
};
/** After these, a job has nothing more to do, and the Provider holds all that it needs of the files. */
const LAST: readonly Task['do'][] = ['publish', 'invite'];

/** Passes the Provider's progress on to the one job that is working on media. */
export class ProgressRelay {
  listener?: Progress;
  readonly report: Progress = (...progress) => this.listener?.(...progress);
}

export interface Run {
  readonly job: Job;
  readonly uploads: Uploads;
  readonly signal: AbortSignal;
  readonly progress: Progress;
  /** Returns the name under which the pages can ask for it. */
  readonly keepPicture: (bytes: Uint8Array) => Promise<string>;
}

export type Perform = (task: Task, run: Run) => Promise<Results>;

/** One line for the page. A library's own words may quote anything, so they are left out. */
export function wordsFor(thrown: unknown): string {
  const error = fileError(thrown);
  return error instanceof CardmarkError ? error.message : `something unexpected went wrong (${describeError(error)})`;
}

const isBusy = ({ state }: Job): boolean => state === 'waiting' || state === 'running';
const isOver = ({ results }: Job): boolean => LAST.some((name) => results[name]);

export class Jobs {
  readonly #jobs = new Map<string, Job>();
  readonly #stops = new Map<string, AbortController>();
  readonly #queues: Record<string, Exclusive> = { media: createQueue(), lists: createQueue(), mail: createQueue() };
  readonly #writing = createQueue();
  #isClosed = false;

  private constructor(
    private readonly dir: string,
    private readonly perform: Perform,
    private readonly relay: ProgressRelay,
  ) {}

  static async open(dir: string, perform: Perform, relay: ProgressRelay): Promise<Jobs> {
    const jobs = new Jobs(await makeFolder(dir), perform, relay);
    for (const id of (await readdir(dir)).filter((name) => /^[0-9a-f]{16}$/.test(name))) {
      const job = await readFile(join(dir, id, RECORD), 'utf8')
        .then((text) => JSON.parse(text) as Job)
        .catch(() => undefined);
      if (!job) continue;
      jobs.#jobs.set(id, isBusy(job) ? { ...job, state: 'interrupted', progress: undefined } : job);
      // A process that was killed could not tidy up.
      await (isOver(job) ? jobs.#uploads(job).remove() : jobs.#uploads(job).removeParts());
    }
    return jobs;
  }

  /** Newest first. */
  all(): Job[] {
    return [...this.#jobs.values()].sort((a, b) => b.created.localeCompare(a.created));
  }

  get(id: string): Job {
    const job = this.#jobs.get(id);
    if (!job) throw new Refusal(404, 'this has been removed');
    return job;
  }

  async create(request: JobRequest): Promise<Job> {
    await checkUpload(request, this.dir);
    if (['recipients', 'mail'].includes(request.kind) && !request.work) throw new InputError('name the work');
    // A work's page tells only of its latest list and its latest mailing.
    for (const old of this.all()) {
      if (request.work && old.work === request.work && old.kind === request.kind && !isBusy(old))
        await this.remove(old.id);
    }
    const id = randomBytes(8).toString('hex');
    await makeFolder(join(this.dir, id));
    return this.#save({ ...request, id, created: new Date().toISOString(), state: 'uploading', results: {} });
  }

  async receive(id: string, index: number, body: AsyncIterable<Uint8Array>): Promise<void> {
    if (this.get(id).state !== 'uploading') throw new Refusal(409, 'these files have all arrived');
    await this.#uploads(this.get(id)).receive(index, body);
  }

  /** Queues a task, and returns once that is on disk. */
  async start(id: string, task: Task): Promise<Job> {
    const [kind, queue] = TASKS[task.do];
    const areWhole = await this.#uploads(this.get(id)).areWhole();
    const job = this.get(id);
    if (job.kind !== kind) throw new InputError(`that cannot be done with a job of the kind ${job.kind}`);
    if (isBusy(job) || isOver(job)) throw new Refusal(409, 'this is under way, or done already');
    if (!areWhole) throw new InputError('not every file has arrived: choose them again');
    const stop = new AbortController();
    this.#stops.set(id, stop);
    const waiting = await this.#save({ ...job, task, state: 'waiting', error: undefined }).catch((error: unknown) => {
      this.#jobs.set(id, job);
      throw error;
    });
    // If the outcome cannot be written, it still stands in memory, and a restart finds the job interrupted.
    this.#queues[queue](() => this.#run(id, task, stop.signal)).catch(() => undefined);
    return waiting;
  }

  /** Only a mailing heeds this. */
  stop(id: string): void {
    this.#stops.get(this.get(id).id)?.abort();
  }

  async remove(id: string): Promise<void> {
    if (isBusy(this.get(id))) throw new Refusal(409, 'this is under way: wait until it has ended');
    this.#jobs.delete(id);
    this.#stops.delete(id);
    await this.#writing(() => rm(join(this.dir, id), { recursive: true, force: true }));
  }

  picturePath(id: string, name: string): string {
    return join(this.dir, this.get(id).id, `picture-${name}`);
  }

  /** A task that goes on failing as the Provider closes under it stays on disk as unfinished. */
  async close(): Promise<void> {
    this.#isClosed = true;
    for (const stop of this.#stops.values()) stop.abort();
    const waited = new AbortController();
    const drained = Promise.all(Object.values(this.#queues).map((queue) => queue(() => Promise.resolve())));
    await Promise.race([drained, sleep(CLOSING_MS, waited.signal)]);
    waited.abort();
  }

  async #run(id: string, task: Task, signal: AbortSignal): Promise<void> {
    if (this.#isClosed) return;
    const job: Job = { ...this.get(id), state: 'running' };
    const uploads = this.#uploads(job);
    const progress: Progress = (stage, done, total) => this.#jobs.set(id, { ...job, progress: { stage, done, total } });
    const keepPicture: Run['keepPicture'] = async (bytes) => {
      const name = createHash('sha256').update(bytes).digest('hex');
      await writeWhole(this.picturePath(id, name), bytes);
      return name;
    };
    const isMedia = TASKS[task.do][1] === 'media';
    this.#jobs.set(id, job);
    if (isMedia) this.relay.listener = progress;
    const ended = await this.perform(task, { job, uploads, signal, progress, keepPicture }).then(
      (results): Job => ({ ...job, state: 'done', results: { ...job.results, ...results } }),
      (error: unknown): Job => ({ ...job, state: 'failed', error: uploads.inOwnNames(wordsFor(error)) }),
    );
    if (isMedia) this.relay.listener = undefined;
    if (ended.state === 'failed' && this.#isClosed) return;
    await this.#save(ended);
    if (isOver(ended)) await uploads.remove();
  }

  #uploads({ id, files }: Job): Uploads {
    return new Uploads(join(this.dir, id, 'files'), files);
  }

  async #save(job: Job): Promise<Job> {
    this.#jobs.set(job.id, job);
    await this.#writing(() => writeWhole(join(this.dir, job.id, RECORD), JSON.stringify(job)));
    return job;
  }
}
