/** Evidence on its way in. What has arrived is kept, so that an upload that breaks off can go on from there. */
import { open, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { UnavailableError } from '../errors';
import { atMost, Refusal } from '../http/endpoints';
import { digestFile, makeFolder, PRIVATE_FILE, settle } from '../storage/files';
import type { ChainCase, JudgeContext } from './context';

const MOST_UPLOADS = 64;

interface Upload {
  readonly id: string;
  readonly stop: AbortController;
  readonly ended: Promise<unknown>;
}

/** Ends as soon as it is told to, though the sender has gone quiet. */
async function* until(signal: AbortSignal, source: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const pieces = source[Symbol.asyncIterator]();
  let stopped = (): void => undefined;
  signal.addEventListener('abort', () => stopped());
  try {
    while (!signal.aborted) {
      const next = await new Promise<IteratorResult<Uint8Array> | void>((resolve, reject) => {
        stopped = resolve;
        pieces.next().then(resolve, reject);
      });
      if (next?.done) return;
      if (next) yield next.value;
    }
    throw new UnavailableError('a later upload has taken the place of this one');
  } finally {
    pieces.return?.().catch(() => undefined);
  }
}

export class Uploads {
  /** By Provider, each of whom may send one piece of evidence at a time. */
  readonly #running = new Map<string, Upload>();

  constructor(private readonly context: JudgeContext) {}

  /** How many bytes have come. An upload that seems to be running still is ended first: its connection has died. */
  async held(chainCase: ChainCase): Promise<number> {
    const running = this.#running.get(chainCase.work.provider);
    if (running?.id === chainCase.id) {
      running.stop.abort();
      await running.ended;
    }
    return (await stat(this.context.uploadPath(chainCase)).catch(() => undefined))?.size ?? 0;
  }

  /** @param from - Where in the evidence `sealed` starts. */
  async take(chainCase: ChainCase, sealed: AsyncIterable<Uint8Array>, from: number, mostBytes: number): Promise<void> {
    const { provider } = chainCase.work;
    const held = await this.held(chainCase);
    if (this.#running.has(provider) || this.#running.size >= MOST_UPLOADS) {
      throw new UnavailableError('too much evidence is arriving at once');
    }
    if (from > held) throw new UnavailableError(`only ${held} bytes of the evidence have come`);
    const stop = new AbortController();
    const storing = this.#store(chainCase, until(stop.signal, sealed), from, mostBytes);
    const ended = storing.catch(() => undefined).finally(() => this.#running.delete(provider));
    this.#running.set(provider, { id: chainCase.id, stop, ended });
    await ended;
    return storing;
  }

  async #store(
    chainCase: ChainCase,
    sealed: AsyncIterable<Uint8Array>,
    from: number,
    mostBytes: number,
  ): Promise<void> {
    const { context } = this;
    const draft = context.uploadPath(chainCase);
    await makeFolder(dirname(draft));
    try {
      const file = await open(draft, from > 0 ? 'r+' : 'w', PRIVATE_FILE);
      try {
        await file.truncate(from);
        let at = from;
        for await (const piece of atMost(mostBytes, 'the evidence', sealed, from)) {
          at += (await file.write(piece, 0, piece.length, at)).bytesWritten;
        }
      } finally {
        await file.close();
      }
      if ((await digestFile('evidence', draft)).hash !== chainCase.evidenceHash) {
        throw new Refusal(409, 'that is not the evidence anchored with this case');
      }
    } catch (error) {
      // Only a broken connection leaves its part. After a full disk, that part is what fills it.
      if (error instanceof Refusal || (error as NodeJS.ErrnoException).syscall === 'write')
        await rm(draft, { force: true });
      if (!(error instanceof Refusal)) throw error;
      // The part held from before may have been the wrong one.
      throw from > 0 && error.status === 409 ? new UnavailableError('the evidence must be sent again whole') : error;
    }
    await makeFolder(context.folder(chainCase));
    await settle(draft, context.evidencePath(chainCase));
  }
}
