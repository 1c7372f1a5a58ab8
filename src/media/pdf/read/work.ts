/** What a reader is given of a work, and what it finds on one page. */
import type { SoftWord } from '../../../tardos/types';
import type { Marking, Reading, Region } from '../../medium';
import type { Size } from '../../signal/plane';
import type { SecretSigns } from '../../signal/secret-signs';
import type { Renderer } from '../files/render/renderer';
import type { Scan } from '../mark/scans';
import type { PageText } from '../text/page-text';
import { SegmentSet } from './find-page';
import { boundsOf } from './point-grid';
import { endOf, segmentsOf, type Grain } from './segments';
import type { Shift, Votes } from './shift-votes';

/** An original's pages, with what is worth keeping from one leak to the next. */
export class PageIndex {
  readonly #sets: Partial<Record<Grain, SegmentSet[]>> = {};
  /** The words of each scan, as they are found. */
  readonly scanned = new Map<Scan, SegmentSet>();

  constructor(
    readonly pages: readonly PageText[],
    readonly scans: readonly Scan[],
    readonly renderer: Renderer,
  ) {}

  sets(grain: Grain): SegmentSet[] {
    return (this.#sets[grain] ??= this.pages.map((page) => new SegmentSet(segmentsOf(page.glyphs(), grain), grain)));
  }
}

export interface Work {
  readonly index: PageIndex;
  readonly marking: Marking;
  readonly signs: SecretSigns;
  /** Reads a picture file by the picture's mark. */
  readScan(scan: Scan, path: string): Promise<Reading>;
}

/** A page of the work that a leak shows. With neither votes nor a word, it shows no mark. */
export interface Sighting {
  /** Counted from 0, as is the leak's own page. */
  readonly page: number;
  readonly leakPage?: number;
  readonly region: Region;
  /** What had been done to it, if it came as a picture. */
  readonly changes?: string;
  readonly votes?: Votes;
  readonly word?: SoftWord;
}

/** The box around some glyphs. */
export function regionOf(shifts: readonly Shift[], { width, height }: Size): Region {
  const { left, top, right, bottom } = boundsOf(shifts.flatMap(({ glyph }) => [glyph, endOf(glyph)]));
  const margin = shifts[0].glyph.size;
  const within = (share: number): number => Math.max(0, Math.min(1, share));
  const [x0, x1] = [within((left - margin) / width), within((right + margin) / width)];
  const [y0, y1] = [within((top - margin) / height), within((bottom + margin) / height)];
  return [
    [x0, y0],
    [x1, y0],
    [x1, y1],
    [x0, y1],
  ];
}
