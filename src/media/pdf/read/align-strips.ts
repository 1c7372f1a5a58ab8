/** Lines a picture up with a page to a fraction of a pixel: block matching by normalised correlation, strip by strip. */
import type { Plane } from '../../signal/plane';
import { CURVED, type PageWarp } from './page-warp';
import { median, type Point } from './point-grid';
import { Blur, type Strip } from './strips';

/** Samples searched each way: twice on some strips to mend the warp, and then on all. */
const REACHES = [5, 4];
const LAST_REACH = 2;
const ENOUGH_STRIPS = 140;
const SEARCH_BLUR = 1.1;
const BLURS = [0.45, 0.6, 0.8, 1.05, 1.35, 1.75, 2.3];
/** A correlation that other text of the same size seldom reaches. */
const ALIKE = 0.72;
/** Less will do for thin strokes that a scanner has broken. */
const READABLE = 0.5;
/** In samples. */
const MATCH_NOISE = 0.3;
const NO_OFFSET = { x: 0, y: 0 };

export interface AlignedStrip {
  readonly strip: Strip;
  /** From where the warp puts it, in samples along and across. */
  readonly offset: Point;
  readonly leak: Plane;
}

export interface Alignment {
  readonly warp: PageWarp;
  readonly strips: readonly AlignedStrip[];
  readonly blur: Blur;
  /** Of the strips that fall within the leak, the share that look like the original. */
  readonly share: number;
  /** Whether dark and light have changed places. */
  readonly inverted: boolean;
}

/** Of `original` with the part of `leak` that starts at `left` and `top`, on every `stride`th sample. */
function correlation(original: Plane, leak: Plane, left: number, top: number, stride: number): number {
  let [count, sumA, sumB, squaresA, squaresB, products] = [0, 0, 0, 0, 0, 0];
  for (let y = 0; y < original.height; y++) {
    const [from, to] = [y * original.width, (y + top) * leak.width + left];
    for (let x = (2 * y) % stride; x < original.width; x += stride, count++) {
      const a = original.data[from + x];
      const b = leak.data[to + x];
      sumA += a;
      sumB += b;
      squaresA += a * a;
      squaresB += b * b;
      products += a * b;
    }
  }
  const spread = (count * squaresA - sumA * sumA) * (count * squaresB - sumB * sumB);
  return spread > 1 ? (count * products - sumA * sumB) / Math.sqrt(spread) : 0;
}

interface Match {
  readonly strip: Strip;
  readonly offset: Point;
  /** Negative for inverted colours; 0 if the best lies on the edge of the search. */
  readonly likeness: number;
}

function search(strip: Strip, original: Plane, around: Plane, reach: number): Match {
  const side = 2 * reach + 1;
  const scores = new Float32Array(side * side).map((_, i) =>
    correlation(original, around, i % side, Math.floor(i / side), 3),
  );
  const best = scores.reduce((found, score, i) => (Math.abs(score) > Math.abs(scores[found]) ? i : found), 0);
  const [x, y] = [(best % side) - reach, Math.floor(best / side) - reach];
  if (Math.max(Math.abs(x), Math.abs(y)) === reach) return { strip, offset: NO_OFFSET, likeness: 0 };
  const peak = (step: number): number =>
    (scores[best + step] - scores[best - step]) /
      (2 * (2 * scores[best] - scores[best + step] - scores[best - step])) || 0;
  return { strip, offset: { x: x + peak(1), y: y + peak(side) }, likeness: scores[best] };
}

const some = <T>(all: readonly T[], most: number): T[] => all.filter((_, i) => i % Math.ceil(all.length / most) === 0);

/** @param shrink - From the pixels that `guess` gives to those of `leak`. */
export function alignStrips(
  strips: readonly Strip[],
  leak: Plane,
  guess: PageWarp,
  shrink: Point,
): Alignment | undefined {
  let warp = guess;
  const place = (point: Point): Point => {
    const { x, y } = warp.at(point);
    return { x: x * shrink.x, y: y * shrink.y };
  };
  const searchBlur = new Blur(SEARCH_BLUR);
  const originals = new Map<Strip, Plane>();
  const matchAll = (chosen: readonly Strip[], reach: number): Match[] =>
    chosen.flatMap((strip) => {
      const around = strip.cut(leak, place, reach, NO_OFFSET);
      if (!around) return [];
      const original = originals.get(strip) ?? strip.original(searchBlur);
      originals.set(strip, original);
      return search(strip, original, around, reach);
    });
  const isAlike = ({ likeness }: Match): boolean => Math.abs(likeness) > ALIKE;
  const isReadable = ({ likeness }: Match): boolean => Math.abs(likeness) > READABLE;

  const long = strips.filter(({ width, height }) => width > 2 * height);
  const isShown = (strip: Strip): boolean => {
    const { x, y } = place(strip.pointAt(0, 0));
    return x > 0 && y > 0 && x < leak.width && y < leak.height;
  };
  for (const reach of REACHES) {
    const matches = matchAll(some((long.length >= 20 ? long : strips).filter(isShown), ENOUGH_STRIPS), reach);
    const least = Math.max(3, 0.1 * matches.length);
    const alike = matches.filter(isAlike);
    const pairs = (alike.length >= least ? alike : matches.filter(isReadable)).map(({ strip, offset }) => {
      const [u, v] = [strip.width / 2, strip.height / 2];
      return { from: strip.pointAt(u, v), to: warp.at(strip.pointAt(u + offset.x, v + offset.y)) };
    });
    if (pairs.length < least) return undefined;
    warp = warp.refit(pairs, MATCH_NOISE * strips[0].step, CURVED, 3);
  }

  const matches = matchAll(strips, LAST_REACH);
  const alike = matches.filter(isReadable);
  const aligned = alike.flatMap(({ strip, offset }) => {
    const cut = strip.cut(leak, place, 0, offset);
    return cut ? { strip, offset, leak: cut } : [];
  });
  if (aligned.length === 0) return undefined;
  const fits = BLURS.map((deviation) => {
    const blur = new Blur(deviation);
    const likeness = some(aligned, 12).map((each) =>
      Math.abs(correlation(each.strip.original(blur), each.leak, 0, 0, 1)),
    );
    return { blur, fit: likeness.reduce((sum, value) => sum + value) };
  });
  const { blur } = fits.reduce((best, each) => (each.fit > best.fit ? each : best));
  const inverted = median(alike.map(({ likeness }) => likeness)) < 0;
  return { warp, strips: aligned, blur, share: matches.filter(isAlike).length / matches.length, inverted };
}
