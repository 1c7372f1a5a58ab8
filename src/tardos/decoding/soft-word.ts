/** Soft words as the decoders see them. A word may come from a hostile party, so every entry is made harmless here. */
import type { SoftWord } from '../types';

/** No reading of a real mark is this large; the cap keeps one wild value from drowning the others. */
const MAX_VALUE = 16;

/** The word that a noiseless reading of `bits` gives. */
export function hardWord(bits: Uint8Array): SoftWord {
  const values = new Float32Array(bits.length);
  for (let i = 0; i < bits.length; i++) values[i] = bits[i] ? 1 : -1;
  return { values, noise: new Float32Array(bits.length) };
}

/** Whether a position carries no reading: it is marked as an erasure, or its numbers make no sense. */
export function isErased({ values, noise }: SoftWord, position: number): boolean {
  return !(Number.isFinite(values[position]) && noise[position] >= 0 && noise[position] < Infinity);
}

/** A position's value, bounded, and 0 for an erasure. */
export function valueAt(word: SoftWord, position: number): number {
  return isErased(word, position) ? 0 : Math.max(-MAX_VALUE, Math.min(MAX_VALUE, word.values[position]));
}
