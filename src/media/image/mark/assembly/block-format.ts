/** A block is the marked brightness of one position's nodes: ten bits each, in half levels from -128. */
import type { BlockPair } from '../../../medium';
import type { NodeLayout } from './node-layout';

const BITS = 10;
const TOP = 2 ** BITS - 1;
export const STEP = 0.5;
/** A fit overshoots at hard edges, so nodes reach beyond 0..255. */
const LOWEST = -128;

export function blockBytes(layout: NodeLayout): number {
  return Math.ceil((layout.spread * BITS) / 8);
}

/** Pulls the rare node that overshoots too far into the range where both its versions can be written. */
export function limitNodes(nodes: Float32Array): Float32Array {
  return nodes.map((value) => Math.max(LOWEST + 16, Math.min(LOWEST + TOP * STEP - 16, value)));
}

export function makeBlocks(layout: NodeLayout, nodes: Float32Array, pattern: Float32Array): BlockPair[] {
  const pack = (position: number, sign: number): Uint8Array => {
    const block = new Uint8Array(blockBytes(layout));
    for (let slot = 0, bit = 0; slot < layout.spread; slot++, bit += BITS) {
      const node = layout.slots[position * layout.spread + slot];
      if (node < 0) continue;
      const code = Math.round((nodes[node] + sign * pattern[node] - LOWEST) / STEP) << (bit & 7);
      block[bit >> 3] |= code;
      block[(bit >> 3) + 1] |= code >> 8;
    }
    return block;
  };
  return Array.from({ length: layout.positions }, (_, position) => [pack(position, -1), pack(position, 1)]);
}

/** The nodes that one version of each block describes. The caller has checked the blocks' number and length. */
export function placeBlocks(layout: NodeLayout, blocks: readonly Uint8Array[], nodeCount: number): Float32Array {
  const nodes = new Float32Array(nodeCount);
  blocks.forEach((block, position) => {
    for (let slot = 0, bit = 0; slot < layout.spread; slot++, bit += BITS) {
      const node = layout.slots[position * layout.spread + slot];
      const code = ((block[bit >> 3] | (block[(bit >> 3) + 1] << 8)) >> (bit & 7)) & TOP;
      if (node >= 0) nodes[node] = LOWEST + code * STEP;
    }
  });
  return nodes;
}
