/** Repeatable draws for simulations (the sfc32 generator), the Fisher–Yates shuffle, and normal draws. */
import type { Random } from './types';

/** A repeatable source for tests and simulations. It is predictable, so no secret may come from it. */
export function seededRandom(seed: number): Random {
  let a = 0x9e3779b9 | 0;
  let b = seed | 0;
  let c = Math.floor(seed / 2 ** 32) | 0;
  let counter = 1;
  const next = (): number => {
    const output = (((a + b) | 0) + counter) | 0;
    counter = (counter + 1) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + output) | 0;
    return output >>> 0;
  };
  // Neighbouring seeds give similar outputs until the state has mixed.
  for (let i = 0; i < 20; i++) next();
  const uniform = (): number => (next() * 2 ** 21 + (next() >>> 11)) / 2 ** 53;
  return { uniform, below: (bound) => Math.floor(uniform() * bound) };
}

/** Puts an array or typed array in uniformly random order, in place, and returns it. */
export function shuffle<T extends { readonly length: number; [index: number]: unknown }>(array: T, random: Random): T {
  const items: { [index: number]: unknown } = array;
  for (let i = array.length - 1; i > 0; i--) {
    const j = random.below(i + 1);
    const item = items[i];
    items[i] = items[j];
    items[j] = item;
  }
  return array;
}

/** A standard normal draw, by the Box–Muller transform. */
export function gaussian(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random.uniform())) * Math.cos(2 * Math.PI * random.uniform());
}
