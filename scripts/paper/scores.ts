/** The figures that sections 2 and 3 state about the symmetric score. */
import { drawFingerprint, seededRandom } from '../../src/tardos';
import { mean, repeat } from '../decoding/samples';
import { printHeading, printRow } from '../decoding/table';
import {
  COLLUDERS,
  CUTOFF,
  drawOnes,
  drawSecret,
  expectation,
  interleave,
  KAPPA,
  POSITIONS,
  scoreOf,
  summand,
} from './model';

const CODES = 500;
const INNOCENTS_A_CODE = 20;
const REDRAWS = 200_000;

/** The paper's `Δ(t)`, for a given normalising constant. */
export const delta = (kappa: number): number => kappa * Math.log((1 - CUTOFF) / CUTOFF);
/** The paper's `α` under interleaving, with the cutoff taken into account. */
export const agreement = (): number => expectation((p) => p ** 2 + (1 - p) ** 2);

/** A mean and its standard error. */
function estimate(samples: readonly number[], digits: number): string {
  const centre = mean(samples);
  const error = Math.sqrt(mean(samples.map((sample) => (sample - centre) ** 2)) / samples.length);
  return `${centre.toFixed(digits)} ± ${error.toFixed(digits)}`;
}

export function reproduceScores(): void {
  const random = seededRandom(1);
  printHeading('Scores', ['Quantity', 'Paper', 'Exact at t = 1/900', 'Simulated']);

  const redrawn = repeat(REDRAWS, () => {
    const bit = random.below(2);
    return summand(bit, bit, drawOnes(random));
  });
  printRow(['Δ(1/900)', delta(1 / Math.PI).toFixed(2), delta(KAPPA).toFixed(2), estimate(redrawn, 2)]);

  const collusions = repeat(CODES, () => interleave(drawSecret(random), COLLUDERS, random));
  const innocents = collusions.flatMap(({ biases, leak }) =>
    repeat(INNOCENTS_A_CODE, () => scoreOf(leak, biases, drawFingerprint(biases, random))),
  );
  printRow(["An innocent's mean score", 0, 0, estimate(innocents, 1)]);
  const squares = innocents.map((score) => score ** 2);
  printRow(["An innocent's variance", POSITIONS, POSITIONS, estimate(squares, 0)]);

  const guilty = collusions.map(({ biases, leak, colluders }) => mean(colluders.map((x) => scoreOf(leak, biases, x))));
  const [stated, exact] = [1 / Math.PI, KAPPA * (1 - 2 * CUTOFF)].map((kappa) => (2 * POSITIONS * kappa) / COLLUDERS);
  printRow(["A colluder's mean score", stated.toFixed(1), exact.toFixed(1), estimate(guilty, 1)]);

  for (const size of [2, 3, 10]) {
    const shares = repeat(CODES, () => {
      const { biases, leak } = interleave(drawSecret(random), size, random);
      return drawFingerprint(biases, random).filter((bit, i) => bit === leak[i]).length / POSITIONS;
    });
    printRow([`Agreement α, c = ${size}`, 3 / 4, agreement().toFixed(3), estimate(shares, 3)]);
  }
}
