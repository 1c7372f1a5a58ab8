/** Opens a collection's package with the work's seed, reading only its blocks, its table and the bases asked for. */
import { createDecipheriv } from 'node:crypto';
import { ByteReader } from '../crypto/byte-reader';
import { readContents, type Contents } from '../media/collection';
import { MalformedError } from '../protocol/format';
import type { Manifest } from '../protocol/manifest';
import { baseStart, readBlocks, unlockVersions, type Versions } from '../protocol/package';
import { baseKey } from '../protocol/work-secrets';

const AES_BLOCK = 16;

/** A span of the package's bytes. Only what is taken from it need be at hand. */
export type ReadSpan = (start: number, end: number) => AsyncIterable<Uint8Array>;

export interface CollectionPackage {
  readonly blocks: readonly Versions[];
  readonly contents: Contents;
  /** Where in the package the blocks and the table lie, and the bases of these files. */
  spansOf(indices: readonly number[]): [start: number, end: number][];
  baseOf(index: number): AsyncIterable<Uint8Array>;
}

async function reading<T>(source: AsyncIterable<Uint8Array>, job: (reader: ByteReader) => Promise<T>): Promise<T> {
  const reader = new ByteReader(source);
  return job(reader).finally(() => reader.close());
}

export async function openCollection(
  read: ReadSpan,
  { shape, packageBytes }: Manifest,
  seed: Uint8Array,
): Promise<CollectionPackage> {
  const unlock = (locked: Versions, position: number): Versions => unlockVersions(seed, locked, position);
  const blocks = await reading(read(0, packageBytes), (reader) => readBlocks(reader, shape.positions, unlock));
  const lengths = blocks.map(([block]) => block.length);
  const offset = baseStart(lengths);

  /** The base's cipher is a counter mode, so it can be entered anywhere. */
  async function* base(start: number, end: number): AsyncGenerator<Uint8Array> {
    const counter = Buffer.alloc(AES_BLOCK);
    counter.writeUIntBE(Math.floor(start / AES_BLOCK), AES_BLOCK - 6, 6);
    const cipher = createDecipheriv('aes-256-ctr', baseKey(seed), counter);
    cipher.update(Buffer.alloc(start % AES_BLOCK));
    for await (const piece of read(offset + start, offset + end)) yield cipher.update(piece);
  }

  const contents = await reading(base(0, packageBytes - offset), (reader) => readContents(reader, lengths));
  const { starts } = contents;
  if (offset + starts[starts.length - 1] !== packageBytes)
    throw new MalformedError('package', 'is not as long as its files');
  return {
    blocks,
    contents,
    spansOf: (indices) => [
      [0, offset + starts[0]],
      ...indices.map((index): [number, number] => [offset + starts[index], offset + starts[index + 1]]),
    ],
    baseOf: (index) => base(starts[index], starts[index + 1]),
  };
}
