/** The C-lists that a work publishes, and the D-lists that each sale deals from them (paper, section 4.2). */
import { itemAt, toHex } from '../crypto/bytes';
import { hash, uint32 } from '../crypto/hash';
import type { CodeShape } from '../tardos/types';
import { plainFormat, type Format } from './format';
import { CARD_BYTES, REF_BYTES } from './position-secrets';
import { inChunks, positionsATask, run, type Pacing } from './threads';
import type { WorkSecret } from './work-secrets';

export function listsFormat({ positions, cards }: CodeShape): Format<Uint8Array> {
  return plainFormat('lists', positions * cards * CARD_BYTES);
}

export function listsFileBytes({ positions, cards }: CodeShape): number {
  return plainFormat('lists', 0).encode(new Uint8Array(0)).length + positions * cards * CARD_BYTES;
}

export function listAt(lists: Uint8Array, position: number, cards: number): Uint8Array {
  return itemAt(lists, position, cards * CARD_BYTES);
}

/** @param refs - For each position, the `ref` of version 0 and that of version 1. */
export async function lockLists({ seed, biases }: WorkSecret, refs: Uint8Array, pacing?: Pacing): Promise<Buffer> {
  const { cards, ones } = biases;
  const lock = (from: number, to: number): Promise<Uint8Array> =>
    run('lockLists', {
      workSeed: new Uint8Array(seed),
      cards,
      from,
      to,
      ones: ones.slice(from, to),
      refs: new Uint8Array(refs.subarray(2 * from * REF_BYTES, 2 * to * REF_BYTES)),
    });
  return Buffer.concat(await inChunks(ones.length, positionsATask(cards), lock, pacing));
}

/** The root of a complete binary tree: node `i` has the children `2i+1` and `2i+2`, and the leaves fill it from the end. */
export function listsRoot(lists: Uint8Array, { positions, cards }: CodeShape): string {
  const nodes = new Array<Buffer>(2 * positions - 1);
  for (let i = 0; i < positions; i++) nodes[nodes.length - 1 - i] = hash('list', uint32(i), listAt(lists, i, cards));
  for (let i = positions - 2; i >= 0; i--) nodes[i] = hash('list-node', nodes[2 * i + 1], nodes[2 * i + 2]);
  return toHex(nodes[0]);
}

/** Message 2's content: `D[i][k] = S_i·K[i][π_i(k)]`. */
export async function dealDecks(
  workSeed: Uint8Array,
  providerSeed: Uint8Array,
  { positions, cards }: CodeShape,
  pacing?: Pacing,
): Promise<Buffer> {
  const seeds = { workSeed: new Uint8Array(workSeed), providerSeed: new Uint8Array(providerSeed) };
  const deal = (from: number, to: number): Promise<Uint8Array> => run('dealDecks', { ...seeds, cards, from, to });
  return Buffer.concat(await inChunks(positions, positionsATask(cards), deal, pacing));
}
