/** Reads a picture of a scanned page by the picture's mark. Among many scans, their words tell which to try. */
import type { Leak } from '../../align/guess';
import { LeakedPicture } from '../../image/read/load-leak';
import type { Region } from '../../medium';
import type { Pixels } from '../files/render/renderer';
import { naming } from '../limits';
import type { Scan } from '../mark/scans';
import { SegmentSet } from './find-page';
import { linesOf, matchesOf } from './read-picture';
import type { PageIndex, Sighting, Work } from './work';

/** Reading one takes a second or more. */
const MOST_TRIED = 3;
const INDEX_SIDE = 1400;

/** Takes a render in grey. */
export function leakOf({ width, height, samples }: Pixels): LeakedPicture {
  return new LeakedPicture({ width, height, samples, colour: 'grey', alpha: false, depth: 8 }, 1);
}

async function wordsOf({ renderer, scanned }: PageIndex, scan: Scan): Promise<SegmentSet> {
  let words = scanned.get(scan);
  if (words) return words;
  words = new SegmentSet([], 'words');
  const pixels = await naming('the original', () => renderer.page(scan.page, INDEX_SIDE, 1));
  for await (const lines of linesOf(leakOf(pixels))) {
    words = new SegmentSet(lines.segments(lines.wordGaps()[0]), 'words');
    break;
  }
  scanned.set(scan, words);
  return words;
}

async function* candidates(index: PageIndex, leak: Leak, likely: number | undefined): AsyncGenerator<Scan> {
  const { scans } = index;
  yield* scans.filter(({ page }) => page === likely);
  if (scans.length > MOST_TRIED) {
    const sets: SegmentSet[] = [];
    for (const scan of scans) sets.push(await wordsOf(index, scan));
    for await (const lines of linesOf(leak)) {
      for (const matches of matchesOf(lines, (grain) => (grain === 'words' ? sets : []))) {
        for (const { page } of matches) yield scans[page];
      }
    }
  }
  yield* scans;
}

function onPage(index: PageIndex, { page, matrix: [a, b, c, d, e, f] }: Scan, region: Region): Region {
  const { width, height } = index.pages[page];
  const within = (share: number): number => Math.max(0, Math.min(1, share));
  return region.map(([x, y]) => [
    within((a * x + c * (1 - y) + e) / width),
    within((b * x + d * (1 - y) + f) / height),
  ]);
}

/**
 * @param path - The file of `leak`.
 * @param likely - The page to try first.
 */
export async function readScans(work: Work, leak: Leak, path: string, likely?: number): Promise<Sighting[]> {
  const tried = new Set<Scan>();
  const unmarked: Sighting[] = [];
  for await (const scan of candidates(work.index, leak, likely)) {
    if (tried.has(scan)) continue;
    const reading = await work.readScan(scan, path);
    const { page } = scan;
    if (reading.kind === 'unmarked') unmarked.push({ page, region: [] });
    if (reading.kind === 'marked') {
      const changes = `a scan: ${reading.summary}`;
      return [{ page, region: onPage(work.index, scan, reading.regions[0]), changes, word: reading.word }];
    }
    if (tried.add(scan).size === MOST_TRIED) break;
  }
  return unmarked;
}
