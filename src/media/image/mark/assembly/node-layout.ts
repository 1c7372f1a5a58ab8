/**
 * Which nodes carry which position, and with what sign. This is a frozen format: a change orphans every sold copy.
 *
 * Buyers learn the layout, since they must put their blocks in place. The signs stay with the watermark key.
 */
import { derive, KeyStream } from '../../../../crypto/kdf';
import type { Size } from '../../../signal/plane';
import { SecretSigns } from '../../../signal/secret-signs';

/** Pixels between nodes. At 3 the mark lies in the frequencies that JPEG and rescaling spare. */
const USUAL_PITCH = 3;
const FINEST_PITCH = 2;
/** A larger picture gets a coarser grid, so that its mark survives at the size of a screenshot. */
const USUAL_NODES = 100_000;
/** Nodes a position: enough for some to survive a crop, and the fewest that are accepted. */
const WANTED_SPREAD = 12;
const LEAST_SPREAD = 4;
const LEAST_SIDE = 48;
const MOST_POSITIONS = 100_000;

/** The longest code that a picture of this size has room for. */
export function roomFor({ width, height }: Size): number {
  if (Math.min(width, height) < LEAST_SIDE) return 0;
  const nodes = Math.floor(width / FINEST_PITCH) * Math.floor(height / FINEST_PITCH);
  return Math.min(MOST_POSITIONS, Math.floor(nodes / LEAST_SPREAD));
}

/** The fewest pixels that have room for a code. */
export function pixelsFor(positions: number): number {
  return positions * LEAST_SPREAD * FINEST_PITCH ** 2;
}

/** How many nodes across and down. */
export function gridSize({ width, height }: Size, positions: number): Size {
  const pixels = width * height;
  const wanted = Math.max(Math.min(pixels / USUAL_PITCH ** 2, USUAL_NODES), WANTED_SPREAD * positions);
  const pitch = Math.max(FINEST_PITCH, Math.sqrt(pixels / wanted));
  return { width: Math.max(8, Math.floor(width / pitch)), height: Math.max(8, Math.floor(height / pitch)) };
}

export interface NodeLayout {
  readonly positions: number;
  /** Slots in a block. */
  readonly spread: number;
  /** The node in slot `k` of position `i` is at `i * spread + k`. Some last slots are empty, and hold -1. */
  readonly slots: Int32Array;
}

export function layoutSeed(key: Uint8Array): Buffer {
  return derive(key, 'image/layout-seed');
}

/** Deals the nodes out a neighbourhood at a time, so that any crop leaves each position about the same share. */
export function drawLayout(seed: Uint8Array, { width, height }: Size, positions: number): NodeLayout {
  const stream = new KeyStream(seed, 'image/layout');
  const spread = Math.ceil((width * height) / positions);
  const slots = new Int32Array(positions * spread).fill(-1);
  const bandHeight = Math.ceil(Math.sqrt(positions));
  let order: Uint32Array = new Uint32Array(0);
  let dealt = 0;
  for (let top = 0, band = 0; top < height; top += bandHeight, band++) {
    for (let step = 0; step < width; step++) {
      const x = band % 2 === 0 ? step : width - 1 - step;
      for (let y = top; y < Math.min(height, top + bandHeight); y++, dealt++) {
        if (dealt % positions === 0) order = stream.permutation(positions);
        slots[order[dealt % positions] * spread + Math.floor(dealt / positions)] = y * width + x;
      }
    }
  }
  return { positions, spread, slots };
}

/** What version 1 adds to each node, and version 0 takes away: the node's amplitude under a secret sign. */
export function drawPattern(key: Uint8Array, amplitudes: Float32Array): Float32Array {
  const signs = new SecretSigns(key, 'image/signs', amplitudes.length);
  return amplitudes.map((amplitude, node) => (signs.at(node) ? amplitude : -amplitude));
}
