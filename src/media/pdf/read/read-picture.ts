/** Reads a picture of a page: finds its lines, then the page, then each glyph's shift against a render of the original. */
import type { Leak } from '../../align/guess';
import { scaled, withArea } from '../../signal/plane-resize';
import { warmRenderer } from '../files/render/renderer';
import { naming } from '../limits';
import { determinant } from '../syntax/matrix';
import { alignStrips, type Alignment } from './align-strips';
import { findLines, PHRASE_GAP, type TextLines } from './find-lines';
import { findPages, SegmentSet, type PageMatch } from './find-page';
import { measureShifts } from './measure-shifts';
import { boundsOf, median, type Bounds, type Point } from './point-grid';
import { reversed, type Grain } from './segments';
import { tally, votesOf } from './shift-votes';
import { FINE, SAMPLES, stripsOf } from './strips';
import { geometryOf, inkOf } from './text-geometry';
import { regionOf, type Sighting, type Work } from './work';

const SURVEY_PIXELS = 4.2e6;
/** Of letters, in pixels. */
const LEAST_HEIGHT = 3;
/** Letters that fall into pieces seem smaller than they are, and run together again in a smaller picture. */
const VIEWS = [
  { shrink: 1, opposite: false, heights: [1, 1.4] },
  { shrink: 1, opposite: true, heights: [1] },
  { shrink: 0.35, opposite: false, heights: [1] },
];
const LONGEST_RENDER = 5000;
const MOST_GLYPHS = 20_000;
/** Matches that are rendered and compared before the search is given up. */
const MOST_TRIES = 10;
/** A screenshot may show several pages. Another is sought while this share of the leak's lines is unaccounted for. */
const MOST_PAGES = 4;
const LEFT_OVER = 0.25;
/** In standard deviations. Another page with much the same text would show no mark. */
const PLAIN = 4;
/** With no mark to bear it out, this share of its strips must match to say that the leak shows the page. */
const SAME_PAGE = 0.5;

/** A Provider reads one leak against each of its documents, and the leak's lines are the same for all. */
const known = new WeakMap<
  Leak,
  { readonly source: AsyncGenerator<TextLines>; readonly found: Promise<IteratorResult<TextLines, void>>[] }
>();

async function* searchLines(leak: Leak): AsyncGenerator<TextLines> {
  let likelier: number | undefined;
  for (const { shrink, opposite, heights } of VIEWS) {
    const plane = await leak.at(scaled(withArea(leak, SURVEY_PIXELS), shrink));
    const ink = inkOf(plane, likelier && (opposite ? -likelier : likelier));
    likelier ??= ink.polarity;
    const geometry = geometryOf(ink);
    if (!geometry || geometry.height <= LEAST_HEIGHT) continue;
    for (const factor of heights) {
      const height = (factor * geometry.height * leak.width) / plane.width;
      const lines = await findLines(leak, { ...geometry, height }, ink.polarity);
      if (lines) yield lines;
    }
  }
}

/** The picture's lines of text, by the likeliest reading of it first. */
export async function* linesOf(leak: Leak): AsyncGenerator<TextLines> {
  const search = known.get(leak) ?? { source: searchLines(leak), found: [] };
  known.set(leak, search);
  for (let i = 0; ; i++) {
    const next = await (search.found[i] ??= search.source.next());
    if (next.done) return;
    yield next.value;
  }
}

/** The matches for each way of cutting the lines up, and of turning them over, the commonest first. */
export function* matchesOf(
  lines: TextLines,
  pagesOf: (grain: Grain) => readonly SegmentSet[],
  skip?: (point: Point) => boolean,
): Generator<Iterable<PageMatch>> {
  const [likeliest, ...others] = lines.wordGaps();
  const tries = [
    ...[likeliest, ...others, PHRASE_GAP].map((gap) => ({ gap, handedness: 1 })),
    ...[likeliest, others[0], PHRASE_GAP].map((gap) => ({ gap, handedness: -1 })),
  ];
  for (const { gap, handedness } of tries) {
    const [segments, grain] = [lines.segments(gap), gap === PHRASE_GAP ? 'phrases' : 'words'] as const;
    for (const turned of [segments, reversed(segments)]) {
      yield findPages(pagesOf(grain), new SegmentSet(turned, grain), { handedness, skip });
    }
  }
}

