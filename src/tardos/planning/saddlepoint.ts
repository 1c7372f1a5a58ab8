/**
 * Tails of a sum of identical independent terms by the saddlepoint approximation (Barndorff-Nielsen's `r*`).
 * The planner forecasts with it. No verdict rests on it.
 */

/** The law of one term. */
export interface Law {
  readonly values: Float64Array;
  readonly chances: Float64Array;
}

/** The law of a sum, tilted so that it centres on `sum`. */
interface Saddle {
  readonly sum: number;
  /** The chance of `sum` or more before the tilt. */
  readonly tail: number;
  /** The exponent of Chernoff's bound on that chance. */
  readonly rate: number;
}

const BISECTIONS = 24;
/** Tilts are sought up to this many, in units of one over a term's standard deviation. */
const MAX_TILT = 8;

export function meanOf({ values, chances }: Law): number {
  return values.reduce((sum, value, i) => sum + chances[i] * value, 0);
}

function deviationOf(law: Law): number {
  const mean = meanOf(law);
  return Math.sqrt(law.values.reduce((sum, value, i) => sum + law.chances[i] * (value - mean) ** 2, 0));
}

/** `P(Z > z)` for a standard normal `Z`, within 0.3% at any depth (Börjesson and Sundberg's formula). */
export function normalTail(z: number): number {
  if (z < 0) return 1 - normalTail(-z);
  return Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI) / (0.661 * z + 0.339 * Math.sqrt(z * z + 5.51));
}

function tilted({ values, chances }: Law, terms: number, tilt: number): Saddle {
  let [mass, first, second] = [0, 0, 0];
  for (let i = 0; i < values.length; i++) {
    const weight = chances[i] * Math.exp(tilt * values[i]);
    mass += weight;
    first += weight * values[i];
    second += weight * values[i] * values[i];
  }
  const mean = first / mass;
  const rate = Math.max(0, terms * (tilt * mean - Math.log(mass)));
  const w = Math.sign(tilt) * Math.sqrt(2 * rate);
  const u = tilt * Math.sqrt(terms * Math.max(0, second / mass - mean * mean));
  // The correction is 0/0 at the centre, and would turn the tail back up at the very ends of the law.
  const correction = Math.abs(w) < 0.01 ? 0 : Math.max(-0.5, Math.min(0.5, Math.log(u / w) / w));
  return { sum: terms * mean, tail: normalTail(w + correction), rate };
}

/** The least tilt at which `isPast` holds, or the greatest tried. */
function solve(law: Law, terms: number, isPast: (sum: number, tail: number) => boolean): Saddle {
  const widest = law.values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  let high = Math.min(MAX_TILT / deviationOf(law), 300 / widest);
  let low = -high;
  for (let i = 0; i < BISECTIONS; i++) {
    const middle = (low + high) / 2;
    const { sum, tail } = tilted(law, terms, middle);
    if (isPast(sum, tail)) high = middle;
    else low = middle;
  }
  return tilted(law, terms, high);
}

/** The sum that `terms` terms reach with chance `level`; infinite if no sum is that rare. */
export function quantileOf(law: Law, terms: number, level: number): number {
  const { sum, tail } = solve(law, terms, (_, chance) => chance <= level);
  return tail <= level ? sum : Infinity;
}

/** The chance that `terms` terms reach `target`. */
export function tailOf(law: Law, terms: number, target: number): number {
  const { sum, tail } = solve(law, terms, (reached) => reached >= target);
  return sum >= target ? tail : 0;
}

/** How fast, in nats a term, it becomes unlikely that terms average `mean`. */
export function rateOf(law: Law, mean: number): number {
  return solve(law, 1, (reached) => reached >= mean).rate;
}
