/** Reads a leak: find its framing and its place in time, take the original out, and look for the mark in what is left. */
import type { SoftWord } from '../../../tardos/types';
import type { Homography } from '../../align/homography';
import type { Marking, Reading } from '../../medium';
import type { Size } from '../../signal/plane';
import { tabulate, times } from '../../signal/vector';
import { STEP } from '../mark/assembly/node-spectrum';
import { drawMark } from '../mark/draw-mark';
import { workingSize } from '../mark/measure-segments';
import { SEGMENT_TICKS, segmentAt } from '../source-info';
import { describeLeak, type Sighting } from './describe-leak';
import { detectMark, type Observation } from './detect-mark';
import { findGeometry, snapped, wholeFrame, type Framing } from './find-geometry';
import { findRepeat } from './find-repeat';
import { loadLeak, planeFrom, type LeakFrame } from './load-leak';
import { matchFrames, type Hint } from './match-frames';
import type { ScannedWork } from './scan-work';
import { subtractSegment, type SegmentResidual } from './subtract-segment';

/** Where in a stretch frames are taken to find the framing. */
const PROBES = [0.5, 0.15, 0.85];
/** More segments than this add time, and no certainty that is needed. */
const ENOUGH_SEGMENTS = 24;
/** The first stretches of a leak get the slow search too. */
const THOROUGH_STRETCHES = 2;
/** The share of a coefficient's noise that comes again for as long as its carrier does. */
const REPEATED_NOISE = 0.7;
/** With no mark to bear it out, a frame must be this like the work's to be read, and to say that it shows the work. */
const RELATED = 0.3;
const SAME_PICTURE = 0.6;
/** A word whose positions have this ratio of signal to noise, in power, gains little from another framing. */
const CLEAR = 3;
/** Nor does one with this ratio, under a framing that was searched for. */
const CLEAR_IF_SEARCHED = 0.5;

/** What some frames of a leak give under one framing. */
interface Attempt {
  readonly residuals: readonly SegmentResidual[];
  readonly sightings: readonly Sighting[];
  readonly word?: SoftWord;
}

/** The cheapest first. In a pan, one frame cannot tell a shift in space from one in time, so several are asked. */
async function* framingsOf(
  work: ScannedWork,
  frames: readonly LeakFrame[],
  size: Size,
  thorough: boolean,
  isMarked: () => boolean,
): AsyncGenerator<Framing> {
  const probes = [...new Set(PROBES.map((share) => frames[Math.floor(share * frames.length)]))].map((frame) =>
    planeFrom(size, frame),
  );
  let map: Homography | undefined;
  for (const probe of probes) map ??= wholeFrame(work, probe);
  if (map) yield { map };
  let found = false;
  // A mark under the plain framing all but proves it.
  const proven = isMarked();
  for (const probe of proven ? probes.slice(0, 1) : probes) {
    const lastResort = thorough && !found && probe === probes.at(-1);
    const geometry = await findGeometry(work, probe, proven ? 'whole' : lastResort ? 'features' : 'windows');
    if (!geometry) continue;
    found = true;
    const exact = snapped(geometry.alignment.map, workingSize(work.grid));
    if (exact && map && snapped(map, workingSize(work.grid)) === exact) return;
    yield exact ? { map: (map = exact) } : geometry.alignment;
  }
}

/** The mean ratio of signal to noise, in power. */
function clarity(word?: SoftWord): number {
  if (!word) return 0;
  return (
    word.values.reduce((sum, value, i) => sum + (word.noise[i] < Infinity ? (value / word.noise[i]) ** 2 - 1 : 0), 0) /
    word.values.length
  );
}

function likenessOf({ sightings }: Attempt): number {
  return sightings.reduce((sum, { likeness }) => sum + likeness, 0);
}

