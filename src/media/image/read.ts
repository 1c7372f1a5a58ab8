/** Reads a leak: line it up with the original, take the original out, and look for the mark in what is left. */
import type { Reading } from '../medium';
import { align } from './align';
import type { Picture } from './decode';
import { regionOf, summarise } from './describe';
import { detect } from './detect';
import type { Mark } from './mark';
import { referencesOf } from './reference';
import { residueOf } from './residue';
import { loadSuspect } from './suspect';

export async function readLeak(mark: Mark, { raster, source }: Picture, path: string): Promise<Reading> {
  const suspect = await loadSuspect(path);
  const alignment = await align(referencesOf(mark.view), suspect);
  if (!alignment) return { kind: 'unrelated' };
  const word = detect(mark.layout, mark.nodes, residueOf(mark, alignment));
  if (!word) return { kind: 'unmarked' };
  const own = { width: raster.width, height: raster.height, orientation: source.tags.orientation };
  return { kind: 'marked', word, regions: [regionOf(alignment, own)], summary: summarise(alignment, own, suspect) };
}
