/** Reads a leak: line it up with the original, take the original out, and look for the mark in what is left. */
import { findAlignments } from '../../align/find-alignments';
import { referencesOf } from '../../align/reference-pyramid';
import type { Alignment } from '../../align/refine-alignment';
import type { Reading } from '../../medium';
import { planeOf, type Plane } from '../../signal/plane';
import type { Mark } from '../mark/draw-mark';
import type { Picture } from '../source-info';
import { describeLeak, regionOf } from './describe-leak';
import { detectMark, type Detection } from './detect-mark';
import { loadLeak } from './load-leak';
import { shownPolygon } from './shown-polygon';
import { subtractOriginal } from './subtract-original';

/** In standard deviations. A mark this plain proves the alignment better than any likeness of the pictures can. */
const PLAIN = 30;
/** With no mark to bear it out, an alignment must be this good to say that the leak shows the work. */
const SAME_PICTURE = 0.5;
/** And if it is not, the mark must be beyond chance. */
const BEYOND_CHANCE = 5;

export async function readLeak(mark: Mark, { raster, source }: Picture, path: string): Promise<Reading> {
  const leak = await loadLeak(path);
  let best: (Detection & { alignment: Alignment; shown: Plane }) | undefined;
  let recognised = false;
  for await (const alignment of findAlignments(referencesOf(mark.planes), leak)) {
    recognised = alignment.score >= SAME_PICTURE;
    const residual = subtractOriginal(mark, alignment);
    const found = detectMark(mark.layout, mark.nodes, residual);
    if (!found || found.evidence <= (best?.evidence ?? (recognised ? 0 : BEYOND_CHANCE))) continue;
    best = { ...found, alignment, shown: planeOf(mark.nodes, residual.shown) };
    if (best.evidence >= PLAIN) break;
  }
  if (!best) return { kind: recognised ? 'unmarked' : 'unrelated' };
  const { word, alignment } = best;
  const own = { width: raster.width, height: raster.height, orientation: source.tags.orientation };
  const polygon = shownPolygon(alignment.map, best.shown);
  return {
    kind: 'marked',
    word,
    regions: [regionOf(polygon, own)],
    summary: describeLeak(alignment, polygon, own, leak),
  };
}
