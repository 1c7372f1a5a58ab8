/** Reads a page of a leaked PDF from the places of its glyphs. Codes and fonts play no part, since printing changes them. */
import { lengthOf } from '../syntax/matrix';
import { gapBetween, type Placed } from '../text/drawing';
import type { ShownGlyph } from '../text/page-text';
import type { PageWarp } from './page-warp';
import { found, median, PointGrid, type Point } from './point-grid';
import type { Shift } from './shift-votes';

/** In ems: how far a glyph may be off its line, off its place, and off its place after the glyph before it. */
const [ACROSS, ALONG, DRIFT] = [0.15, 0.2, 0.8];
const WIDTH_SLACK = 0.04;
const WORD_GAP = 0.16;
/** The error of a place that another program has written, in ems. */
const ROUNDING = 0.004;
/** In ems: twice the mark's own shift. */
const RESPACED = 0.04;
const LEAST_GLYPHS = 8;

export interface GlyphMatch {
  readonly shifts: readonly Shift[];
  readonly warp: PageWarp;
  /** Of the glyphs of the page or of the leak, whichever has fewer. */
  readonly share: number;
}

/** Where a glyph of the page should be in the leak. */
class Expected {
  readonly at: Point;
  /** The leak's points for one of the page. */
  readonly scale: number;
  readonly em: number;
  readonly #dx: number;
  readonly #dy: number;

  constructor(
    readonly glyph: Placed,
    warp: PageWarp,
  ) {
    const at = (this.at = warp.at(glyph));
    const ahead = warp.at({ x: glyph.x + glyph.dx, y: glyph.y + glyph.dy });
    this.scale = lengthOf(ahead.x - at.x, ahead.y - at.y);
    this.em = glyph.size * this.scale;
    this.#dx = (ahead.x - at.x) / this.scale;
    this.#dy = (ahead.y - at.y) / this.scale;
  }

  along({ x, y }: Placed): number {
    return (x - this.at.x) * this.#dx + (y - this.at.y) * this.#dy;
  }

  /** Whether `twin` is this glyph, about `drift` ahead of its place. */
  fits(twin: Placed, drift: number, slack: number): boolean {
    const across = (twin.y - this.at.y) * this.#dx - (twin.x - this.at.x) * this.#dy;
    return (
      Math.abs(this.along(twin) - drift) < slack * this.em &&
      Math.abs(across) < ACROSS * this.em &&
      Math.abs(twin.width - this.glyph.width * this.scale) < WIDTH_SLACK * this.em
    );
  }
}

/** For each glyph of the page, its twin in the leak and how far that is ahead, in the page's points. */
function pair(
  glyphs: readonly ShownGlyph[],
  leak: readonly Placed[],
  warp: PageWarp,
): { twin: Placed; shift: Shift }[] {
  let grid: PointGrid | undefined;
  const pairs: { twin: Placed; shift: Shift }[] = [];
  let [last, drift, word] = [-1, 0, 0];
  glyphs.forEach((glyph, i) => {
    const gap = i > 0 ? gapBetween(glyphs[i - 1], glyph) : { along: 0, across: Infinity };
    if (!(Math.abs(gap.across) < glyph.size / 2)) drift = 0;
    if (!(Math.abs(gap.along) + Math.abs(gap.across) < WORD_GAP * glyph.size)) word++;
    const expected = new Expected(glyph, warp);
    const next = leak.at(last + 1);
    // Following the order keeps hold of a line whose spaces have been changed.
    let twin = next && expected.fits(next, drift, ALONG) ? last + 1 : -1;
    if (twin < 0 && Math.abs(drift) < ALONG * expected.em) {
      const count = (grid ??= new PointGrid(leak)).near(expected.at.x, expected.at.y, ALONG * expected.em);
      for (let k = 0; k < count; k++) if (found[k] !== last && expected.fits(leak[found[k]], 0, ALONG)) twin = found[k];
    }
    if (twin < 0 && next && expected.fits(next, drift, DRIFT)) twin = last + 1;
    if (twin < 0) {
      drift = 0;
      return;
    }
    drift = expected.along(leak[(last = twin)]);
    const variance = (ROUNDING * glyph.size) ** 2;
    pairs.push({ twin: leak[twin], shift: { glyph, line: word, moved: drift / expected.scale, variance } });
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

export function matchGlyphs(
  glyphs: readonly ShownGlyph[],
  leak: readonly Placed[],
  guess: PageWarp,
): GlyphMatch | undefined {
  const rough = pair(glyphs, leak, guess);
  const share = rough.length / Math.min(glyphs.length, leak.length);
  if (rough.length < Math.min(LEAST_GLYPHS, glyphs.length) || !(share > 0.5)) return undefined;
  const untouched = rough.every(({ shift }) => Math.abs(shift.moved) < shift.glyph.shift + ROUNDING * shift.glyph.size);
  if (untouched) return { shifts: rough.map(({ shift }) => shift), warp: guess, share };
  const stride = Math.ceil(rough.length / 1500);
  const pairs = rough.filter((_, i) => i % stride === 0).map(({ twin, shift }) => ({ from: shift.glyph, to: twin }));
  const warp = guess.refit(pairs, 0.03 * median(glyphs.map(({ size }) => size)), 1, 3);
  const shifts = pair(glyphs, leak, warp).map(({ shift }) => shift);
  if (shifts.length === 0) return undefined;
  const respaced = median(shifts.map(({ moved, glyph }) => Math.abs(moved) / glyph.size)) > RESPACED;
  const kept = respaced ? withinWords(shifts) : shifts;
  return kept.length > 0
    ? { shifts: kept, warp, share: shifts.length / Math.min(glyphs.length, leak.length) }
    : undefined;
}
