/** How a Buyer who knows the mark could take it out of this picture, in words for its sender. */
import { channelsOf, type Raster } from '../raster';
import type { Picture } from '../source-info';
import type { MaskedGrid } from './draw-mark';
import { hostileCapacity } from './hostile-capacity';

/** A node is flat below this variance, and a picture is a drawing from this share of flat nodes. */
const FLAT = 0.02;
const DRAWING = 0.5;
const PALETTE = 256;
/** With dither over less of the picture than this, a leaker can afford to blur the rest of the mark away. */
const LEAST_COVER = 0.1;
/** The capacity that is left where a JPEG's lattice lies bare, and where a leaker can take the mark out only roughly. */
const KEPT = { bare: 0.05, roughly: 0.25 };
/** A lone leaker is convicted from a hostile capacity of about 150, and this leaves a margin for chance. */
const LEAST_HOSTILE_CAPACITY = 200;

const ESCAPE = 'and so escape tracing, even alone';
const DRAWN = `The picture has flat or few colours. A Buyer who tries can snap a copy back to them, ${ESCAPE}.`;
const COMPRESSED =
  `The picture's compression has left traces that cannot all be hidden. A skilled Buyer may use them to work a copy ` +
  `back to the original, ${ESCAPE}. If you have a version that was never compressed with loss, publish that.`;
const SMOOTH = `The picture has little detail. A skilled Buyer may smooth the mark away at little cost to it, ${ESCAPE}.`;

export interface Weaknesses {
  readonly warnings: readonly string[];
  /** The share of a node's capacity that such a Buyer leaves. */
  shareKept(node: number): number;
}

/** @param exposed - Whether the picture lies on a lattice that no dither was made for. */
export function weaknessesOf({ raster }: Picture, masked: MaskedGrid, exposed: boolean): Weaknesses {
  const { mask, dither } = masked;
  const shown = mask.activity.filter((_, i) => mask.opacity[i] > 0.5);
  const drawn = shown.filter((activity) => activity < FLAT).length > DRAWING * shown.length || hasPalette(raster);
  const covered = dither ? dither.cover.reduce((sum, cover) => sum + hiding(cover), 0) / dither.cover.length : 1;
  const smooth = !drawn && hostileCapacity(masked) < LEAST_HOSTILE_CAPACITY;
  const compressed = exposed || covered < LEAST_COVER;
  const kept = exposed || smooth ? KEPT.roughly : 1;
  return {
    warnings: drawn ? [DRAWN] : [...(compressed ? [COMPRESSED] : []), ...(smooth ? [SMOOTH] : [])],
    shareKept: (node) => Math.max(KEPT.bare, hiding(dither?.cover[node] ?? 1) * kept),
  };
}

/** Dither at part of its strength hides much less than that part. */
function hiding(cover: number): number {
  return cover ** 4;
}

/** Whether there are so few colours that a pixel's hue, which the mark leaves alone, gives its brightness away. */
function hasPalette(raster: Raster): boolean {
  if (raster.colour === 'grey') return false;
  const { samples } = raster;
  const colours = new Set<number>();
  let grey = true;
  for (let at = 0, channels = channelsOf(raster); at < samples.length; at += channels) {
    grey &&= samples[at] === samples[at + 1] && samples[at] === samples[at + 2];
    if (colours.add(samples[at] * 2 ** 32 + samples[at + 1] * 2 ** 16 + samples[at + 2]).size > PALETTE) return false;
  }
  return !grey;
}
