/**
 * The exact law of `Σ weight_j · bit_j` for independent bits and integer weights, by convolution.
 *
 * Every shortcut errs upwards. Totals too unlikely to keep are dropped from the table, and their mass is added to
 * every tail. A tail too deep for the table is computed under an exponential tilt that centres the law on it, which
 * is an identity and not an approximation, so nothing underflows at any depth.
 */
import { exp, ln } from '../portable-math';

const NEGLIGIBLE = 1e-36;
/** A tail is read from the untilted table while it is this many times the dropped mass. */
const CLEARANCE = 1e10;
/** Exceeds the relative rounding error of a convolution of millions of terms. */
const LOG_ROUNDING = 1e-8;

interface Table {
  /** The total whose chance is `mass[0]`. */
  readonly first: number;
  readonly mass: Float64Array;
  readonly dropped: number;
}

/** Term `j` adds `steps[j] > 0` with log-odds `logOdds[j]`, and 0 otherwise. */
function convolve(steps: Int32Array, logOdds: Float64Array): Table {
  let mass = new Float64Array(1024);
  let [first, low, high, dropped] = [0, 0, 0, 0];
  mass[0] = 1;
  for (let j = 0; j < steps.length; j++) {
    const step = steps[j];
    if (high + step >= mass.length) {
      const wider = new Float64Array(2 * (high - low + step + 1));
      wider.set(mass.subarray(low, high + 1));
      [mass, first, high, low] = [wider, first + low, high - low, 0];
    }
    const odds = exp(logOdds[j]);
    addTerm(mass, low, high, step, 1 / (1 + 1 / odds), 1 / (1 + odds));
    high += step;
    for (; mass[low] < NEGLIGIBLE; low++) dropped += mass[low];
    for (; mass[high] < NEGLIGIBLE; mass[high--] = 0) dropped += mass[high];
  }
  return { first: first + low, mass: mass.slice(low, high + 1), dropped };
}

function addTerm(mass: Float64Array, low: number, high: number, step: number, taken: number, left: number): void {
  let i = high + step;
  for (; i >= low + step; i--) mass[i] = mass[i] * left + mass[i - step] * taken;
  for (; i >= low; i--) mass[i] *= left;
}

const softplus = (x: number): number => Math.max(x, 0) + ln(1 + exp(-Math.abs(x)));

/** The law of an innocent's total. */
export class ExactTail {
  readonly lowest: number;
  readonly highest: number;
  private readonly steps: Int32Array;
  private readonly logOdds: Float64Array;
  private readonly table: Table;
  /** `tails[i]` sums the table from index `i` up, plus all that was dropped. */
  private readonly tails: Float64Array;

  /** @param chances - For each weight, the chance that its bit is 1: above 0 and below 1. */
  constructor(weights: Int32Array, chances: Float64Array) {
    // Small steps first keep the table narrow for longest. A negative weight is a positive one on the opposite bit.
    const order = [...weights.keys()]
      .filter((j) => weights[j] !== 0)
      .sort((a, b) => Math.abs(weights[a]) - Math.abs(weights[b]));
    this.steps = Int32Array.from(order.map((j) => Math.abs(weights[j])));
    this.logOdds = Float64Array.from(order.map((j) => Math.sign(weights[j]) * ln(chances[j] / (1 - chances[j]))));
    this.lowest = weights.reduce((sum, weight) => sum + Math.min(weight, 0), 0);
    this.highest = weights.reduce((sum, weight) => sum + Math.max(weight, 0), 0);
    this.table = convolve(this.steps, this.logOdds);
    const { mass, dropped } = this.table;
    this.tails = new Float64Array(mass.length);
    for (let i = mass.length - 1, sum = dropped; i >= 0; i--) this.tails[i] = sum += mass[i];
  }

  /** The natural logarithm of the chance of `total` or more. */
  logTail(total: number): number {
    if (total > this.highest) return -Infinity;
    const index = total - this.lowest - this.table.first;
    if (index <= 0) return 0;
    const shallow = index < this.tails.length && this.tails[index] >= CLEARANCE * this.table.dropped;
    const logTail = shallow ? ln(this.tails[index]) : this.tiltedLogTail(total - this.lowest);
    return Math.min(0, logTail + LOG_ROUNDING);
  }

  /** The chance of `total` or more. One too small for a double is given as 1e-300. */
  tail(total: number): number {
    return total > this.highest ? 0 : Math.max(1e-300, exp(this.logTail(total)));
  }

  /** The least total whose tail is at most `budget`; `highest + 1` if no possible total is that rare. */
  threshold(budget: number): number {
    let common = this.lowest;
    let rare = this.highest + 1;
    // The table brackets all but the tiniest budgets, which spares the search any tilted convolution.
    const index = this.tails.findIndex((tail) => tail <= budget / 2);
    if (index >= 0) rare = this.lowest + this.table.first + index;
    while (rare - common > 1) {
      const middle = Math.floor((common + rare) / 2);
      if (this.tail(middle) <= budget) rare = middle;
      else common = middle;
    }
    return rare;
  }

  /** The law in at most `count` bins of equal width, leaving out less than `omitted` at each end. */
  histogram(count: number, omitted: number): { total: number; probability: number }[] {
    const { first, mass } = this.table;
    let start = 0;
    for (let below = mass[0]; below < omitted; below += mass[start]) start++;
    const end = this.tails.findLastIndex((tail) => tail >= omitted) + 1;
    const width = Math.ceil((end - start) / count);
    return Array.from({ length: Math.ceil((end - start) / width) }, (_, bin) => {
      const from = start + bin * width;
      const probability = mass.subarray(from, from + width).reduce((sum, chance) => sum + chance, 0);
      return { total: this.lowest + first + from + (width - 1) / 2, probability };
    });
  }

  /** `P(T = t) = Q(T = t) · E[exp(tilt·T)] · exp(-tilt·t)`, where `Q` adds `tilt · step` to each term's log-odds. */
  private tiltedLogTail(target: number): number {
    const tilt = this.tiltFor(target - 0.5);
    const tilted = this.logOdds.map((logOdds, j) => logOdds + tilt * this.steps[j]);
    const logMoment = tilted.reduce((sum, logOdds, j) => sum + softplus(logOdds) - softplus(this.logOdds[j]), 0);
    const { first, mass, dropped } = convolve(this.steps, tilted);
    let sum = dropped;
    for (let i = Math.max(0, target - first); i < mass.length; i++) {
      sum += mass[i] * exp(-tilt * (first + i - target));
    }
    const exponent = tilt * target;
    // The two large terms nearly cancel, so their rounding error is allowed for in proportion to their size.
    return logMoment - exponent + 1e-12 * exponent + ln(Math.max(sum, NEGLIGIBLE));
  }

  /** A tilt, never negative, under which the total's mean is about `mean`. */
  private tiltFor(mean: number): number {
    const meanAt = (tilt: number): number =>
      this.steps.reduce((sum, step, j) => sum + step / (1 + exp(-this.logOdds[j] - tilt * step)), 0);
    let [low, high] = [0, 1 / 64];
    while (meanAt(high) < mean) [low, high] = [high, 2 * high];
    for (let i = 0; i < 16; i++) {
      const middle = (low + high) / 2;
      if (meanAt(middle) < mean) low = middle;
      else high = middle;
    }
    return high;
  }
}
