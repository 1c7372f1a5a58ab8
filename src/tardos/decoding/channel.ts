/**
 * The reading of a leak as a channel: `value = gain · level + noiseScale · noise · N(0, 1)`, with rare outliers.
 * Gain and noise scale are fitted to the word by expectation–maximisation.
 */
import { LEVELS, type Attack } from '../attacks';
import { exp, ln, square } from '../portable-math';
import { MIN_NOISE, type WordHistogram, type Group } from './word-histogram';

/** The density of values that have nothing to do with the mark. It bounds what one position can prove. */
const OUTLIER = 1e-4;
const ROOT_TWO_PI = Math.sqrt(2 * Math.PI);
const WIDTH = LEVELS.length;

interface Calibration {
  readonly gain: number;
  /** The true noise over the noise that the word states. */
  readonly noiseScale: number;
}

const clamp = (value: number, low: number, high: number): number => Math.max(low, Math.min(high, value));
const boundedGain = (gain: number): number => clamp(gain, 0.1, 4);
const boundedNoiseScale = (scale: number): number => clamp(scale, 0.25, 40);

/** A first guess from the word's power alone, with noise wide enough that no value starts as an outlier. */
export function roughCalibration({ readings }: WordHistogram): Calibration {
  let [total, power, precision] = [0, 0, 0];
  for (const { value, noise, count } of readings) {
    total += count;
    power += count * square(value / noise);
    precision += count / square(noise);
  }
  const gain = boundedGain(Math.sqrt(Math.max(power - total, power / 4) / precision));
  return { gain, noiseScale: boundedNoiseScale(0.5 * Math.sqrt(power / total)) };
}

/** A word under one calibration: the density of each reading at each of `LEVELS`, shared by all attacks. */
export class Channel {
  private readonly densities: Float64Array;

  constructor(
    readonly histogram: WordHistogram,
    readonly calibration: Calibration,
  ) {
    const { gain, noiseScale } = calibration;
    const centres = LEVELS.map((level) => gain * level);
    this.densities = new Float64Array(histogram.readings.length * WIDTH);
    histogram.readings.forEach(({ value, noise }, reading) => {
      const deviation = Math.max(MIN_NOISE * gain, noiseScale * noise);
      for (let l = 0; l < WIDTH; l++) {
        const distance = (value - centres[l]) / deviation;
        const exponent = 0.5 * distance * distance;
        if (exponent < 20) this.densities[reading * WIDTH + l] = exp(-exponent) / (deviation * ROOT_TWO_PI);
      }
    });
  }

  /** `ln P(the group's values | attack, its bias)`. */
  logLikelihood(attack: Attack, { bias, readings, counts }: Group): number {
    const { chance } = attack.outputs(bias);
    let logarithm = 0;
    let product = 1;
    for (let i = 0; i < readings.length; i++) {
      const mass = OUTLIER + this.mixture(readings[i], attack.levels, chance);
      // One logarithm for many sparse cells: it would otherwise be most of the work.
      if (counts[i] > 16) logarithm += counts[i] * ln(mass);
      else for (let n = counts[i]; n > 0; n--) product *= mass;
      if (product < 1e-200 || product > 1e200) {
        logarithm += ln(product);
        product = 1;
      }
    }
    return logarithm + ln(product);
  }

  /** For each cell, the chance that a colluder holds a 1 there, given its value. */
  beliefs(attack: Attack): Float64Array {
    const beliefs = new Float64Array(this.histogram.cells);
    for (const { bias, firstCell, readings } of this.histogram.groups) {
      const { chance, chanceWithOne } = attack.outputs(bias);
      for (let i = 0; i < readings.length; i++) {
        beliefs[firstCell + i] =
          (OUTLIER * bias + this.mixture(readings[i], attack.levels, chanceWithOne)) /
          (OUTLIER + this.mixture(readings[i], attack.levels, chance));
      }
    }
    return beliefs;
  }

  /** The channel after `rounds` rounds of fitting, supposing that `attack` made the word. */
  refined(attack: Attack, rounds: number): Channel {
    return rounds === 0 ? this : new Channel(this.histogram, this.refit(attack)).refined(attack, rounds - 1);
  }

  /** The least-squares fit of values to the levels that they probably came from, each weighted by its precision. */
  private refit(attack: Attack): Calibration {
    const { levels } = attack;
    const heights = LEVELS;
    let [total, valueSquares, products, levelSquares] = [0, 0, 0, 0];
    for (const { bias, readings, counts } of this.histogram.groups) {
      const { chance } = attack.outputs(bias);
      for (let i = 0; i < readings.length; i++) {
        const { value, noise } = this.histogram.readings[readings[i]];
        let mass = 0;
        let first = 0;
        let second = 0;
        for (let l = 0; l < levels.length; l++) {
          const joint = chance[l] * this.densities[readings[i] * WIDTH + levels[l]];
          const height = heights[levels[l]];
          mass += joint;
          first += joint * height;
          second += joint * height * height;
        }
        const weight = counts[i] / ((mass + OUTLIER) * noise * noise);
        total += (counts[i] * mass) / (mass + OUTLIER);
        valueSquares += weight * mass * value * value;
        products += weight * first * value;
        levelSquares += weight * second;
      }
    }
    if (total < 1 || levelSquares === 0) return this.calibration;
    const gain = boundedGain(products / levelSquares);
    const residual = Math.max(0, valueSquares - 2 * gain * products + gain * gain * levelSquares);
    return { gain, noiseScale: boundedNoiseScale(Math.sqrt(residual / total)) };
  }

  private mixture(reading: number, levels: Uint8Array, chances: Float64Array): number {
    const { densities } = this;
    const row = reading * WIDTH;
    let sum = 0;
    for (let l = 0; l < levels.length; l++) sum += chances[l] * densities[row + levels[l]];
    return sum;
  }
}
