/** A new work's secret code and its card lists, which the threads make while the file is measured and split. */
import { isDeepStrictEqual } from 'node:util';
import { freshSeed, KeyStream } from '../../crypto/kdf';
import type { Progress } from '../../progress';
import { lockLists } from '../../protocol/lists';
import type { Delivery } from '../../protocol/manifest';
import { keyRefs, refsOf, type Versions } from '../../protocol/package';
import type { Pacing } from '../../protocol/threads';
import type { WorkSecret } from '../../protocol/work-secrets';
import { drawBiases, type Biases, type CodeShape } from '../../tardos';
import { draftWork, type Draft, type DraftOptions } from './draft';

export class NewCode implements WorkSecret {
  readonly seed: Uint8Array = freshSeed();
  readonly biases: Biases;
  readonly #stop = new AbortController();
  /** Aborted once the code is known to be of no use. */
  readonly signal: AbortSignal = this.#stop.signal;
  readonly #early?: Promise<Buffer>;
  #onProgress: Pacing['onProgress'];
  readonly #pacing: Pacing = { signal: this.signal, onProgress: (done, total) => this.#onProgress?.(done, total) };

  /** Keyed cards hold nothing of the file, so the threads start on them at once. */
  constructor(
    readonly shape: CodeShape,
    private readonly delivery: Delivery,
  ) {
    this.biases = drawBiases(shape, new KeyStream(this.seed, 'biases'));
    if (delivery === 'keyed') this.#early = lockLists(this, keyRefs(this.seed, shape.positions), this.#pacing);
    // A failure is for `lists` to report, and a publication that fails sooner never asks.
    this.#early?.catch(() => undefined);
  }

  /** @param onProgress - Hears of what is still to be locked. */
  lists(blocks: readonly Versions[], onProgress: Pacing['onProgress']): Promise<Buffer> {
    this.#onProgress = onProgress;
    return this.#early ?? lockLists(this, refsOf(this.delivery, this.seed, blocks), this.#pacing);
  }

  abandon(): void {
    this.#stop.abort();
  }
}

export interface CodedDraft extends Draft {
  readonly code: NewCode;
}

/** As `draftWork`. Most files bear the usual code, so that one is begun before the file has been measured. */
export async function draftWithCode(path: string, options: DraftOptions, progress?: Progress): Promise<CodedDraft> {
  let usual: NewCode | undefined;
  const begin = (shape: CodeShape, delivery: Delivery): unknown => (usual = new NewCode(shape, delivery));
  const draft = await draftWork(path, options, progress, begin).catch((error: unknown) => {
    usual?.abandon();
    throw error;
  });
  const { shape, delivery } = draft.terms;
  if (usual && isDeepStrictEqual(usual.shape, shape)) return { ...draft, code: usual };
  usual?.abandon();
  return { ...draft, code: new NewCode(shape, delivery) };
}
