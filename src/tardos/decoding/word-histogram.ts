/**
 * A word as a histogram. Positions with the same bias and nearly the same value and noise tell the decoder the same
 * thing, so it fits its attacks to a few hundred cells however long the code is.
 */
import { exp, ln } from '../portable-math';
import type { Biases, SoftWord } from '../types';
import { isErased, valueAt } from './soft-word';

/** No value is trusted beyond this, which also covers averages that fall between two of the attacks' levels. */
export const MIN_NOISE = 0.05;
/** A value this noisy says nothing. */
const MAX_NOISE = 50;
/** Biases are told apart to 1/256 at most, which bounds the size of each attack's tables. */
const BIAS_STEPS = 256;
/** Values are told apart to a quarter of their noise, which adds about 0.5% to its variance. */
const VALUE_STEPS = 4;
/** Noise levels are told apart to a factor of `e^(1/5)`. */
const NOISE_STEPS = 5;
/** More than the number of noise classes between `MIN_NOISE` and `MAX_NOISE`. */
const NOISE_CLASSES = 64;
const VALUE_WIDTHS = Float64Array.from(
  { length: NOISE_CLASSES },
  (_, noiseClass) => (MIN_NOISE * exp(noiseClass / NOISE_STEPS)) / VALUE_STEPS,
);

/** The mean value and noise of some positions that read alike, whatever their biases. */
export interface Reading {
  value: number;
  noise: number;
  count: number;
}

/** The cells of one bias. They are numbered from `firstCell`, and each holds the positions of one reading. */
export interface Group {
  readonly bias: number;
  readonly firstCell: number;
  readonly readings: Int32Array;
  readonly counts: Int32Array;
}

export interface WordHistogram {
  readonly readings: readonly Reading[];
  readonly groups: readonly Group[];
  readonly cells: number;
  /** Each position's cell, or -1 where nothing can be read. */
  readonly cellOf: Int32Array;
}

function poolReadings(word: SoftWord): { readings: Reading[]; readingOf: Int32Array } {
  const readings: Reading[] = [];
  const indices = new Map<number, number>();
  const readingOf = new Int32Array(word.values.length).fill(-1);
  for (let position = 0; position < readingOf.length; position++) {
    if (isErased(word, position) || word.noise[position] > MAX_NOISE) continue;
    const value = valueAt(word, position);
    const noise = Math.max(MIN_NOISE, word.noise[position]);
    const noiseClass = Math.round(NOISE_STEPS * ln(noise / MIN_NOISE));
    const key = NOISE_CLASSES * Math.round(value / VALUE_WIDTHS[noiseClass]) + noiseClass;
    let index = indices.get(key);
    if (index === undefined) indices.set(key, (index = readings.push({ value, noise, count: 0 }) - 1));
    const reading = readings[index];
    reading.count++;
    reading.value += (value - reading.value) / reading.count;
    reading.noise += (noise - reading.noise) / reading.count;
    readingOf[position] = index;
  }
  return { readings, readingOf };
}

export function histogramOf(word: SoftWord, { cards, ones }: Biases): WordHistogram {
  const { readings, readingOf } = poolReadings(word);
  const steps = Math.min(cards, BIAS_STEPS);
  const members = Array.from({ length: steps }, (): number[] => []);
  for (let position = 0; position < ones.length; position++) {
    const step = Math.max(1, Math.min(steps - 1, Math.round((ones[position] * steps) / cards)));
    if (readingOf[position] >= 0) members[step].push(position);
  }

  const groups: Group[] = [];
  const cellOf = new Int32Array(ones.length).fill(-1);
  const latestCell = new Int32Array(readings.length).fill(-1);
  let cells = 0;
  members.forEach((positions, step) => {
    if (positions.length === 0) return;
    const firstCell = cells;
    const present: number[] = [];
    const counts: number[] = [];
    for (const position of positions) {
      const reading = readingOf[position];
      if (latestCell[reading] < firstCell) {
        latestCell[reading] = cells++;
        present.push(reading);
        counts.push(0);
      }
      cellOf[position] = latestCell[reading];
      counts[latestCell[reading] - firstCell]++;
    }
    groups.push({ bias: step / steps, firstCell, readings: new Int32Array(present), counts: new Int32Array(counts) });
  });
  return { readings, groups, cells, cellOf };
}
