/**
 * The likelihood decoder: each bit is weighted by `ln P(Y_i | colluder holds 1) / P(Y_i | colluder holds 0)`.
 *
 * The attack is not known, so the ratio is taken under a mixture of attacks, each counted by how well it explains the
 * word. The fit never sees a fingerprint: however wrong it is, it can only lose a colluder, never harm an innocent.
 */
import { attackMenu, type Attack } from './attacks';
import { calibrate, Channel, groupByBias, roughCalibration, type Calibration, type Group } from './channel';
import type { Biases, SoftWord } from './types';

/** The evidence, in nats, that a colluder must expect for a conviction to be in the balance. */
const BORDERLINE = 16;
/** Attacks this many nats less probable than the best are left out of the mixture. */
const IMPLAUSIBLE = 10;

interface Fit {
  readonly channel: Channel;
  /** Most probable first. */
  readonly ranking: readonly { readonly attack: Attack; readonly logPosterior: number }[];
}

function rank(groups: readonly Group[], attacks: readonly Attack[], calibration: Calibration): Fit {
  const channel = new Channel(groups, calibration);
  const ranking = attacks
    .map((attack) => ({ attack, logPosterior: Math.log(attack.prior) + channel.logLikelihood(attack) }))
    .sort((a, b) => b.logPosterior - a.logPosterior);
  return { channel, ranking };
}

function fit(groups: readonly Group[], attacks: readonly Attack[]): Fit {
  // Two sharp levels in heavy noise resemble a blend in light noise, so the search starts once from each.
  const rough = roughCalibration(groups);
  const coarse = attacks.filter(({ colluders }) => [2, 3, 4, 8].includes(colluders));
  const [best] = attacks
    .filter(({ name, colluders }) => colluders === 3 && (name === 'coin-flip' || name === 'average'))
    .map((start) => {
      const first = calibrate(groups, start, rough, 5);
      const { attack } = rank(groups, coarse, first).ranking[0];
      return rank(groups, [attack], calibrate(groups, attack, first, 4));
    })
    .sort((a, b) => b.ranking[0].logPosterior - a.ranking[0].logPosterior);
  return rank(groups, attacks, best.channel.calibration);
}

/**
 * A word often fits coalitions of several sizes equally well: interleaving looks the same at every size. Small ones
 * are convicted under any sensible weights and large ones under none, so the weights serve those in between.
 */
function stake(evidence: number): number {
  return 1 / (1 + (Math.log((evidence + 1e-3) / BORDERLINE) / 0.6) ** 2) ** 2;
}

/** For each of `positions`, how much more a 1 scores than a 0. The whole word informs the fit. */
export function likelihoodWeights(word: SoftWord, biases: Biases, positions: ArrayLike<number>): Float64Array {
  const weights = new Float64Array(positions.length);
  const groups = groupByBias(word, biases);
  if (groups.length === 0) return weights;
  const { length } = biases.ones;
  // A code of this length is far too short for any larger coalition.
  const largest = Math.max(4, 0.4 * Math.sqrt(length));
  const { channel, ranking } = fit(
    groups,
    attackMenu().filter(({ colluders }) => colluders <= largest),
  );

  const mixed = new Float64Array(length);
  const shifts = new Float64Array(length);
  const modelled = new Float64Array(length).fill(0.5);
  let totalShare = 0;
  for (const { attack, logPosterior } of ranking) {
    const gap = ranking[0].logPosterior - logPosterior;
    if (gap > IMPLAUSIBLE) break;
    let information = 0;
    channel.beliefs(attack, (position, belief, bias) => {
      shifts[position] = belief - bias;
      modelled[position] = bias;
      information += belief * Math.log(belief / bias) + (1 - belief) * Math.log((1 - belief) / (1 - bias));
    });
    const share = Math.exp(-gap) * stake((information * positions.length) / length);
    for (let i = 0; i < length; i++) mixed[i] += share * shifts[i];
    totalShare += share;
  }
  return weights.map((_, j) => {
    const [shift, bias] = [mixed[positions[j]] / totalShare, modelled[positions[j]]];
    return Math.log1p(shift / bias) - Math.log1p(-shift / (1 - bias));
  });
}
