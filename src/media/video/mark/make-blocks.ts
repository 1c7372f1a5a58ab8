/** Both versions of every block. */
import type { BlockPair } from '../../medium';
import { BlockWriter } from './assembly/block-format';
import type { SegmentMark } from './draw-mark';

export function makeBlocks(marks: Iterable<SegmentMark>, owners: Int32Array, positions: number): BlockPair[] {
  const writers = [new BlockWriter(owners, positions), new BlockWriter(owners, positions)];
  const marked = new Int16Array(owners.length);
  for (const { centres, pattern } of marks) {
    writers.forEach((writer, version) => {
      for (let i = 0; i < marked.length; i++) marked[i] = centres[i] + (2 * version - 1) * pattern[i];
      writer.add(marked);
    });
  }
  return Array.from({ length: positions }, (_, position) => {
    const length = Math.max(...writers.map((writer) => writer.bytesAt(position)));
    return [writers[0].take(position, length), writers[1].take(position, length)];
  });
}
