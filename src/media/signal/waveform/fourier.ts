/**
 * What the kernels' fast Fourier transform needs around it. Its complex numbers lie in *blocks*: four real parts, then
 * their four imaginary ones.
 */

/** The floats that a plan for `size` complex points takes, or for twice as many real ones. */
export function planFloats(size: number): number {
  if (size < 32 || (size & (size - 1)) !== 0) throw new RangeError(`a transform cannot have ${size} points`);
  return 10 * size;
}

/** Where a value's real part lies among blocks. Its imaginary part is four further on. */
export function inBlocks(index: number): number {
  return index + (index & ~3);
}

export function hann(length: number): Float32Array {
  return new Float32Array(length).map((_, i) => Math.sin((Math.PI * (i + 0.5)) / length) ** 2);
}
