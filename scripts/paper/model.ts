/** The paper's own setting (sections 2 and 3): continuous biases with a cutoff, and an interleaving coalition. */
import { collude, drawFingerprint, hardWord, symmetricScore, type Biases, type Random } from '../../src/tardos';
import { range, repeat } from '../decoding/samples';

export const POSITIONS = 1000;
export const COLLUDERS = 3;
export const CUTOFF = 1 / 900;
/** So many cards that the product's quantised biases stand in for real numbers. */
const FINE = 63_000;

const LEAST_ANGLE = Math.asin(Math.sqrt(CUTOFF));
const ALL = range(0, POSITIONS);

/** The paper's `κ(t)`. */
export const KAPPA = 1 / (Math.PI - 4 * LEAST_ANGLE);

const biasAt = (quantile: number): number => Math.sin(LEAST_ANGLE + quantile * (Math.PI / 2 - 2 * LEAST_ANGLE)) ** 2;

/** The mean of `term` under the paper's density `f`, by the midpoint rule. */
export function expectation(term: (bias: number) => number): number {
  const steps = 20_000;
  return range(0, steps).reduce((sum, step) => sum + term(biasAt((step + 0.5) / steps)), 0) / steps;
}

/** One independent draw from `f`, as a count of ones. */
export const drawOnes = (random: Random): number => Math.round(FINE * biasAt(random.uniform()));

export interface Collusion {
  readonly biases: Biases;
  readonly colluders: readonly Uint8Array[];
  /** The paper's `Y`. */
  readonly leak: Uint8Array;
}

export function drawSecret(random: Random): Biases {
  return { cards: FINE, ones: new Uint16Array(POSITIONS).map(() => drawOnes(random)) };
}

export function interleave(biases: Biases, size: number, random: Random): Collusion {
  const colluders = repeat(size, () => drawFingerprint(biases, random));
  return { biases, colluders, leak: collude('interleaving', colluders, random) };
}

/** The paper's `S_j` on the full fingerprint. */
export function scoreOf(leak: Uint8Array, biases: Biases, fingerprint: Uint8Array): number {
  return symmetricScore(hardWord(leak), biases, ALL, fingerprint);
}

/** The paper's `g(Y, X, p)`, through the product's score. */
export function summand(y: number, x: number, ones: number): number {
  return symmetricScore(hardWord(Uint8Array.of(y)), { cards: FINE, ones: Uint16Array.of(ones) }, [0], Uint8Array.of(x));
}
