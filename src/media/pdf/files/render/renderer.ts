/**
 * Draws pages with PDFium. One thread serves the process, a job at a time, and is replaced after any failure, since
 * WebAssembly can be stopped, and its memory got back, in no other way.
 */
import { once } from 'node:events';
import { extname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { MissingToolError } from '../../../medium';
import type { Size } from '../../../signal/plane';
import { damaged, DocumentError, LIMITS, overSize } from '../../limits';
import type { Job, Pixels, Reply, Task } from './worker';

export type { Pixels };

const IDLE_SECONDS = 20;

interface Thread {
  readonly worker: Worker;
  readonly ready: Promise<unknown>;
  readonly idle: NodeJS.Timeout;
  /** The document that it has open. */
  file?: Uint8Array;
  busy?: boolean;
}

let thread: Thread | undefined;
let queue: Promise<unknown> = Promise.resolve();

function stop(): void {
  clearTimeout(thread?.idle);
  void thread?.worker.terminate();
  thread = undefined;
}

function start(): Thread {
  if (thread) return thread;
  const worker = new Worker(join(__dirname, `worker${extname(__filename)}`));
  const ready = once(worker, 'message');
  // A job hears of a failure through its own wait.
  ready.catch(() => undefined);
  worker.on('error', () => undefined).unref();
  const idle = setTimeout(() => thread?.busy || stop(), 1000 * IDLE_SECONDS).unref();
  return (thread = { worker, ready, idle });
}

/** Loads PDFium while the caller does something else. */
export function warmRenderer(): void {
  start();
}

async function perform(file: Uint8Array, task: Task, seconds: number): Promise<Pixels | number> {
  const own = start();
  const { worker } = own;
  own.busy = true;
  worker.ref();
  try {
    await own.ready.catch((error: Error) => {
      throw new MissingToolError('PDFium cannot be run: install cardmark again', { cause: error });
    });
    worker.postMessage({ file: own.file === file ? undefined : file, task } satisfies Job);
    own.file = file;
    const signal = AbortSignal.timeout(1000 * seconds);
    const [reply] = (await once(worker, 'message', { signal }).catch(() => {
      const slow = `has a page that takes over ${seconds} seconds to draw: print it to a new PDF`;
      throw signal.aborted ? new DocumentError(slow) : damaged('a page cannot be drawn');
    })) as [Reply];
    if ('done' in reply) return reply.done;
    if (reply.failed === 'password') throw new DocumentError('needs a password to open: save it without one first');
    throw reply.failed === 'memory'
      ? overSize(LIMITS.renderBytes, 'to draw on a page')
      : damaged('a page cannot be drawn');
  } catch (error) {
    stop();
    throw error;
  } finally {
    own.busy = false;
    worker.unref();
    if (thread === own) own.idle.refresh();
  }
}

/** One document's pages, counted from 0. Each method throws `DocumentError` if the file is to blame. */
export class Renderer {
  constructor(
    readonly file: Uint8Array,
    readonly seconds: number = LIMITS.renderSeconds,
  ) {}

  pageCount(): Promise<number> {
    return this.#ask({ kind: 'count' }) as Promise<number>;
  }

  /** @param side - The longer one, in pixels. */
  page(page: number, side: number, channels: 1 | 3): Promise<Pixels> {
    return this.#ask({ kind: 'page', page, side: Math.round(side), channels }) as Promise<Pixels>;
  }

  /** The one picture of this size on a page, without its mask. */
  picture(page: number, { width, height }: Size): Promise<Pixels> {
    return this.#ask({ kind: 'picture', page, width, height }) as Promise<Pixels>;
  }

  #ask(task: Task): Promise<Pixels | number> {
    const done = queue.then(() => perform(this.file, task, this.seconds));
    queue = done.catch(() => undefined);
    return done;
  }
}
