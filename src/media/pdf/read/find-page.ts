/**
 * Finds which page a leak shows, and where, with no rendering: geometric hashing in the manner of Nakai, Kise and
 * Iwamura. The gaps in four words running are nearly unchanged by any view, and propose a match; the words around it
 * bear it out; and a warp grows from there over the page.
 */
import { chain, determinant, lengthOf, type Matrix } from '../syntax/matrix';
import { CURVED, PageWarp, type Pair } from './page-warp';
import { boundsOf, found, median, PointGrid, type Point } from './point-grid';
import type { Grain, Segment } from './segments';

interface Settings {
  /** Segments in a seed. */
  readonly run: number;
  readonly seeds: number;
  readonly batch: number;
  /** Proposals of a batch that are grown. */
  readonly grown: number;
  /** How far an end may be off along its line, in ems. */
  readonly slack: number;
  /** Of a seed's neighbours, and of the whole leak's segments, how many must match. */
  readonly leastNear: number;
  readonly leastMatched: number;
}

const SETTINGS: Record<Grain, Settings> = {
  words: { run: 4, seeds: 48, batch: 12, grown: 3, slack: 0.55, leastNear: 4, leastMatched: 14 },
  phrases: { run: 1, seeds: 8, batch: 8, grown: 16, slack: 0.9, leastNear: 2, leastMatched: 3 },
};
const NEIGHBOURS = 12;
/** In ems: under half the distance between lines. */
const SLACK_ACROSS = 0.45;
const END_NOISE = 0.15;
/** As a share of the four words' length. */
const GAP_SLACK = 0.022;
const FIRST_REACH = 8;
const GROWTH = 1.45;
/** A seed that fits everywhere, as in a table of like figures, says nothing. */
const MOST_PROPOSALS = 60_000;
/** Enough pairs to fit a warp to. */
const MOST_PAIRS = 400;

export interface PageMatch {
  readonly page: number;
  readonly warp: PageWarp;
  readonly matched: number;
}

/** Segments, made ready for matching. */
export class SegmentSet {
  /** For each run of segments on one line: its first, and where its gaps lie. */
  readonly runs: Float32Array;
  #grid?: PointGrid;

  constructor(
    readonly segments: readonly Segment[],
    readonly grain: Grain,
  ) {
    const { run } = SETTINGS[grain];
    const runs: number[] = [];
    for (let last = 0, inLine = 0; last < segments.length; last++) {
      inLine = segments[last].follows ? inLine + 1 : 1;
      if (inLine < run) continue;
      const first = last - run + 1;
      const from = (point: Point): number => distance(segments[first], point);
      const length = from(segments[last].end);
      if (!(length > 2 * segments[first].size)) continue;
      runs.push(first);
      for (let i = first; i < last; i++) runs.push((from(segments[i].end) + from(segments[i + 1])) / 2 / length);
    }
    this.runs = Float32Array.from(runs);
  }

