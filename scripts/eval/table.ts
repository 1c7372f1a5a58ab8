/** Sums trials up by attack, and prints them as Markdown. */
import type { Evaluation, Fidelity, Trial } from './harness';
import { describeLikeness, faultsOf } from './pdf/quality';

const LEAST_PSNR = { usual: 42, coarseJpeg: 40 };
const LEAST_SSIM = 0.98;
const LEAST_SNR = 30;
/** Of a video: in decibels under a plain re-encode at the copy's bit rate, and in times one at CRF 18. */
const MOST = { videoLoss: 2, videoPackage: 3 };

interface Tally {
  readonly attack: string;
  readonly control: boolean;
  readonly target?: number;
  readonly trials: number;
  /** Trials that convicted a true source; for a control, trials that found no mark and opened no case. */
  readonly successes: number;
  readonly innocentsConvicted: number;
  /** The largest of the trials' `log10Tail`. */
  readonly weakest?: number;
}

export function succeeded({ sources, sourcesConvicted, finding, outcomes }: Trial): boolean {
  return sources > 0 ? sourcesConvicted > 0 : finding !== 'marked' && outcomes.length === 0;
}

function formsOf(evaluations: readonly Evaluation[]): Fidelity[] {
  return evaluations.flatMap((evaluation) => [evaluation, ...(evaluation.converted ?? [])]);
}

function tally(evaluations: readonly Evaluation[]): Tally[] {
  const all = evaluations.flatMap(({ trials }) => trials);
  return [...new Set(all.map(({ attack }) => attack))].map((attack) => {
    const trials = all.filter((trial) => trial.attack === attack);
    const tails = trials.flatMap(({ log10Tail }) => log10Tail ?? []);
    const control = trials[0].sources === 0;
    return {
      attack,
      control,
      target: control ? 1 : trials[0].target,
      trials: trials.length,
      successes: trials.filter(succeeded).length,
      innocentsConvicted: trials.reduce((sum, trial) => sum + trial.innocentsConvicted, 0),
      weakest: tails.length > 0 ? Math.max(...tails) : undefined,
    };
  });
}

/** The rate that this many successes show with 95% confidence: the one-sided bound of Clopper and Pearson. */
export function provenRate(successes: number, trials: number): number {
  const chanceOfAsMany = (rate: number): number => {
    let [sum, logTerm] = [0, trials * Math.log(rate)];
    for (let count = trials; count >= successes; count--) {
      sum += Math.exp(logTerm);
      logTerm += Math.log((count * (1 - rate)) / ((trials - count + 1) * rate));
    }
    return sum;
  };
  let [low, high] = [0, 1];
  while (high - low > 1e-6) {
    const middle = (low + high) / 2;
    [low, high] = chanceOfAsMany(middle) < 0.05 ? [middle, high] : [low, middle];
  }
  return low;
}

function videoWords({ mark, copy, plain, packageRatio }: NonNullable<Fidelity['video']>): string {
  const ratios = `mark ${mark.toFixed(1)} dB, copy ${copy.toFixed(1)} dB, plain re-encode ${plain.toFixed(1)} dB`;
  return `${ratios}, package ${packageRatio.toFixed(2)}×`;
}

/** One line for each promise that was broken. */
export function failures(evaluations: readonly Evaluation[]): string[] {
  const ofAttacks = tally(evaluations).flatMap(({ attack, target = 0, trials, successes, innocentsConvicted }) => [
    ...(innocentsConvicted > 0 ? [`${attack}: ${innocentsConvicted} innocent convicted`] : []),
    ...(successes < target * trials ? [`${attack}: ${successes} of ${trials}, under ${100 * target}%`] : []),
  ]);
  const ofCopies = formsOf(evaluations).flatMap(({ file, quality, snr, document, video }) => [
    ...(document ? faultsOf(document).map((fault) => `${file}: ${fault}`) : []),
    ...(quality && (quality.psnr < LEAST_PSNR[quality.coarseJpeg ? 'coarseJpeg' : 'usual'] || quality.ssim < LEAST_SSIM)
      ? [`${file}: ${quality.psnr.toFixed(2)} dB, SSIM ${quality.ssim.toFixed(4)}`]
      : []),
    ...(snr !== undefined && snr < LEAST_SNR ? [`${file}: SNR ${snr.toFixed(2)} dB`] : []),
    ...(video &&
    (video.mark < LEAST_PSNR.usual ||
      video.plain - video.copy > MOST.videoLoss ||
      video.packageRatio > MOST.videoPackage)
      ? [`${file}: ${videoWords(video)}`]
      : []),
  ]);
  return [...ofAttacks, ...ofCopies];
}

function markdown(head: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  const lines = [head, ...rows].map((row) => row.map(String));
  const widths = head.map((_, column) => Math.max(...lines.map((line) => line[column].length)));
  const print = (cells: readonly string[]): string =>
    `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`;
  return [lines[0], widths.map((width) => '-'.repeat(width)), ...lines.slice(1)].map(print).join('\n');
}

export function tables(evaluations: readonly Evaluation[]): string {
  const files = formsOf(evaluations).map(({ file, positions, quality, snr, document, video }) => [
    file,
    positions,
    document
      ? describeLikeness(document)
      : video
        ? videoWords(video)
        : quality
          ? `PSNR ${quality.psnr.toFixed(1)} dB, SSIM ${quality.ssim.toFixed(3)}`
          : `SNR ${snr?.toFixed(1)} dB`,
  ]);
  const attacks = tally(evaluations).map(({ attack, control, target, trials, successes, ...rest }) => [
    attack,
    `${control ? 'no mark in ' : ''}${successes} of ${trials}`,
    `${(Math.floor(1000 * provenRate(successes, trials)) / 10).toFixed(1)}%`,
    control ? 'nobody' : target === undefined ? '' : `${100 * target}%`,
    rest.weakest === undefined ? '' : `1e${Math.ceil(rest.weakest)}`,
    rest.innocentsConvicted,
  ]);
  const compared = evaluations.flatMap(({ trials }) => trials.flatMap(({ agrees }) => agrees ?? []));
  const agreed = `Direct scoring convicted the same Buyers as the Judge in ${compared.filter(Boolean).length} of ${compared.length} trials.`;
  return [
    markdown(['File', 'Positions', 'A copy'], files),
    markdown(
      ['Leak', 'Convicts a true source', 'At least', 'Target', 'Weakest conviction', 'Innocents convicted'],
      attacks,
    ),
    ...(compared.length > 0 ? [agreed] : []),
  ].join('\n\n');
}
