/** A new work's secret code, and its card lists. */
import { freshSeed, KeyStream } from '../../crypto/kdf';
import { lockLists } from '../../protocol/lists';
import type { Delivery } from '../../protocol/manifest';
import { keyRefs, refsOf, type Versions } from '../../protocol/package';
import type { Pacing } from '../../protocol/threads';
import type { WorkSecret } from '../../protocol/work-secrets';
import { drawBiases, type Biases, type CodeShape } from '../../tardos';

export class NewCode implements WorkSecret {
  readonly seed: Uint8Array = freshSeed();
  readonly biases: Biases;
  readonly #early?: Promise<Buffer>;
  #onProgress: Pacing['onProgress'];
  readonly #pacing: Pacing = { onProgress: (done, total) => this.#onProgress?.(done, total) };

  /** Keyed cards hold nothing of the file, so the threads start on them at once, and lock them while it is split. */
  constructor(private readonly terms: { readonly shape: CodeShape; readonly delivery: Delivery }) {
    const { shape, delivery } = terms;
    this.biases = drawBiases(shape, new KeyStream(this.seed, 'biases'));
    if (delivery === 'keyed') this.#early = lockLists(this, keyRefs(this.seed, shape.positions), this.#pacing);
    // A failure is for `lists` to report, and a publication that fails sooner never asks.
    this.#early?.catch(() => undefined);
  }

  /** @param onProgress - Hears of what is still to be locked. */
  lists(blocks: readonly Versions[], onProgress: Pacing['onProgress']): Promise<Buffer> {
    this.#onProgress = onProgress;
    return this.#early ?? lockLists(this, refsOf(this.terms.delivery, this.seed, blocks), this.#pacing);
  }
}
