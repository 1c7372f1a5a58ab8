/** How much code a document can carry, and what its sender should know before selling it. */
import type { Survey } from '../../medium';
import type { DocumentLayout } from './document-layout';
import type { Feature } from './kept-objects';

/** The variance of one carrier's reading from a screenshot at 96 dpi, saved as JPEG 75. */
const CARRIER_NOISE = 0.2;
/** A page with fewer carriers cannot be counted on to convict its leaker by itself. */
const ENOUGH_FOR_A_PAGE = 300;
const CARRIERS_A_PAGE = 2000;
const MOST_POSITIONS = 100_000;
const MOST_RANGES = 8;

const FEATURES: Record<Feature, string> = {
  signature: 'The document is signed, and no signature survives marking. Copies are unsigned.',
  attachment: 'The document has attachments. They go into every copy as they are, with no mark.',
  script:
    'The document has scripts, an XFA form, or actions that start a program or post the file. Copies go without, ' +
    "since these could give a recipient's fingerprint away. Fields stay, but no longer calculate.",
};

/** What the picture's mark makes of the scanned pages together. */
export interface ScanSurvey extends Pick<Survey, 'capacity' | 'maxPositions'> {
  /** Pages, counted from 0, that were not stored as JPEG. */
  readonly converted: readonly number[];
}

/** Such as `pages 1–3 and 7`, from a rising list that is counted from 0. */
export function namePages(pages: readonly number[]): string {
  const ranges: number[][] = [];
  for (const page of pages) {
    const last = ranges.at(-1);
    if (last?.[1] === page) last[1]++;
    else ranges.push([page + 1, page + 1]);
  }
  const names = ranges.slice(0, MOST_RANGES).map(([from, to]) => (from === to ? `${from}` : `${from}–${to}`));
  const more = ranges.slice(MOST_RANGES).reduce((sum, [from, to]) => sum + to - from + 1, 0);
  const list = new Intl.ListFormat('en-GB').format(more > 0 ? [...names, `${more} more`] : names);
  return `${pages.length === 1 ? 'page' : 'pages'} ${list}`;
}

function warningsOf({ pages, scans }: DocumentLayout, features: ReadonlySet<Feature>, scanned: ScanSurvey): string[] {
  const pictures = new Set(scans.map(({ page }) => page));
  const typeset = [...pages.keys()].filter((page) => !pictures.has(page));
  const bare = typeset.filter((page) => pages[page].carriers === 0);
  const sparse = typeset.filter((page) => pages[page].carriers > 0 && pages[page].carriers < ENOUGH_FOR_A_PAGE);
  const about = (some: readonly number[], sentence: (named: string) => string): string[] =>
    some.length > 0 ? [sentence(namePages(some))] : [];
  return [
    ...[...features].sort().map((feature) => FEATURES[feature]),
    ...about(bare, (named) => `No mark can be carried by ${named}, for want of text or a scan.`),
    ...about(sparse, (named) => `There is little text on ${named}. A leak of one such page alone may not be traced.`),
    ...about(
      scanned.converted,
      (named) => `The scan on ${named} becomes a JPEG, so copies may be many times as large.`,
    ),
  ];
}

export function surveyOf(layout: DocumentLayout, features: ReadonlySet<Feature>, scanned: ScanSurvey): Survey {
  const { pages, carriers, scans } = layout;
  // A position with no carrier is an erasure. It counts here as the noise that would cost a score as much.
  const precision = (positions: number): number => {
    const kept = carriers / positions / (1 + CARRIER_NOISE);
    return carriers >= positions ? carriers / positions / CARRIER_NOISE : kept / (1 - kept);
  };
  const counted = (count: number, noun: string): string =>
    `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
  const holds = [
    ...(carriers > 0 || scans.length === 0 ? [`${counted(carriers, 'glyph')} or words that can move`] : []),
    ...(scans.length > 0 ? [counted(scans.length, 'scan')] : []),
  ];
  return {
    description: `PDF of ${counted(pages.length, 'page')}, with ${holds.join(' and ')}`,
    maxPositions: scans.length > 0 ? scanned.maxPositions : carriers > 0 ? MOST_POSITIONS : 0,
    capacity: carriers / (1 + CARRIER_NOISE) + scanned.capacity,
    noiseAt: (positions) => (precision(positions) + scanned.capacity / positions) ** -0.5,
    warnings: warningsOf(layout, features, scanned),
    wouldFit: (positions) =>
      `a document of at least ${counted(positions, 'letter')}, which is about ${counted(Math.ceil(positions / CARRIERS_A_PAGE), 'full page')}`,
  };
}
