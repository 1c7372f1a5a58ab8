/** The grid of nodes over every frame, and which position owns each of its wavelet coefficients. This is a frozen format. */
import { drawLayout } from '../../../image/mark/assembly/node-layout';
import type { Size } from '../../../signal/plane';

/** 128 by 72 on a wide frame of any size: coarse enough for a video codec to keep, at half the size too. */
const USUAL_NODES = 9216;
/** In pixels. */
const FINEST_PITCH = 3;
/** Nodes a position. */
const WANTED_SPREAD = 4;
const LEAST_SPREAD = 2;
const LEAST_SIDE = 48;
const MOST_POSITIONS = 12_000;
/** Nodes times segments. It bounds the blocks, and all else that is held in memory. */
const MOST_VALUES = 72_000_000;

/** The longest code that such a video has room for. */
export function roomFor({ width, height }: Size, segments: number): number {
  if (Math.min(width, height) < LEAST_SIDE) return 0;
  const finest = Math.floor(width / FINEST_PITCH) * Math.floor(height / FINEST_PITCH);
  return Math.floor(Math.min(MOST_POSITIONS, Math.min(finest, MOST_VALUES / segments) / LEAST_SPREAD));
}

/** The fewest pixels that have room for a code. */
export function pixelsFor(positions: number): number {
  return positions * LEAST_SPREAD * FINEST_PITCH ** 2;
}

/** How many nodes across and down. Codes of up to 2,304 positions all have the usual grid. */
export function gridSize({ width, height }: Size, positions = 0, segments = 1): Size {
  const wanted = Math.max(USUAL_NODES, Math.min(WANTED_SPREAD * positions, MOST_VALUES / segments));
  const pitch = Math.max(FINEST_PITCH, Math.sqrt((width * height) / wanted));
  const side = (pixels: number): number => Math.max(8, Math.floor(pixels / pitch + 1e-6));
  return { width: side(width), height: side(height) };
}

/** Each coefficient's position. They are dealt out as in a picture, so that a crop leaves each about the same share. */
export function drawOwners(seed: Uint8Array, nodes: Size, positions: number): Int32Array {
  const { slots, spread } = drawLayout(seed, nodes, positions);
  const owners = new Int32Array(nodes.width * nodes.height);
  slots.forEach((node, slot) => {
    if (node >= 0) owners[node] = Math.floor(slot / spread);
  });
  return owners;
}
