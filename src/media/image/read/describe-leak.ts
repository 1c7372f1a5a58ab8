/** Puts an alignment into words and regions for a report, as both pictures appear on screen. */
import {
  apply,
  centreOf,
  compose,
  inPixels,
  invert,
  jacobian,
  shareOf,
  toPixels,
  type Point,
} from '../../align/homography';
import type { Alignment } from '../../align/refine-alignment';
import type { Bend } from '../../align/warp';
import type { Region } from '../../medium';
import { storedToShown, uprightSize } from '../../signal/exif-orientation';
import type { Size } from '../../signal/plane';
import { dot } from '../../signal/vector';

export interface OrientedSize extends Size {
  readonly orientation: number;
}

export function regionOf(polygon: readonly Point[], own: OrientedSize): Region {
  return polygon.map((corner) => {
    const [x, y] = apply(storedToShown(own.orientation), corner).map((value) =>
      Math.max(0, Math.min(1, (value + 1) / 2)),
    );
    return [x, y];
  });
}

export function describeLeak(
  alignment: Pick<Alignment, 'map' | 'bend'>,
  polygon: readonly Point[],
  own: OrientedSize,
  leak: OrientedSize,
): string {
  const map = compose(storedToShown(leak.orientation), alignment.map, invert(storedToShown(own.orientation)));
  const [from, to] = [uprightSize(own, own.orientation), uprightSize(leak, leak.orientation)];
  const shown = polygon.map((corner) => apply(storedToShown(own.orientation), corner));
  const { right, down } = jacobian(inPixels(map, from, to), apply(toPixels(from), centreOf(shown)));
  const determinant = right[0] * down[1] - right[1] * down[0];
  const scale = Math.sqrt(Math.abs(determinant));
  const angle = Math.round((Math.atan2(-down[0], down[1]) * 180) / Math.PI);
  const depths = shown.map(([x, y]) => map[6] * x + map[7] * y + map[8]);
  const percent = (share: number): string => `${Math.round(100 * share)}%`;

  const changes = [
    shareOf(shown) < 0.985 && `cropped to ${percent(shareOf(shown))}`,
    Math.abs(scale - 1) > 0.01 && `scaled to ${percent(scale)}`,
    Math.abs(Math.log(Math.hypot(...right) / Math.hypot(...down))) > 0.03 && 'stretched',
    determinant < 0 && 'mirrored',
    angle !== 0 && `rotated by ${Math.abs(angle)}°`,
    Math.max(...depths) > 1.02 * Math.min(...depths) && 'seen in perspective',
    alignment.bend && meanShift(alignment.bend) > 0.4 && 'bent',
    shareOf(shown.map((corner) => apply(map, corner))) < 0.8 && 'set in a larger picture',
  ].filter((change) => typeof change === 'string');
  if (changes.length === 0) return 'the whole picture, at its own size';
  return [changes.slice(0, -1).join(', '), ...changes.slice(-1)].filter(Boolean).join(' and ');
}

function meanShift({ x, y }: Bend): number {
  return Math.sqrt((dot(x.data, x.data) + dot(y.data, y.data)) / x.data.length);
}
