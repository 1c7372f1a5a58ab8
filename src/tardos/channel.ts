/**
 * The reading of a leak as a channel: `value = gain · level + noiseScale · noise · N(0, 1)`, with rare outliers.
 * Gain and noise scale are fitted to the word by expectation–maximisation.
 */
import { LEVELS, type Attack } from './attacks';
import type { Biases, SoftWord } from './types';
import { isErased, valueAt } from './word';

/** No value is trusted beyond this, which also covers averages that fall between two of `LEVELS`. */
const MIN_NOISE = 0.05;
/** A value this noisy says nothing. */
const MAX_NOISE = 50;
/** The density of values that have nothing to do with the mark. It bounds what one position can prove. */
const OUTLIER = 1e-4;
/** Biases are told apart to 1/256 at most, which bounds the size of each attack's tables. */
const BIAS_STEPS = 256;

/** The readable positions that share one bias. */
export interface Group {
  readonly bias: number;
  readonly positions: readonly number[];
  readonly values: Float64Array;
  readonly noise: Float64Array;
}

export interface Calibration {
  readonly gain: number;
  /** The true noise over the noise that the word states. */
  readonly noiseScale: number;
}

const clamp = (value: number, low: number, high: number): number => Math.max(low, Math.min(high, value));

export function groupByBias(word: SoftWord, { cards, ones }: Biases): Group[] {
  const steps = Math.min(cards, BIAS_STEPS);
  const members = Array.from({ length: steps }, (): number[] => []);
  ones.forEach((count, position) => {
    if (isErased(word, position) || word.noise[position] > MAX_NOISE) return;
    members[clamp(Math.round((count * steps) / cards), 1, steps - 1)].push(position);
  });
  return members
    .map((positions, step) => ({
      bias: step / steps,
      positions,
      values: new Float64Array(positions.map((position) => valueAt(word, position))),
      noise: new Float64Array(positions.map((position) => Math.max(MIN_NOISE, word.noise[position]))),
    }))
    .filter((group) => group.positions.length > 0);
}

function density(distance: number, noise: number): number {
  const exponent = (0.5 * distance * distance) / (noise * noise);
  return exponent > 20 ? 0 : Math.exp(-exponent) / (noise * Math.sqrt(2 * Math.PI));
}

/** Improves a calibration, supposing that `attack` made the word. */
export function calibrate(groups: readonly Group[], attack: Attack, start: Calibration, rounds: number): Calibration {
  const levels = Float64Array.from(attack.levels, (level) => LEVELS[level]);
  let { gain, noiseScale } = start;
  for (let round = 0; round < rounds; round++) {
    // Sums for the least-squares fit of values to levels, each term weighted by its precision.
    let [count, valueSquares, products, levelSquares] = [0, 0, 0, 0];
    for (const { bias, values, noise } of groups) {
      const { chance } = attack.outputs(bias);
      for (let i = 0; i < values.length; i++) {
        const deviation = Math.max(MIN_NOISE * gain, noiseScale * noise[i]);
        let mass = 0;
        let first = 0;
        let second = 0;
        for (let l = 0; l < levels.length; l++) {
          const joint = chance[l] * density(values[i] - gain * levels[l], deviation);
          mass += joint;
          first += joint * levels[l];
          second += joint * levels[l] * levels[l];
        }
        const weight = 1 / ((mass + OUTLIER) * noise[i] * noise[i]);
        count += mass / (mass + OUTLIER);
        valueSquares += weight * mass * values[i] * values[i];
        products += weight * first * values[i];
        levelSquares += weight * second;
      }
    }
    if (count < 1 || levelSquares === 0) break;
    gain = clamp(products / levelSquares, 0.1, 4);
    const residual = Math.max(0, valueSquares - 2 * gain * products + gain * gain * levelSquares);
    noiseScale = clamp(Math.sqrt(residual / count), 0.25, 40);
  }
  return { gain, noiseScale };
}

/** A first guess from the word's power alone, with noise wide enough that no value starts as an outlier. */
export function roughCalibration(groups: readonly Group[]): Calibration {
  let [count, power, precision] = [0, 0, 0];
  for (const { values, noise } of groups) {
    for (let i = 0; i < values.length; i++) {
      count++;
      power += (values[i] / noise[i]) ** 2;
      precision += 1 / noise[i] ** 2;
    }
  }
  const gain = clamp(Math.sqrt(Math.max(power - count, power / 4) / precision), 0.1, 4);
  return { gain, noiseScale: clamp(0.5 * Math.sqrt(power / count), 0.25, 40) };
}

/** A word under one calibration: the density of each value at each of `LEVELS`, shared by all attacks. */
export class Channel {
  private readonly densities: Float64Array[];

  constructor(
    private readonly groups: readonly Group[],
    readonly calibration: Calibration,
  ) {
    const { gain, noiseScale } = calibration;
    this.densities = groups.map(({ values, noise }) => {
      const table = new Float64Array(values.length * LEVELS.length);
      for (let i = 0; i < values.length; i++) {
        const deviation = Math.max(MIN_NOISE * gain, noiseScale * noise[i]);
        for (let l = 0; l < LEVELS.length; l++) {
          table[i * LEVELS.length + l] = OUTLIER + density(values[i] - gain * LEVELS[l], deviation);
        }
      }
      return table;
    });
  }

  /** `ln P(word | attack, biases)`. */
  logLikelihood(attack: Attack): number {
    const { levels } = attack;
    let logarithm = 0;
    let product = 1;
    for (let g = 0; g < this.groups.length; g++) {
      const { chance } = attack.outputs(this.groups[g].bias);
      const table = this.densities[g];
      for (let row = 0; row < table.length; row += LEVELS.length) {
        let mass = 0;
        for (let l = 0; l < levels.length; l++) mass += chance[l] * table[row + levels[l]];
        // One logarithm for many positions: it would otherwise be most of the work.
        product *= mass;
        if (product < 1e-200 || product > 1e200) {
          logarithm += Math.log(product);
          product = 1;
        }
      }
    }
    return logarithm + Math.log(product);
  }

  /** Calls `visit` for each readable position with the chance, given its value, that a colluder holds a 1 there. */
  beliefs(attack: Attack, visit: (position: number, belief: number, bias: number) => void): void {
    const { levels } = attack;
    this.groups.forEach(({ bias, positions }, g) => {
      const { chance, chanceWithOne } = attack.outputs(bias);
      const table = this.densities[g];
      for (let i = 0; i < positions.length; i++) {
        let mass = 0;
        let massWithOne = 0;
        for (let l = 0; l < levels.length; l++) {
          const height = table[i * LEVELS.length + levels[l]];
          mass += chance[l] * height;
          massWithOne += chanceWithOne[l] * height;
        }
        visit(positions[i], massWithOne / mass, bias);
      }
    });
  }
}