function describe({ warp, strips, inverted }: Alignment, shown: number): string {
  const points = strips.map(({ strip }) => strip.pointAt(0, 0));
  const { left, top, right, bottom } = boundsOf(points);
  const middle = warp.jacobian({ x: (left + right) / 2, y: (top + bottom) / 2 });
  const scales = points.map((point) => Math.abs(determinant(warp.jacobian(point)))).sort((a, b) => a - b);
  const angle = Math.abs(Math.round((Math.atan2(-middle[2], middle[3]) * 180) / Math.PI));
  const changes = [
    `pictured at about ${Math.round(72 * Math.sqrt(Math.abs(determinant(middle))))} dpi`,
    shown < 0.85 && `with ${Math.round(100 * shown)}% of its text`,
    determinant(middle) < 0 && 'mirrored',
    angle !== 0 && `rotated by ${angle}°`,
    scales[Math.floor(0.9 * scales.length)] > 1.06 * scales[Math.floor(0.1 * scales.length)] && 'seen in perspective',
    inverted && 'in inverted colours',
  ];
  return new Intl.ListFormat('en-GB').format(changes.filter((change) => typeof change === 'string'));
}

interface Examined {
  readonly sighting: Sighting;
  readonly share: number;
  /** In the leak. */
  readonly bounds: Bounds;
}

async function examine({ index, signs }: Work, leak: Leak, { page, warp }: PageMatch): Promise<Examined | undefined> {
  const text = index.pages[page];
  const glyphs = text.glyphs().slice(0, MOST_GLYPHS);
  const em = median(glyphs.map(({ size }) => size));
  const side = Math.min(LONGEST_RENDER, (FINE * SAMPLES * Math.max(text.width, text.height)) / em);
  const [pixels, plane] = await Promise.all([
    naming('the original', () => index.renderer.page(page, side, 1)),
    // A finer leak would alias on the strips' grid.
    leak.at(scaled(leak, (1.35 * SAMPLES) / (em * warp.scale))),
  ]);
  const render = { ...pixels, scale: { x: pixels.width / text.width, y: pixels.height / text.height } };
  const shrink = { x: plane.width / leak.width, y: plane.height / leak.height };
  const alignment = alignStrips(stripsOf(glyphs, render, em), plane, warp, shrink);
  if (!alignment) return undefined;
  const shifts = measureShifts(alignment);
  const changes = describe(alignment, shifts.length / glyphs.length);
  const corners = alignment.strips.flatMap(({ strip }) => [
    strip.pointAt(0, 0),
    strip.pointAt(strip.width, strip.height),
  ]);
  return {
    sighting: { page, region: regionOf(shifts, text), changes, votes: votesOf(shifts, signs) },
    share: alignment.share,
    bounds: boundsOf(corners.map((corner) => alignment.warp.at(corner))),
  };
}

async function* allMatches(
  work: Work,
  leak: Leak,
  skip: (point: Point) => boolean,
): AsyncGenerator<[TextLines, Iterable<PageMatch>]> {
  for await (const lines of linesOf(leak)) {
    for (const matches of matchesOf(lines, (grain) => work.index.sets(grain), skip)) yield [lines, matches];
  }
}

/** The typeset pages that a picture shows: those with a mark, or else one without. */
export async function readPicture(work: Work, leak: Leak): Promise<Sighting[]> {
  if (work.index.pages.every(({ carriers }) => carriers === 0)) return [];
  warmRenderer();
  const marked: Examined[] = [];
  let unmarked: Sighting | undefined;
  const taken = ({ x, y }: Point): boolean =>
    marked.some(({ bounds }) => x >= bounds.left && x <= bounds.right && y >= bounds.top && y <= bounds.bottom);
  const tried = new Map<number, number>();
  let tries = 0;
  search: for await (const [{ strokes }, matches] of allMatches(work, leak, taken)) {
    for (const match of matches) {
      // A page gets another try only on a much better match.
      if (match.matched < 1.3 * (tried.get(match.page) ?? 0)) continue;
      if (++tries > MOST_TRIES) break search;
      const found = await examine(work, leak, match);
      const plain = found?.sighting.votes && tally([found.sighting.votes], work.marking).evidence > PLAIN;
      tried.set(match.page, plain ? Infinity : match.matched);
      if (found && plain) {
        const left = marked.push(found) < MOST_PAGES ? strokes.filter(({ start }) => !taken(start)).length : 0;
        if (left < LEFT_OVER * strokes.length) break search;
      } else if (found && found.share > SAME_PAGE) unmarked ??= found.sighting;
    }
    if (marked.length > 0 || unmarked) break;
  }
  // Pages whose mark is too faint to show alone may still show it together with others.
  return marked.length > 0 || !unmarked ? marked.map(({ sighting }) => sighting) : [unmarked];
}
