/** Reads a page of a leaked PDF from the places of its glyphs. Codes and fonts play no part, since printing changes them. */
import { lengthOf } from '../syntax/matrix';
import { gapBetween, type Placed } from '../text/drawing';
import type { ShownGlyph } from '../text/page-text';
import type { PageWarp } from './page-warp';
import { median, PointGrid } from './point-grid';
import type { Shift } from './shift-votes';

/** In ems: how far a glyph may be off its line, off its place, and off its place after the glyph before it. */
const [ACROSS, ALONG, DRIFT] = [0.15, 0.2, 0.8];
const WIDTH_SLACK = 0.04;
const WORD_GAP = 0.16;
/** The error of a place that another program has written, in ems. */
const ROUNDING = 0.004;
const LEAST_GLYPHS = 8;

export interface GlyphMatch {
  readonly shifts: readonly Shift[];
  readonly warp: PageWarp;
  /** Of the glyphs of the page or of the leak, whichever has fewer. */
  readonly share: number;
}

/** For each glyph of the page, its twin in the leak and how far that is ahead, in the page's points. */
function pair(glyphs: readonly ShownGlyph[], leak: readonly Placed[], warp: PageWarp): { twin: Placed; shift: Shift }[] {
  const grid = new PointGrid(leak);
  const pairs: { twin: Placed; shift: Shift }[] = [];
  let [last, drift, word] = [-1, 0, 0];
  glyphs.forEach((glyph, i) => {
    const gap = i > 0 ? gapBetween(glyphs[i - 1], glyph) : { along: 0, across: Infinity };
    if (!(Math.abs(gap.across) < glyph.size / 2)) drift = 0;
    if (!(Math.abs(gap.along) + Math.abs(gap.across) < WORD_GAP * glyph.size)) word++;
    const [here, ahead] = [warp.at(glyph), warp.at({ x: glyph.x + glyph.dx, y: glyph.y + glyph.dy })];
    const scale = lengthOf(ahead.x - here.x, ahead.y - here.y);
    const [dx, dy, em] = [(ahead.x - here.x) / scale, (ahead.y - here.y) / scale, glyph.size * scale];
    const along = ({ x, y }: Placed): number => (x - here.x) * dx + (y - here.y) * dy;
    const cost = (twin: Placed, expected: number, slack: number): number =>
      Math.max(
        Math.abs(along(twin) - expected) / (slack * em),
        Math.abs((twin.y - here.y) * dx - (twin.x - here.x) * dy) / (ACROSS * em),
        Math.abs(twin.width - glyph.width * scale) / (WIDTH_SLACK * em),
      );
    // Following the order keeps hold of a line whose spaces have been changed.
    const follows = last + 1 < leak.length && cost(leak[last + 1], drift, DRIFT) < 1;
    const exact = follows && cost(leak[last + 1], drift, ALONG) < 1;
    const near = exact ? -1 : grid.best(here.x, here.y, ALONG * em, (k) => (k === last ? 1 : cost(leak[k], 0, ALONG)));
    if (near < 0 && !follows) return;
    last = follows && (near < 0 || Math.abs(drift) > ALONG * em) ? last + 1 : near;
    drift = along(leak[last]);
    pairs.push({ twin: leak[last], shift: { glyph, line: word, moved: drift / scale, variance: (ROUNDING * glyph.size) ** 2 } });
  });
  return pairs;
}

/** Once words have been moved, a glyph can only be measured from the others of its word. */
function withinWords(shifts: readonly Shift[]): Shift[] {
  const words = new Map<number, { sum: number; count: number }>();
  for (const { line, moved } of shifts) {
    const { sum, count } = words.get(line) ?? { sum: 0, count: 0 };
    words.set(line, { sum: sum + moved, count: count + 1 });
  }
  return shifts.flatMap((shift, i) => {
    const { sum, count } = words.get(shift.line) ?? { sum: 0, count: 0 };
    if (count < 2) return [];
    const moved = shift.moved - (sum - shift.moved) / (count - 1);
    return { ...shift, line: i, moved, variance: shift.variance + shift.glyph.shift ** 2 / (count - 1) };
  });
}

export function matchGlyphs(glyphs: readonly ShownGlyph[], leak: readonly Placed[], guess: PageWarp): GlyphMatch | undefined {
  const rough = pair(glyphs, leak, guess);
  const share = rough.length / Math.min(glyphs.length, leak.length);
  if (rough.length < Math.min(LEAST_GLYPHS, glyphs.length) || !(share > 0.5)) return undefined;
  const stride = Math.ceil(rough.length / 1500);
  const pairs = rough.filter((_, i) => i % stride === 0).map(({ twin, shift }) => ({ from: shift.glyph, to: twin }));
  const warp = guess.refit(pairs, 0.03 * median(glyphs.map(({ size }) => size)), 1, 3);
  const shifts = pair(glyphs, leak, warp).map(({ shift }) => shift);
  if (shifts.length === 0) return undefined;
  const respaced = median(shifts.map(({ moved, glyph }) => Math.abs(moved) / (glyph.shift || Infinity))) > 2;
  const kept = respaced ? withinWords(shifts) : shifts;
  return kept.length > 0 ? { shifts: kept, warp, share: shifts.length / Math.min(glyphs.length, leak.length) } : undefined;
}
