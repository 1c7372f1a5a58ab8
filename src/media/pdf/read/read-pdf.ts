/** Reads a leaked PDF: from the places of its glyphs, and as pictures where it has none or they hold no mark. */
import { setImmediate as otherWork } from 'node:timers/promises';
import { pngOf, withFile } from '../files/page-pictures';
import { PdfFile } from '../files/pdf-file';
import type { Renderer } from '../files/render/renderer';
import { DamageError, DocumentError } from '../limits';
import { IDENTITY, lengthOf } from '../syntax/matrix';
import type { Placed } from '../text/drawing';
import { Interpreter } from '../text/interpreter';
import { PageText } from '../text/page-text';
import { pagesOf } from '../text/page-tree';
import { findPages, SegmentSet } from './find-page';
import { matchGlyphs, type GlyphMatch } from './match-glyphs';
import { PageWarp } from './page-warp';
import { readPicture } from './read-picture';
import { leakOf, readScans } from './read-scans';
import { segmentsOf } from './segments';
import { PRESENT, tally, votesOf } from './shift-votes';
import { regionOf, type PageIndex, type Sighting, type Work } from './work';

/** Bounds on the work that one leak can cause. A longer one is read at pages spread over all of it. */
const MOST = { pages: 300, glyphs: 600_000, searches: 120, pictures: 6 };
/** Searches for the pages of a leak that has shown nothing of the work so far. */
const MOST_VAIN = 40;
/** Of a page's glyphs: what shows it to be the page expected, and what will do after a search. */
const [EXPECTED, FOUND] = [0.95, 0.7];
/** In standard deviations. With a mark this plain, pictures of further pages would add nothing. */
const PLAIN = 15;
const PICTURE_SIDE = { text: 1800, least: 600, most: 3600 };

/** At most `most` of the numbers below `count`, evenly spaced. */
function spread(count: number, most: number): number[] {
  return Array.from({ length: Math.min(count, most) }, (_, i) => Math.floor((i * count) / Math.min(count, most)));
}

type Found = GlyphMatch & { readonly page: number };

function search(index: PageIndex, leak: readonly Placed[]): Found | undefined {
  let best: Found | undefined;
  let tries = 0;
  for (const grain of ['words', 'phrases'] as const) {
    for (const { page, warp } of findPages(index.sets(grain), new SegmentSet(segmentsOf(leak, grain), grain))) {
      const match = matchGlyphs(index.pages[page].glyphs(), leak, warp);
      if (match && match.share > (best?.share ?? FOUND)) best = { ...match, page };
      if ((best && best.share > EXPECTED) || ++tries > 6) return best;
    }
  }
  return best;
}

async function readPlaces({ index, signs }: Work, bytes: Buffer, sightings: Sighting[]): Promise<void> {
  const file = new PdfFile(bytes);
  const [pages, interpreter] = [pagesOf(file, file.catalog, true), new Interpreter(file)];
  const { width, height } = index.pages[0];
  let last = { page: 0, leakPage: 0, warp: new PageWarp({ left: 0, top: 0, right: width, bottom: height }, IDENTITY) };
  let [searches, read] = [0, 0];
  for (const leakPage of spread(pages.length, MOST.pages)) {
    await otherWork();
    let leak: Placed[];
    try {
      leak = new PageText(pages[leakPage], interpreter.draw(pages[leakPage]).glyphs).glyphs();
    } catch (error) {
      if (error instanceof DamageError) continue;
      throw error;
    }
    if (leak.length === 0) continue;
    if ((read += leak.length) > MOST.glyphs) return;
    const page = last.page + leakPage - last.leakPage;
    const expected = page < index.pages.length ? matchGlyphs(index.pages[page].glyphs(), leak, last.warp) : undefined;
    let found: Found | undefined = expected && expected.share > FOUND ? { ...expected, page } : undefined;
    const whole = found && found.shifts.length > EXPECTED * Math.max(leak.length, index.pages[page].count);
    if (!whole && searches++ < (sightings.length > 0 ? MOST.searches : MOST_VAIN)) {
      const other = search(index, leak);
      if (other && other.shifts.length > (found?.shifts.length ?? 0)) found = other;
    }
    if (!found) continue;
    last = { ...found, leakPage };
    const region = regionOf(found.shifts, index.pages[found.page]);
    sightings.push({ page: found.page, leakPage, region, votes: votesOf(found.shifts, signs) });
  }
}

/** Enough for text, and for a scan its own pixels. */
function pictureSide({ pages, scans }: PageIndex, leakPage: number): number {
  const scan = scans.find(({ page }) => page === leakPage) ?? scans.at(0);
  if (!scan) return PICTURE_SIDE.text;
  const { width, height } = pages[scan.page];
  const own = (scan.width * Math.max(width, height)) / lengthOf(scan.matrix[0], scan.matrix[1]);
  return Math.min(
    PICTURE_SIDE.most,
    Math.max(own, scans.length < pages.length ? PICTURE_SIDE.text : PICTURE_SIDE.least),
  );
}

async function readAsPicture(work: Work, renderer: Renderer, leakPage: number): Promise<Sighting[]> {
  const pixels = await renderer.page(leakPage, pictureSide(work.index, leakPage), 1);
  const leak = leakOf(pixels);
  const typeset = await readPicture(work, leak);
  if (typeset.length > 0 || work.index.scans.length === 0) return typeset;
  return withFile(await pngOf(pixels), (path) => readScans(work, leak, path, leakPage));
}

/** Throws `DocumentError` if nothing of the file can be read. */
export async function readLeakedPdf(work: Work, bytes: Buffer, renderer: Renderer): Promise<Sighting[]> {
  const placed: Sighting[] = [];
  try {
    await readPlaces(work, bytes, placed);
  } catch (error) {
    // What was read before a limit still counts, and PDFium, within its own limits, may draw what we cannot read.
    if (!(error instanceof DocumentError)) throw error;
  }
  const evidenceOf = (all: Sighting[]): number =>
    tally(
      all.flatMap(({ votes }) => (votes ? [votes] : [])),
      work.marking,
    ).evidence;
  const evidence = evidenceOf(placed);
  if (evidence > PLAIN) return placed;

  // Text that was found unmarked may lie under a picture that is not, so it comes last and is not left out.
  const count = await renderer.pageCount().catch((error: unknown) => {
    if (error instanceof DocumentError && placed.length > 0) return 0;
    throw error;
  });
  const seen = new Set(placed.map(({ leakPage }) => leakPage));
  const others = spread(count, MOST.pages).filter((page) => !seen.has(page));
  if (others.length === 0 && evidence > PRESENT) return placed;
  const chosen = others.length > 0 ? spread(others.length, MOST.pictures).map((i) => others[i]) : spread(count, 1);
  const pictured: Sighting[] = [];
  for (const leakPage of chosen) {
    try {
      pictured.push(...(await readAsPicture(work, renderer, leakPage)).map((sighting) => ({ ...sighting, leakPage })));
    } catch (error) {
      if (!(error instanceof DocumentError) || placed.length + pictured.length === 0) throw error;
      break;
    }
  }
  const both = [...placed, ...pictured.filter(({ leakPage, word }) => word ?? !seen.has(leakPage))];
  return evidenceOf(pictured) > evidenceOf(both) ? pictured : both;
}