/** Adds each segment's template, and discounts the carriers that several of them share. */
function observe(work: ScannedWork, key: Uint8Array, residuals: readonly SegmentResidual[]): Observation[] {
  const sorted = residuals.toSorted((a, b) => a.segment - b.segment);
  const count = sorted[0].values.length;
  const templates: Float32Array[] = [];
  /** The squared correlation of each one's carriers with those of the one before. */
  const links: Float32Array[] = [];
  let link: Float32Array = new Float32Array(count);
  let segment = 0;
  for (const { pattern, kept } of drawMark(work.segments.slice(0, sorted[sorted.length - 1].segment + 1), key)) {
    if (links.length > 0) link = times(link, times(kept, kept));
    while (sorted[links.length]?.segment === segment) {
      const { gains } = sorted[links.length];
      templates.push(tabulate(count, (i) => STEP * pattern[i] * gains[i]));
      links.push(link);
      link = new Float32Array(count).fill(1);
    }
    segment++;
  }
  const shared = sorted.map(() => new Float32Array(count));
  for (let i = 0; i < count; i++) {
    for (let k = 1, run = 0; k < sorted.length; k++) shared[k][i] += run = links[k][i] * (run + 1);
    for (let k = sorted.length - 2, run = 0; k >= 0; k--) shared[k][i] += run = links[k + 1][i] * (run + 1);
  }
  return sorted.map((residual, k) => ({
    ...residual,
    template: templates[k],
    novelty: tabulate(count, (i) => 1 / (1 + REPEATED_NOISE * shared[k][i])),
  }));
}

export async function readLeak(
  work: ScannedWork,
  marking: Marking,
  owners: Int32Array,
  path: string,
): Promise<Reading> {
  const { grid } = work;
  const leak = await loadLeak(path, work.video, grid);
  const detect = (residuals: readonly SegmentResidual[]): SoftWord | undefined =>
    residuals.length > 0 ? detectMark(observe(work, marking.key, residuals), grid, { ...marking, owners }) : undefined;

  async function attempt(frames: readonly LeakFrame[], framing: Framing, hint?: Hint): Promise<Attempt> {
    const matches = await matchFrames(work, frames, leak.size, framing.map, hint);
    const residuals: SegmentResidual[] = [];
    const segments = [...new Set(matches.map(({ own }) => segmentAt(own.tick)))];
    for (const segment of segments.filter((each) => each < work.segments.length).slice(0, ENOUGH_SEGMENTS)) {
      const some = matches.filter(({ own }) => segmentAt(own.tick) === segment);
      residuals.push({ ...(await subtractSegment(some, leak.size, grid, framing)), segment });
    }
    const sightings = matches.map(({ leak, own, likeness }) => ({
      leakTick: leak.tick,
      ownTick: own.tick,
      likeness,
      framing,
    }));
    return { residuals, sightings, word: detect(residuals) };
  }

  /** The pictures may come more than once in the work. */
  async function attemptAnywhere(frames: readonly LeakFrame[], framing: Framing): Promise<Attempt> {
    const first = await attempt(frames, framing);
    const shift = clarity(first.word) < CLEAR ? findRepeat(work, { ...marking, owners }, first.residuals) : 0;
    if (shift === 0) return first;
    const { leakTick, ownTick } = first.sightings[first.sightings.length >> 1];
    const second = await attempt(frames, framing, { leakTick, ownTick: ownTick + shift * SEGMENT_TICKS });
    return clarity(second.word) > clarity(first.word) ? second : first;
  }

  const kept: Attempt[] = [];
  let tried = 0;
  for await (const frames of leak.stretches()) {
    let best: Attempt | undefined;
    for await (const framing of framingsOf(work, frames, leak.size, tried++ < THOROUGH_STRETCHES, () => !!best?.word)) {
      const next = await attemptAnywhere(frames, framing);
      const gain = best && (clarity(next.word) - clarity(best.word) || likenessOf(next) - likenessOf(best));
      if (gain === undefined || gain > 0) best = next;
      if (clarity(best?.word) >= (snapped(framing.map, workingSize(grid)) ? CLEAR : CLEAR_IF_SEARCHED)) break;
    }
    if (best && (best.word || best.sightings.some(({ likeness }) => likeness >= RELATED))) kept.push(best);
    const marked = kept.filter(({ word }) => word).reduce((sum, { residuals }) => sum + residuals.length, 0);
    if (marked >= ENOUGH_SEGMENTS) break;
  }

  // Stretches that show no mark alone may show one together, and would only dilute those that do.
  const used = kept.some(({ word }) => word) ? kept.filter(({ word }) => word) : kept;
  const word =
    used.length === 1 ? used[0].word : detect(used.flatMap(({ residuals }) => residuals).slice(0, 2 * ENOUGH_SEGMENTS));
  const sightings = used.flatMap((each) => each.sightings);
  if (word) return { kind: 'marked', word, ...describeLeak(work, leak, sightings) };
  return { kind: sightings.some(({ likeness }) => likeness >= SAME_PICTURE) ? 'unmarked' : 'unrelated' };
}
