/** From the shifts of glyphs to a soft value for each position of the code. */
import type { Biases, SoftWord } from '../../../tardos/types';
import type { Marking } from '../../medium';
import { PositionVotes } from '../../signal/position-votes';
import type { SecretSigns } from '../../signal/secret-signs';
import { dot, plus, tabulate, times } from '../../signal/vector';
import { positionOf } from '../mark/carriers';
import type { ShownGlyph } from '../text/page-text';
import { fitWord } from './fit-word';

/** How far a glyph lies ahead of its unmarked place, in points. */
export interface Shift {
  readonly glyph: ShownGlyph;
  /** The same for glyphs that are near each other on one line. */
  readonly line: number;
  readonly moved: number;
  readonly variance: number;
}

/** In ems. */
const AREA = 9;
/** A group's mean is drawn towards 0, as if by this many carriers. */
const PRIOR = 6;
/** Beyond its own shift and this many deviations, a glyph has been moved by something else than the mark. */
const STRAY = 5;

/** One for each carrier, from all of its glyphs. */
function byCarrier(shifts: readonly Shift[]): Shift[] {
  const carriers = new Map<number, Shift>();
  for (const shift of shifts) {
    const { carrier } = shift.glyph;
    if (carrier < 0 || shift.glyph.shift <= 0 || !Number.isFinite(shift.moved + shift.variance)) continue;
    const held = carriers.get(carrier);
    const variance = held ? 1 / (1 / held.variance + 1 / shift.variance) : shift.variance;
    const moved = held ? variance * (held.moved / held.variance + shift.moved / shift.variance) : shift.moved;
    carriers.set(carrier, held ? { ...held, moved, variance } : shift);
  }
  return [...carriers.values()];
}

/**
 * Takes out what a carrier shares with the others of its area, its line and its shape: the warp's error, and a
 * renderer's way with one letter. The secret signs make the mark itself unpredictable from those, so it stays.
 */
function withoutBias(shifts: readonly Shift[]): Float32Array {
  const weights = tabulate(shifts.length, (i) => {
    const { moved, variance, glyph } = shifts[i];
    const usual = variance + glyph.shift ** 2;
    return moved ** 2 < 16 * usual ? 1 / usual : 0;
  });
  const side = AREA * shifts[shifts.length >> 1].glyph.size;
  const areaOf = (offset: number) => (shift: Shift) =>
    4096 * Math.floor(shift.glyph.y / side + offset) + Math.floor(shift.glyph.x / side + offset);
  let moved = tabulate(shifts.length, (i) => shifts[i].moved);
  for (const groupOf of [areaOf(0), areaOf(0.5), ({ glyph }: Shift) => glyph.shape, ({ line }: Shift) => line]) {
    const groups = new Map<number, { sum: number; weight: number }>();
    const own = shifts.map((shift, i) => {
      const key = groupOf(shift);
      let group = groups.get(key);
      if (!group) groups.set(key, (group = { sum: 0, weight: 0 }));
      group.sum += weights[i] * moved[i];
      group.weight += weights[i];
      return group;
    });
    const others = tabulate(
      shifts.length,
      (i) => (own[i].sum - weights[i] * moved[i]) / (own[i].weight - weights[i] + PRIOR / shifts[i].glyph.shift ** 2),
    );
    // A share of the others' mean is taken out, as far as it predicts better than chance would.
    const weighted = times(others, weights);
    const [found, power] = [dot(weighted, moved), dot(weighted, others)];
    if (found > 2.5 * Math.sqrt(power)) moved = plus(moved, others, -Math.min(1.5, found / power));
  }
  return moved;
}

/** What one page says of each of its carriers: +1 for version 1 and -1 for version 0, with a weight. */
export type Votes = ReadonlyMap<number, { readonly value: number; readonly weight: number }>;

export function votesOf(shifts: readonly Shift[], signs: SecretSigns): Votes {
  const carriers = byCarrier(shifts);
  const votes = new Map<number, { value: number; weight: number }>();
  if (carriers.length === 0) return votes;
  const moved = withoutBias(carriers);
  carriers.forEach(({ glyph: { carrier, shift }, variance }, i) => {
    if (Math.abs(moved[i]) > 2 * shift + STRAY * Math.sqrt(variance)) return;
    votes.set(carrier, { value: ((signs.at(carrier) ? 1 : -1) * moved[i]) / shift, weight: shift ** 2 / variance });
  });
  return votes;
}

/** In standard deviations: a mark beyond chance. */
export const PRESENT = 4.5;

export interface Tally {
  /** How far the mark stands out from chance, in standard deviations. */
  readonly evidence: number;
  word(): SoftWord;
}

/**
 * The mark shows in two ways: carriers of one position agree, and values lean as the biases do. Under secret signs
 * both are about standard normal for whatever lacks the mark. The second needs only one carrier a position, and it
 * also tells when a leaker has turned every shift around.
 */
export function tally(pages: readonly Votes[], { positions, biases }: Marking): Tally {
  const [sums, weights] = [new Float64Array(positions), new Float64Array(positions)];
  const agreement = new PositionVotes(positions);
  // A page that is shown twice must not agree with itself.
  const carriers = new Map<number, { vote: number; weight: number }>();
  for (const page of pages) {
    for (const [carrier, { value, weight }] of page) {
      const held = carriers.get(carrier);
      carriers.set(carrier, { vote: (held?.vote ?? 0) + weight * value, weight: (held?.weight ?? 0) + weight });
    }
  }
  let [lean, spread] = [0, 0];
  for (const [carrier, { vote, weight }] of carriers) {
    const position = positionOf(carrier, positions);
    agreement.add(position, vote, weight);
    sums[position] += vote;
    weights[position] += weight;
    const term = vote * leaningOf(biases, position);
    lean += term;
    spread += term * term;
  }
  const leaning = spread > 0 ? lean / Math.sqrt(spread) : 0;
  // With few pairs of carriers, their agreement is far from normal.
  const paired = carriers.size > positions + 100 || !biases;
  const sign = leaning < -3 ? -1 : 1;
  return {
    evidence: Math.max(Math.abs(leaning), paired ? agreement.presence() : 0),
    word: () =>
      fitWord(
        tabulate(positions, (i) => (weights[i] > 0 ? (sign * sums[i]) / weights[i] : 0)),
        weights,
        biases,
      ),
  };
}

function leaningOf(biases: Biases | undefined, position: number): number {
  return biases ? (2 * biases.ones[position]) / biases.cards - 1 : 0;
}
