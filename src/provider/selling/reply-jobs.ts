/** Bounds the work of answering. A repeated message joins the job that it started, and does not start another. */
import { LRUCache } from 'lru-cache';
import { UnavailableError } from '../../errors';
import type { Job } from './message-handler';

const MOST_JOBS = 64;
/** How often one message may be worked on in ten minutes. */
const MOST_REPEATS = 6;
const REPEAT_WINDOW_MS = 10 * 60_000;
/** How long a reply is kept for a Buyer who was told to come back. */
const KEEP_MS = 30_000;

export class Jobs {
  #running = 0;
  #lastBusy = 0;
  readonly #jobs = new Map<string, Promise<Buffer>>();
  readonly #runs = new LRUCache<string, number>({ max: 10_000, ttl: REPEAT_WINDOW_MS, noUpdateTTL: true });

  get running(): number {
    return this.#running;
  }

  idleMs(): number {
    return this.#running > 0 ? 0 : Date.now() - this.#lastBusy;
  }

  /** The reply, or nothing if it is not ready within `waitMs`. */
  async reply(key: string, job: Job, waitMs: number): Promise<Buffer | undefined> {
    const work = this.#jobs.get(key) ?? this.#start(key, job);
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<undefined>((resolve) => (timer = setTimeout(resolve, waitMs, undefined)));
    const collected = (): void => this.#forget(key, work);
    try {
      const reply = await Promise.race([work, late]);
      if (reply) collected();
      return reply;
    } catch (error) {
      collected();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  #start(key: string, job: Job): Promise<Buffer> {
    if (this.#running >= MOST_JOBS || (this.#runs.get(key) ?? 0) >= MOST_REPEATS) {
      throw new UnavailableError('too many sales at once, or one message repeated too often');
    }
    this.#running++;
    const work = job();
    this.#jobs.set(key, work);
    const ended = (): void => {
      this.#running--;
      this.#lastBusy = Date.now();
      setTimeout(() => this.#forget(key, work), KEEP_MS).unref();
    };
    // A job that failed for want of the chain or the database is not held against the Buyer.
    void work.then(() => this.#runs.set(key, (this.#runs.get(key) ?? 0) + 1)).then(ended, ended);
    return work;
  }

  #forget(key: string, work: Promise<Buffer>): void {
    if (this.#jobs.get(key) === work) this.#jobs.delete(key);
  }
}
