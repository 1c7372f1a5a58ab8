/** The matched filter of a picture's mark: each node votes on its position, weighted by its precision. */
import type { Biases, SoftWord } from '../../../tardos/types';
import { standardErrors, weightedMeans } from '../../signal/position-votes';
import { dot, times } from '../../signal/vector';
import { calibrateWord } from '../../signal/word-calibration';
import type { NodeLayout } from '../mark/assembly/node-layout';

/** The variance of a node that rounding alone causes. */
export const ROUNDING = 0.05;
/** A position with no more weight than this is an erasure. */
const LEAST_WEIGHT = 1e-6;

export interface Detection {
  readonly word: SoftWord;
  /** How far the mark stands out from chance, in standard deviations. */
  readonly evidence: number;
}

/** A matched filter's terms, by node and summed by position. */
export interface NodeVotes {
  readonly votes: Float32Array;
  readonly weights: Float32Array;
  readonly voteSums: Float32Array;
  readonly weightSums: Float32Array;
}

function sumByPosition({ positions, spread, slots }: NodeLayout, terms: Float32Array): Float32Array {
  const sums = new Float32Array(positions);
  for (let i = 0, at = 0; i < positions; i++) {
    for (let slot = 0; slot < spread; slot++, at++) if (slots[at] >= 0) sums[i] += terms[slots[at]];
  }
  return sums;
}

export function matchedFilter(
  layout: NodeLayout,
  values: Float32Array,
  template: Float32Array,
  precision: Float32Array,
): NodeVotes {
  const filter = times(template, precision);
  const [votes, weights] = [times(filter, values), times(filter, template)];
  return { votes, weights, voteSums: sumByPosition(layout, votes), weightSums: sumByPosition(layout, weights) };
}

/**
 * The mark's power, where a fresh copy has 1, from how often two nodes of one position agree. Without the mark, the
 * secret signs make each agreement a fair coin whatever the picture, so `error` is exact and rests on no noise model.
 */
export function markPower(
  layout: NodeLayout,
  { votes, weights, voteSums, weightSums }: NodeVotes,
): { power: number; error: number } {
  const squares = times(votes, votes);
  const squareSums = sumByPosition(layout, squares);
  const agreement = dot(voteSums, voteSums) - dot(votes, votes);
  const variance = 2 * (dot(squareSums, squareSums) - dot(squares, squares));
  const fresh = dot(weightSums, weightSums) - dot(weights, weights);
  return { power: agreement / fresh, error: Math.sqrt(Math.max(0, variance)) / fresh };
}

/** The position of each of `count` nodes. */
export function ownersOf({ slots, spread }: NodeLayout, count: number): Int32Array {
  const owners = new Int32Array(count);
  for (let at = 0; at < slots.length; at++) if (slots[at] >= 0) owners[slots[at]] = Math.floor(at / spread);
  return owners;
}

/**
 * How far a word follows each position's likelier bit, in standard deviations. Without the mark, the secret signs make
 * a value as likely to oppose that bit, unless the biases helped to read it.
 */
export function leaningOf({ values, noise }: SoftWord, { ones, cards }: Biases): number {
  const leanings = values.map((value, i) => (value / noise[i] ** 2) * (2 * ones[i] - cards));
  return leanings.reduce((sum, leaning) => sum + leaning, 0) / Math.sqrt(dot(leanings, leanings) + 1e-12);
}

export function wordOf(layout: NodeLayout, votes: NodeVotes): SoftWord {
  return calibrateWord({
    values: weightedMeans(votes.voteSums, votes.weightSums, LEAST_WEIGHT),
    noise: standardErrors(votes.weightSums, scatter(layout, votes), LEAST_WEIGHT),
  });
}

/** The variance of a vote of weight 1, measured by how far the nodes of one position disagree among themselves. */
export function scatter(
  { positions, spread, slots }: NodeLayout,
  { votes, weights, voteSums, weightSums }: NodeVotes,
): number {
  let observed = 0;
  let nominal = 0;
  for (let i = 0, at = 0; i < positions; i++) {
    for (let slot = 0; slot < spread; slot++, at++) {
      const node = slots[at];
      if (node < 0 || weights[node] === 0 || weightSums[i] === 0) continue;
      observed += (votes[node] - (weights[node] * voteSums[i]) / weightSums[i]) ** 2;
      nominal += weights[node] * (1 - weights[node] / weightSums[i]);
    }
  }
  return nominal > 0 ? observed / nominal : 1;
}
