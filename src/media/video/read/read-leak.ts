/** Reads a leak: find its framing and its place in time, take the original out, and look for the mark in what is left. */
import type { Marking, Reading } from '../../medium';
import type { Size } from '../../signal/plane';
import { tabulate, times } from '../../signal/vector';
import { STEP } from '../mark/assembly/block-format';
import { drawMark } from '../mark/draw-mark';
import { workingSize } from '../mark/measure-segments';
import { segmentAt } from '../source-info';
import { describeLeak, type Sighting } from './describe-leak';
import { detectMark, type Observation } from './detect-mark';
import { CERTAIN, findGeometry, snapped, type Geometry } from './find-geometry';
import { loadLeak, planeFrom, type LeakFrame } from './load-leak';
import { matchFrames } from './match-frames';
import type { ScannedWork } from './scan-work';
import { subtractSegment, type Residual } from './subtract-segment';

/** Where in a stretch frames are taken to find the framing. */
const PROBES = [0.5, 0.15, 0.85];
/** More segments than this add time, and no certainty that is needed. */
const ENOUGH_SEGMENTS = 24;
/** The first stretches of a leak get the slow search too. */
const THOROUGH_STRETCHES = 2;
/** The share of a node's noise that comes again for as long as its carrier does. */
const REPEATED_NOISE = 0.7;
/** With no mark to bear it out, an alignment must be this good to say that the leak shows the work. */
const SAME_PICTURE = 0.6;

async function geometryOf(work: ScannedWork, frames: readonly LeakFrame[], size: Size, thorough: boolean): Promise<Geometry | undefined> {
  let best: Geometry | undefined;
  const probes = [...new Set(PROBES.map((share) => frames[Math.floor(share * frames.length)]))];
  for (const frame of probes) {
    const found = await findGeometry(work, planeFrom(size, frame), false);
    if (found && found.alignment.score > (best?.alignment.score ?? 0)) best = found;
    if (best && (best.alignment.score >= CERTAIN || snapped(best.alignment.map, workingSize(work.grid)))) break;
  }
  return best ?? (thorough ? findGeometry(work, planeFrom(size, probes[0]), true) : undefined);
}

/** Adds each segment's template, and discounts the carriers that several of them share. */
function observe(work: ScannedWork, key: Uint8Array, residuals: readonly (Residual & { segment: number })[]): Observation[] {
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

export async function readLeak(work: ScannedWork, marking: Marking, owners: Int32Array, path: string): Promise<Reading> {
  const { grid } = work;
  const leak = await loadLeak(path, work.video, grid);
  const residuals: (Residual & { segment: number })[] = [];
  const sightings: Sighting[] = [];
  let tried = 0;
  for await (const frames of leak.stretches()) {
    const geometry = await geometryOf(work, frames, leak.size, tried++ < THOROUGH_STRETCHES);
    if (!geometry) continue;
    const exact = snapped(geometry.alignment.map, workingSize(grid));
    const alignment = exact ? { ...geometry.alignment, map: exact, bend: undefined } : geometry.alignment;
    const matches = await matchFrames(work, frames, leak.size, alignment.map);
    for (const segment of new Set(matches.map(({ own }) => segmentAt(own.tick)))) {
      const some = matches.filter(({ own }) => segmentAt(own.tick) === segment);
      if (segment >= work.segments.length || residuals.length >= 2 * ENOUGH_SEGMENTS) continue;
      residuals.push({ ...(await subtractSegment(some, leak.size, grid, alignment)), segment });
    }
    sightings.push(...matches.map(({ leak, own, likeness }) => ({ leakTick: leak.tick, ownTick: own.tick, likeness, alignment })));
    if (residuals.length >= ENOUGH_SEGMENTS) break;
  }
  if (residuals.length === 0) return { kind: 'unrelated' };
  const word = detectMark(observe(work, marking.key, residuals), grid, { ...marking, owners });
  if (word) return { kind: 'marked', word, ...describeLeak(work, leak, sightings) };
  return { kind: sightings.some(({ alignment }) => alignment.score >= SAME_PICTURE) ? 'unmarked' : 'unrelated' };
}
