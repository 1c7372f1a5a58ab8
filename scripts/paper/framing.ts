/** Section 3 and Figure 1: a Provider frames an innocent by drawing some of its biases again. */
import { drawFingerprint, seededRandom, shuffle, type Random } from '../../src/tardos';
import { mean, range, repeat } from '../decoding/samples';
import { printHeading, printRow } from '../decoding/table';
import {
  COLLUDERS,
  drawOnes,
  drawSecret,
  interleave,
  KAPPA,
  POSITIONS,
  scoreOf,
  summand,
  type Collusion,
} from './model';
import { COLOURS, savePlot, type Line } from './plot';
import { agreement, delta } from './scores';

const ATTACKS = 1000;
const PLOTTED = { innocents: 10, altered: 500 };

/** An innocent's score after 0, 1, 2, ... `count` biases have been drawn again. */
function climb({ biases, leak }: Collusion, count: number, random: Random): number[] {
  const bits = drawFingerprint(biases, random);
  const scores = [scoreOf(leak, biases, bits)];
  for (const i of shuffle(range(0, POSITIONS), random).slice(0, count)) {
    const change = summand(leak[i], bits[i], drawOnes(random)) - summand(leak[i], bits[i], biases.ones[i]);
    scores.push(scores[scores.length - 1] + change);
  }
  return scores;
}

const colludersScores = ({ biases, leak, colluders }: Collusion): number[] =>
  colluders.map((bits) => scoreOf(leak, biases, bits));
const percent = (altered: number): string => `${((100 * altered) / POSITIONS).toFixed(1)}%`;
/** The paper's estimate of how many biases must change. */
const needed = (gain: number, alpha: number): number => POSITIONS / (COLLUDERS * Math.PI * gain * (alpha - 0.5));

export async function reproduceFraming(folder: string): Promise<void> {
  const random = seededRandom(2);
  const draw = (): Collusion => interleave(drawSecret(random), COLLUDERS, random);

  const shown = draw();
  const innocents = repeat(PLOTTED.innocents, (): Line => {
    const points = climb(shown, PLOTTED.altered, random).map((score, altered) => [altered, score] as const);
    return { name: 'Ten innocents', colour: COLOURS.blue, style: 'thin', points };
  });
  const colluders = colludersScores(shown).map((score): Line => {
    const points = [0, PLOTTED.altered].map((altered) => [altered, score] as const);
    return { name: "The colluders' original scores", colour: COLOURS.red, style: 'dashed', points };
  });
  await savePlot(folder, 'altered-biases', {
    title: "The paper's Figure 1: m = 1000, c = 3, t = 1/900",
    x: { name: 'Biases altered' },
    y: { name: 'Score' },
    lines: [...innocents, ...colluders],
  });

  const altered = repeat(ATTACKS, () => {
    const collusion = draw();
    const target = mean(colludersScores(collusion));
    const first = climb(collusion, POSITIONS, random).findIndex((score) => score >= target);
    return first < 0 ? Infinity : first;
  }).sort((a, b) => a - b);
  printHeading("Biases to alter before an innocent reaches the colluders' mean score", ['Source', 'Share of the code']);
  printRow(["The paper's formula", percent(needed(delta(1 / Math.PI), 3 / 4))]);
  printRow(['The formula with the exact κ and α', percent(needed(delta(KAPPA), agreement()) * Math.PI * KAPPA)]);
  printRow([`Mean of ${ATTACKS} attacks`, percent(mean(altered))]);
  printRow(['Middle 80% of them', `${percent(altered[0.1 * ATTACKS])} to ${percent(altered[0.9 * ATTACKS])}`]);
}
