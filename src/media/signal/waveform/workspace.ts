/** Memory for sound's kernels, and arrays that are used again: a long recording would otherwise keep the collector busy. */
import { SOUND_KERNELS, type Functions } from '../compiled/sound';
import type { Kernels, Laid } from '../kernels';

type Layout = Parameters<Kernels<Functions>['lay']>[0];

/** Arrays, with the kernels that can reach them. */
export type Workspace<L extends Layout> = Laid<L> & { readonly run: Functions };

/** One memory, made on first use, in which each call lays out arrays in place of the last call's. They start dirty. */
export function scratchMemory(): <const L extends Layout>(layout: L) => Workspace<L> {
  let kernels: Kernels<Functions> | undefined;
  return (layout) => {
    kernels ??= SOUND_KERNELS.start();
    return { ...kernels.lay(layout), run: kernels.run };
  };
}

/** For a step that copies its input in and its result out, and calls nothing else meanwhile. */
export function scratch<const L extends Layout>(layout: L): Workspace<L> {
  return SOUND_KERNELS.borrow(layout);
}

/** Arrays of zeros in a memory of their own. */
export function workspace<const L extends Layout>(layout: L): Workspace<L> {
  return scratchMemory()(layout);
}

/** Gives arrays of any length, each of which lasts until the next is asked for. */
export function reusedFloats(): (length: number) => Float32Array {
  let floats = new Float32Array(0);
  return (length) => {
    if (floats.length < length) floats = new Float32Array(length + (length >> 4));
    return floats.subarray(0, length);
  };
}
