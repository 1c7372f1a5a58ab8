/** Text as bare strokes: words, or whole phrases. A page's glyphs and a picture's ink both reduce to these. */
import { gapBetween, type Placed } from '../text/drawing';
import type { Point } from './point-grid';

/** Its own point is its start. */
export interface Segment extends Point {
  readonly end: Point;
  /** The em of its letters. */
  readonly size: number;
  /** Whether it goes on the line of the segment before it. */
  readonly follows: boolean;
}

/** Words find a page fastest. Phrases serve for scripts without spaces, and for pages with few words. */
export type Grain = 'words' | 'phrases';

/** The least gap that ends a segment, in ems. */
const GAPS: Record<Grain, number> = { words: 0.16, phrases: 1.3 };
const OTHER_LINE = 0.55;

export function endOf({ x, y, dx, dy, width }: Placed): Point {
  return { x: x + width * dx, y: y + width * dy };
}

export function segmentsOf(glyphs: readonly Placed[], grain: Grain): Segment[] {
  const segments: Segment[] = [];
  let [start, follows] = [0, false];
  for (let i = 1; i <= glyphs.length; i++) {
    const last = glyphs[i - 1];
    const gap = i < glyphs.length ? gapBetween(last, glyphs[i]) : undefined;
    const along = gap && Math.abs(gap.across) < OTHER_LINE * last.size && gap.along > -last.size ? gap.along : Infinity;
    if (along < GAPS[grain] * last.size) continue;
    const { x, y, size } = glyphs[start];
    segments.push({ x, y, end: endOf(last), size, follows });
    [start, follows] = [i, along < GAPS.phrases * last.size];
  }
  return segments;
}

/** The same text, read from its other end. */
export function reversed(segments: readonly Segment[]): Segment[] {
  return segments
    .map(({ x, y, end, size }, i) => ({ ...end, end: { x, y }, size, follows: segments.at(i + 1)?.follows ?? false }))
    .reverse();
}
