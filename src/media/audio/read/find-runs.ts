/**
 * Covers a leak with runs of the original, piece by piece and in any order: a greedy seed-and-extend search, with seeds
 * from the robust hash and extension by delay tracking.
 *
 * Music repeats itself, sometimes sample for sample, so a waveform that fits does not prove a place right. The mark
 * never repeats: places that show it are taken first, and the merely well-fitting ones only for what is then left.
 */
import { setImmediate as breathe } from 'node:timers/promises';
import { CHIPS, HOP } from '../mark/assembly/chip-grid';
import { MarkDetector, type Pattern } from './detect-mark';
import { Snippet, type Place } from './robust-hash';
import { trackDelay, partOf, type Bounds, type SignalPair, type Run } from './track-delay';

/** In samples: about four seconds to place a piece surely, and one to fit between close cuts. */
const SNIPPETS = [45_000, 11_000];
/** A gap shorter than this is not worth a search. */
const LEAST_GAP = 6000;
const MOST_PLACES = 128;
/** A place is tried if its hashes agree nearly as well as the best. */
const NEARLY = 0.1;
const LEAST_AGREEMENT = 0.56;
/** Places this few samples apart lead to the same run. */
const SAME_PLACE = 300;
const MARK_SHOWS = 4.5;
/** Each sweep may try this many places, and one more for each second or so of the leak. */
const PLACES_ALLOWED = 400;
const MOST_SEARCHES = 1200;

/** The samples of the leak that a run covers. */
function spanOf({ starts }: Run): Bounds {
  return { from: starts[0], to: starts[starts.length - 1] + 2 * HOP };
}

function showsMark(pair: SignalPair, run: Run, pattern: Pattern): boolean {
  const detector = new MarkDetector(pattern);
  detector.add(pair, partOf(run, 0, 2048));
  return detector.votes.presence() > MARK_SHOWS;
}

class RunSearch {
  readonly runs: Run[] = [];
  #places = 0;
  #searches = 0;

  constructor(
    private readonly pair: SignalPair,
    private readonly hashes: Int32Array,
    private readonly pattern: Pattern,
  ) {}

  /** Tries every gap that the runs so far have left. */
  async sweep(needsMark: boolean, snippet: number): Promise<void> {
    const { length } = this.pair.leak;
    this.#places = PLACES_ALLOWED + length / 11_000;
    this.#searches = MOST_SEARCHES;
    const spans = this.runs.map(spanOf).sort((a, b) => a.from - b.from);
    let from = 0;
    for (const span of [...spans, { from: length, to: length }]) {
      await this.#fill({ from, to: span.from }, needsMark, snippet);
      from = Math.max(from, span.to);
    }
  }

  async #fill(gap: Bounds, needsMark: boolean, snippet: number): Promise<void> {
    let { from } = gap;
    for (let at = from, skip = 0; gap.to - at >= LEAST_GAP && this.#places > 0 && this.#searches-- > 0;) {
      const end = Math.min(gap.to, at + snippet);
      const choice = this.#choose({ from: at, to: end }, needsMark);
      const taken = choice && (choice.marked || !needsMark);
      const run = taken && trackDelay(this.pair, choice.place, { from, to: gap.to });
      if (run) {
        this.runs.push(run);
        from = spanOf(run).to;
        [at, skip] = [Math.max(from, end - snippet / 2), 0];
      } else {
        at = end + skip;
        // The work without its mark tends to go on, and a later run will be tracked back over what is skipped.
        if (choice) skip = 2 * skip + snippet;
      }
      await breathe();
    }
  }

  /** Where a stretch of the leak may come from: straight on from the last run, the same time, or as the hashes say. */
  *#candidates({ from, to }: Bounds): Generator<Place> {
    const { leak, tempo } = this.pair;
    const centre = Math.round((from + to) / 2);
    const last = this.runs.at(-1);
    if (last) {
      const end = (last.first + last.starts.length + 1) * HOP;
      yield { leak: centre, original: end + (centre - spanOf(last).to) * tempo };
    }
    yield { leak: centre, original: centre * tempo };
    const matches = new Snippet(leak, centre, to - from).find(this.hashes, 1, tempo, MOST_PLACES);
    yield* matches.filter(({ agreement }) => agreement > Math.max(LEAST_AGREEMENT, matches[0].agreement - NEARLY));
  }

  /** The first place that shows the mark, if that is looked for, or else the one that fits best. */
  #choose(stretch: Bounds, needsMark: boolean): { place: Place; marked: boolean } | undefined {
    // The mark only shows where positions recur, which in a long code takes longer.
    const spare = Math.max(0, (3 * HOP * this.pattern.layout.positions) / CHIPS - (stretch.to - stretch.from)) / 2;
    const bounds = { from: stretch.from - spare, to: stretch.to + spare };
    const fitted: number[] = [];
    let best: { place: Place; marked: boolean; fit: number } | undefined;
    for (const candidate of this.#candidates(stretch)) {
      if (fitted.some((original) => Math.abs(original - candidate.original) < SAME_PLACE)) continue;
      const run = trackDelay(this.pair, candidate, bounds);
      this.#places -= run ? 1 : 0.1;
      if (!run) continue;
      fitted.push(candidate.original);
      const middle = run.starts.length >> 1;
      const place = { leak: run.starts[middle], original: (run.first + middle) * HOP };
      if (needsMark && showsMark(this.pair, run, this.pattern)) return { place, marked: true };
      const fit = run.firmness * run.starts.length;
      if (fit > (best?.fit ?? 0)) best = { place, marked: false, fit };
    }
    return best;
  }
}

/** The runs found, those that showed the mark first. */
export async function findRuns(pair: SignalPair, hashes: Int32Array, pattern: Pattern): Promise<Run[]> {
  const search = new RunSearch(pair, hashes, pattern);
  await search.sweep(true, SNIPPETS[0]);
  await search.sweep(true, SNIPPETS[1]);
  if (search.runs.length === 0 && pair.tempo === 1) {
    // A few steady tones fit almost anywhere and give no delay to measure, but the leak may not have been moved.
    const frames = Math.min(pair.analysis.frames, Math.floor(pair.leak.length / HOP) - 1);
    const inPlace = { first: 0, starts: new Float64Array(Math.max(0, frames)).map((_, i) => i * HOP), firmness: 0 };
    if (frames > 0 && showsMark(pair, inPlace, pattern)) return [inPlace];
  }
  await search.sweep(false, SNIPPETS[0]);
  return search.runs;
}
