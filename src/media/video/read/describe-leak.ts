/** Puts what was matched into words, regions and pictures for a report. */
import { overlap } from '../../align/homography';
import { describeLeak as describeFraming, regionOf } from '../../image/read/describe-leak';
import type { Reading, Region } from '../../medium';
import { frameSheet, placeOnSheet } from '../files/preview';
import { clockTime, TICKS } from '../source-info';
import type { Framing } from './find-geometry';
import type { LeakedVideo } from './load-leak';
import type { ScannedWork } from './scan-work';

const FRAMES_SHOWN = 3;
const SPANS_NAMED = 3;
/** A gap in the work, beyond that in the leak, which makes two matches parts of different spans. */
const CUT_TICKS = 2 * TICKS;

/** A frame of the leak and the frame of the work that it shows. */
export interface Sighting {
  readonly leakTick: number;
  readonly ownTick: number;
  readonly likeness: number;
  readonly framing: Framing;
}

function spansOf(sightings: readonly Sighting[]): Sighting[][] {
  const spans: Sighting[][] = [];
  sightings.forEach((sighting, i) => {
    const last = sightings[i - 1] as Sighting | undefined;
    const gaps = last && [sighting.ownTick - last.ownTick, sighting.leakTick - last.leakTick];
    if (!gaps || gaps[1] > CUT_TICKS || Math.abs(gaps[0] - gaps[1]) > CUT_TICKS) spans.push([]);
    spans[spans.length - 1].push(sighting);
  });
  return spans;
}

function speedOf(span: readonly Sighting[]): string[] {
  const [first, last] = [span[0], span[span.length - 1]];
  const played = last.leakTick - first.leakTick;
  const covered = last.ownTick - first.ownTick;
  // Frames of a quiet scene are told apart only roughly.
  return Math.abs(covered - played) > Math.max(0.4 * TICKS, 0.03 * played) && played > 2 * TICKS
    ? [`played at about ${Math.round((20 * covered) / played) * 5}% speed`]
    : [];
}

type Description = Pick<Extract<Reading, { kind: 'marked' }>, 'summary' | 'regions' | 'previews'>;

export function describeLeak(
  { video, firstTick }: ScannedWork,
  leak: LeakedVideo,
  found: readonly Sighting[],
): Description {
  const sightings = found.toSorted((a, b) => a.leakTick - b.leakTick);
  const count = Math.min(FRAMES_SHOWN, sightings.length);
  const shown = Array.from({ length: count }, (_, i) =>
    sightings
      .slice(Math.floor((i * sightings.length) / count), Math.floor(((i + 1) * sightings.length) / count))
      .reduce((a, b) => (b.likeness > a.likeness ? b : a)),
  );
  const own = { width: video.width, height: video.height, orientation: 1 };
  const framing = describeFraming(shown[0].framing, overlap(shown[0].framing.map), own, leak.shown);
  const timeOf = ({ ownTick }: Sighting): string => clockTime(ownTick + firstTick);
  const list = (items: string[]): string => new Intl.ListFormat('en-GB').format(items);

  const spans = spansOf(sightings);
  const longest = spans.toSorted((a, b) => b.length - a.length).slice(0, SPANS_NAMED);
  const named = spans
    .filter((span) => longest.includes(span))
    .map((span) => `${timeOf(span[0])} to ${timeOf(span[span.length - 1])}`);
  const place = list([...named, ...(spans.length > named.length ? ['more'] : [])]);
  const parts = leak.isPicture
    ? [`one frame, at ${timeOf(shown[0])} of the work`, framing]
    : [`${place} of the work`, ...speedOf(longest[0]), framing, `the frames shown are at ${list(shown.map(timeOf))}`];

  return {
    summary: parts.join('; '),
    regions: shown.map((sighting, index): Region => {
      const { top, height } = placeOnSheet(video, index, count);
      return regionOf(overlap(sighting.framing.map), own).map(([x, y]) => [x, top + height * y]);
    }),
    previews: async () => ({
      original: await frameSheet(
        video,
        shown.map(({ ownTick }) => ownTick + firstTick),
      ),
      leak: await leak.preview(shown.map(({ leakTick }) => leakTick)),
    }),
  };
}
