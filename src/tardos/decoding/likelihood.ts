/**
 * The likelihood decoder: each bit is weighted by `ln P(Y_i | colluder holds 1) / P(Y_i | colluder holds 0)`.
 *
 * The attack is not known, so the ratio is taken under a mixture of attacks, each counted by how well it explains the
 * word. The fit never sees a fingerprint: however wrong it is, it can only lose a colluder, never harm an innocent.
 */
import { attackMenu, attacksBy, type Attack } from '../attacks';
import { exp, ln, square } from '../portable-math';
import type { Biases, SoftWord } from '../types';
import { Channel, roughCalibration } from './channel';
import { histogramOf, type WordHistogram } from './word-histogram';

/** The evidence, in nats, that a colluder must expect for a conviction to be in the balance. */
const BORDERLINE = 16;
/** Attacks this many nats less probable than the best are left out of the mixture. */
const IMPLAUSIBLE = 8;
/** The true attack ever falls this many nats behind a given other with chance `e^-HOPELESS` at most. */
const HOPELESS = 25;
/** The coalition sizes that are tried while gain and noise are still unknown. */
const COARSE_SIZES = [2, 3, 4, 8];

interface Ranked {
  readonly attack: Attack;
  logPosterior: number;
}

/** The attacks that stay in the race as the word is read, one bias after another. Most probable first. */
function rank(channel: Channel, attacks: readonly Attack[]): Ranked[] {
  let race = attacks.map((attack) => ({ attack, logPosterior: ln(attack.prior) }));
  for (const group of channel.histogram.groups) {
    let lead = -Infinity;
    for (const runner of race) {
      runner.logPosterior += channel.logLikelihood(runner.attack, group);
      lead = Math.max(lead, runner.logPosterior);
    }
    race = race.filter(({ logPosterior }) => logPosterior >= lead - HOPELESS);
  }
  return race.sort((a, b) => b.logPosterior - a.logPosterior);
}

function calibrate(histogram: WordHistogram, attacks: readonly Attack[]): Channel {
  // Two sharp levels in heavy noise resemble a blend in light noise, so the search starts once from each.
  const rough = new Channel(histogram, roughCalibration(histogram));
  const coarse = attacks.filter(({ colluders }) => COARSE_SIZES.includes(colluders));
  const [best] = attacksBy(3)
    .filter(({ name }) => name === 'coin-flip' || name === 'average')
    .map((start) => {
      const first = rough.refined(start, 5);
      const [{ attack }] = rank(first, coarse);
      const channel = first.refined(attack, 4);
      return { channel, ...rank(channel, [attack])[0] };
    })
    .sort((a, b) => b.logPosterior - a.logPosterior);
  return best.channel;
}

/** What the word says about one colluder's bits, in nats, if these beliefs are right. */
function evidenceIn({ groups }: WordHistogram, beliefs: Float64Array): number {
  let evidence = 0;
  for (const { bias, firstCell, counts } of groups) {
    for (let i = 0; i < counts.length; i++) {
      const belief = beliefs[firstCell + i];
      evidence += counts[i] * (belief * ln(belief / bias) + (1 - belief) * ln((1 - belief) / (1 - bias)));
    }
  }
  return evidence;
}

/**
 * A word often fits coalitions of several sizes equally well: interleaving looks the same at every size. Small ones
 * are convicted under any sensible weights and large ones under none, so the weights serve those in between.
 */
function stake(evidence: number): number {
  return 1 / square(1 + square(ln((evidence + 1e-3) / BORDERLINE) / 0.6));
}

/** For each of `positions`, how much more a 1 scores than a 0. The whole word informs the fit. */
export function likelihoodWeights(word: SoftWord, biases: Biases, positions: ArrayLike<number>): Float64Array {
  const weights = new Float64Array(positions.length);
  const histogram = histogramOf(word, biases);
  if (histogram.cells === 0) return weights;
  const { length } = biases.ones;
  // A code of this length is far too short for any larger coalition.
  const attacks = attackMenu(Math.max(4, 0.4 * Math.sqrt(length)));
  const channel = calibrate(histogram, attacks);
  const ranking = rank(channel, attacks);

  const mixed = new Float64Array(histogram.cells);
  let totalShare = 0;
  for (const { attack, logPosterior } of ranking) {
    const gap = ranking[0].logPosterior - logPosterior;
    if (gap > IMPLAUSIBLE) break;
    const beliefs = channel.beliefs(attack);
    const share = exp(-gap) * stake((evidenceIn(histogram, beliefs) * positions.length) / length);
    for (let cell = 0; cell < mixed.length; cell++) mixed[cell] += share * beliefs[cell];
    totalShare += share;
  }

  const cellWeights = new Float64Array(histogram.cells);
  for (const { bias, firstCell, counts } of histogram.groups) {
    for (let cell = firstCell; cell < firstCell + counts.length; cell++) {
      const belief = mixed[cell] / totalShare;
      cellWeights[cell] = ln((belief * (1 - bias)) / ((1 - belief) * bias));
    }
  }
  for (let j = 0; j < weights.length; j++) {
    const cell = histogram.cellOf[positions[j]];
    if (cell >= 0) weights[j] = cellWeights[cell];
  }
  return weights;
}
