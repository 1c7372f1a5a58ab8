/** Puts the splits of a collection's files together. Their blocks are held in memory, and their bases stay on disk. */
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { FileMedium } from '../../../medium-names';
import type { BlockPair } from '../../medium';
import { tableOf, type Entry } from '../mark/assembly/contents';

export class JoinedSplit {
  readonly #entries: Entry[] = [];
  readonly #paths: string[] = [];
  /** For each marked file, each version's blocks end to end: thousands of small arrays would outweigh their bytes. */
  readonly #blocks: { lengths: Uint32Array; versions: Buffer[] }[] = [];
  /** So far, without the table. */
  readonly bytes = { blocks: 0, base: 0 };

  constructor(readonly positions: number) {}

  /** @param path - The file's base; or, with no split, the file itself. It must stay until `base` has been read. */
  async add(name: string, path: string, split?: { medium: FileMedium; blocks: readonly BlockPair[] }): Promise<void> {
    const { size: bytes } = await stat(path);
    this.#paths.push(path);
    this.bytes.base += bytes;
    if (!split) return void this.#entries.push({ name, bytes });
    const lengths = Uint32Array.from(split.blocks, ([block]) => block.length);
    const versions = [0, 1].map((bit) => Buffer.concat(split.blocks.map((pair) => pair[bit])));
    const blocks = lengths.every((length) => length === lengths[0]) ? lengths[0] : [...lengths];
    this.#entries.push({ name, bytes, medium: split.medium, blocks });
    this.#blocks.push({ lengths, versions });
    this.bytes.blocks += 2 * versions[0].length;
  }

  table(): Buffer {
    return tableOf(this.#entries);
  }

  blocks(): BlockPair[] {
    const starts = new Uint32Array(this.#blocks.length);
    return Array.from({ length: this.positions }, (_, position) => {
      const [zero, one] = [0, 1].map((bit) =>
        Buffer.concat(
          this.#blocks.map(({ lengths, versions }, i) =>
            versions[bit].subarray(starts[i], starts[i] + lengths[position]),
          ),
        ),
      );
      this.#blocks.forEach(({ lengths }, i) => (starts[i] += lengths[position]));
      return [zero, one];
    });
  }

  async *base(): AsyncGenerator<Uint8Array> {
    yield this.table();
    for (const path of this.#paths) yield* createReadStream(path, { highWaterMark: 1 << 20 }) as AsyncIterable<Buffer>;
  }
}