  /** The segment that runs from near `start` to near `end`, or -1. */
  find(start: Point, end: Point, em: number): number {
    const { segments } = this;
    const along = SETTINGS[this.grain].slack * em;
    const count = (this.#grid ??= new PointGrid(segments)).near(start.x, start.y, along);
    const length = count && distance(start, end);
    const dx = (end.x - start.x) / length;
    const dy = (end.y - start.y) / length;
    for (let k = 0; k < count; k++) {
      const segment = segments[found[k]];
      const across = SLACK_ACROSS * em;
      if (isNear(segment, start, dx, dy, along, across) && isNear(segment.end, end, dx, dy, along, across))
        return found[k];
    }
    return -1;
  }
}

function isNear(a: Point, b: Point, dx: number, dy: number, along: number, across: number): boolean {
  const x = a.x - b.x;
  const y = a.y - b.y;
  return Math.abs(x * dx + y * dy) < along && Math.abs(y * dx - x * dy) < across;
}

const distance = (a: Point, b: Point): number => lengthOf(a.x - b.x, a.y - b.y);
const middleOf = (start: Point, end: Point): Point => ({ x: (start.x + end.x) / 2, y: (start.y + end.y) / 2 });
const applied = (m: Matrix, { x, y }: Point): Point => ({
  x: m[0] * x + m[2] * y + m[4],
  y: m[1] * x + m[3] * y + m[5],
});

/** From the frame in which a stroke runs from (0, 0) to (1, 0). */
function frameOf(start: Point, end: Point, handedness = 1): Matrix {
  const [x, y] = [end.x - start.x, end.y - start.y];
  return [x, y, -handedness * y, handedness * x, start.x, start.y];
}

function inverse(matrix: Matrix): Matrix {
  const [a, b, c, d, e, f] = matrix;
  const scale = determinant(matrix);
  return [d / scale, -b / scale, -c / scale, a / scale, (c * f - d * e) / scale, (b * e - a * f) / scale];
}

interface Proposal {
  readonly page: number;
  readonly guess: Matrix;
  /** On the page. */
  readonly centre: Point;
  readonly score: number;
}

/** The segments nearest to a point, the nearest first, leaving out those from `first` up to `end`. */
function neighboursOf(segments: readonly Segment[], centre: Point, first: number, end: number): Segment[] {
  const nearest: { segment: Segment; far: number }[] = [];
  segments.forEach((segment, i) => {
    const far = distance(middleOf(segment, segment.end), centre);
    if ((i >= first && i < end) || far > (nearest[NEIGHBOURS - 1]?.far ?? Infinity)) return;
    nearest.push({ segment, far });
    nearest.sort((a, b) => a.far - b.far).splice(NEIGHBOURS);
  });
  return nearest.map(({ segment }) => segment);
}

function propose(pages: readonly SegmentSet[], leak: SegmentSet, seed: number, handedness: number): Proposal[] {
  const { run, leastNear } = SETTINGS[leak.grain];
  const first = leak.runs[seed];
  const [start, end] = [leak.segments[first], leak.segments[first + run - 1].end];
  const [frame, centre] = [frameOf(start, end, handedness), middleOf(start, end)];
  const toFrame = inverse(frame);
  const near = neighboursOf(leak.segments, centre, first, first + run).map((segment) => [
    applied(toFrame, segment),
    applied(toFrame, segment.end),
  ]);
  const ems = distance(start, end) / start.size;
  const proposals: Proposal[] = [];
  let tried = 0;
  pages.forEach((set, page) => {
    const { runs, segments } = set;
    next: for (let at = 0; at < runs.length && tried < MOST_PROPOSALS; at += run) {
      for (let k = 1; k < run; k++) if (Math.abs(runs[at + k] - leak.runs[seed + k]) > GAP_SLACK) continue next;
      const from = segments[runs[at]];
      const to = segments[runs[at] + run - 1].end;
      // A picture's em is only a rough guess.
      const ratio = distance(from, to) / from.size / ems;
      if (ratio < 0.5 || ratio > 2) continue;
      tried++;
      const own = frameOf(from, to);
      let score = 0;
      for (let i = 0; i < near.length && (i < NEIGHBOURS / 2 || score > 1); i++) {
        if (set.find(applied(own, near[i][0]), applied(own, near[i][1]), from.size) >= 0) score++;
      }
      if (score >= leastNear)
        proposals.push({ page, guess: chain(inverse(own), frame), centre: middleOf(from, to), score });
    }
  });
  return proposals;
}

function grow({ segments }: SegmentSet, leak: SegmentSet, { page, guess, centre }: Proposal): PageMatch {
  const bounds = boundsOf(segments.flatMap((segment) => [segment, segment.end]));
  const em = median(segments.map(({ size }) => size));
  const extent = lengthOf(bounds.right - bounds.left, bounds.bottom - bounds.top);
  let warp = new PageWarp(bounds, guess);
  let matched = 0;
  for (let reach = Math.max(FIRST_REACH * em, extent / 100); ; reach *= GROWTH) {
    const ends: Pair[][] = [];
    for (const segment of segments) {
      if (distance(middleOf(segment, segment.end), centre) > reach) continue;
      const other = leak.segments[leak.find(warp.at(segment), warp.at(segment.end), segment.size * warp.scale)];
      if (other)
        ends.push([
          { from: segment, to: other },
          { from: segment.end, to: other.end },
        ]);
    }
    matched = ends.length;
    const pairs = ends.filter((_, i) => i % Math.ceil((2 * matched) / MOST_PAIRS) === 0).flat();
    const last = !(reach < extent);
    warp = warp.refit(pairs, END_NOISE * em, last ? CURVED : 3, last ? 3 : 2);
    if (last) return { page, warp, matched };
  }
}

/** Spread evenly, in an order of which every start is spread evenly too. */
function chooseSeeds(leak: SegmentSet, skip: (point: Point) => boolean): number[] {
  const { run, seeds } = SETTINGS[leak.grain];
  const length = (at: number): number => distance(leak.segments[leak.runs[at]], leak.segments[leak.runs[at]].end);
  let free = Array.from({ length: leak.runs.length / run }, (_, i) => i * run);
  free = free.filter((at) => !skip(leak.segments[leak.runs[at]]));
  // A short phrase fixes the scale and the turn too loosely.
  const typical = median(free.map(length));
  if (run === 1 && free.length > seeds) free = free.filter((at) => length(at) >= typical);
  const golden = (i: number): number => ((i + 1) * 0.618034) % 1;
  return [
    ...new Set(Array.from({ length: free.length && seeds }, (_, i) => free[Math.floor(golden(i) * free.length)])),
  ];
}

export interface Search {
  /** -1 for a leak that is mirrored. */
  readonly handedness?: number;
  /** Parts of the leak that are accounted for. */
  readonly skip?: (point: Point) => boolean;
}

/** The likeliest matches of each batch of seeds, the best first. */
export function* findPages(pages: readonly SegmentSet[], leak: SegmentSet, search: Search = {}): Generator<PageMatch> {
  const { handedness = 1, skip = () => false } = search;
  const { batch, grown, leastMatched } = SETTINGS[leak.grain];
  const seeds = chooseSeeds(leak, skip);
  for (let first = 0; first < seeds.length; first += batch) {
    const proposals = seeds
      .slice(first, first + batch)
      .filter((seed) => !skip(leak.segments[leak.runs[seed]]))
      .flatMap((seed) => propose(pages, leak, seed, handedness))
      .sort((a, b) => b.score - a.score);
    const matches: PageMatch[] = [];
    const isWhole = ({ page, matched }: PageMatch): boolean =>
      matched > 0.7 * Math.min(leak.segments.length, pages[page].segments.length);
    for (const proposal of proposals) {
      if (matches.length === grown) break;
      if (matches.some((match) => match.page === proposal.page && leak.grain === 'words' && isWhole(match))) continue;
      matches.push(grow(pages[proposal.page], leak, proposal));
    }
    matches.sort((a, b) => b.matched - a.matched);
    // Phrases of one length match by chance, so most of them must.
    const share = ({ page }: PageMatch): number =>
      (leak.grain === 'words' ? 0.1 : 0.35) * Math.min(leak.segments.length, pages[page].segments.length);
    yield* matches.filter((match) => match.matched >= Math.max(leastMatched, share(match), 0.6 * matches[0].matched));
  }
}
