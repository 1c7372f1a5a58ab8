/** Reads a leak: line it up with the original, take the original out, and look for the mark in what is left. */
import type { Biases, SoftWord } from '../../../tardos/types';
import { findAlignments } from '../../align/find-alignments';
import { invert, overlap, shareOf } from '../../align/homography';
import { referencesOf } from '../../align/reference-pyramid';
import type { Alignment } from '../../align/refine-alignment';
import type { Reading } from '../../medium';
import { planeOf, type Plane } from '../../signal/plane';
import { blendWords } from '../../signal/word-blend';
import type { Mark } from '../mark/draw-mark';
import type { Picture } from '../source-info';
import { describeLeak, regionOf } from './describe-leak';
import { detectMark } from './detect-mark';
import { detectShrunkMark } from './detect-shrunk-mark';
import { detectSignedMark } from './detect-signed-mark';
import type { LeakedPicture } from './load-leak';
import { leaningOf, type Detection } from './node-votes';
import { shownPolygon } from './shown-polygon';
import { subtractOriginal } from './subtract-original';

/** In standard deviations. A mark this plain proves the alignment better than any likeness of the pictures can. */
const PLAIN = 30;
/** When the pictures cover each other, no search would find another place, and less will do. */
const PLAIN_ON_WHOLE = 6;
/** With no mark to bear it out, an alignment must be this good to say that the leak shows the work. */
const SAME_PICTURE = 0.5;
/** And if it is not, the mark must be beyond chance. */
const BEYOND_CHANCE = 5;
/** A word whose positions have this ratio of signal to noise, in power, gains nothing from a better reading. */
const CLEAR = 8;
/** The reading with signed gains fits more to the leak, and so must be this much clearer to be preferred. */
const CLEARER = 1.3;
/** Under this ratio the noise is the leaker's, more than the picture's, and the reading on wavelets is worth having. */
const DROWNED = 2;
/** That reading fits nothing to the biases, so the same evidence stands for a better word. */
const WAVELETS_WORTH = 1.3;

type Found = Detection & { readonly alignment: Alignment; readonly shown: Plane };

/** @param biases - Without them, a mark that a leaker has cancelled or inverted is not read. */
export async function readLeak(
  mark: Mark,
  { raster, source }: Picture,
  leak: LeakedPicture,
  biases?: Biases,
): Promise<Reading> {
  let plain: Found | undefined;
  let signed: Found | undefined;
  let shrunk: Found | undefined;
  let recognised = false;
  for await (const alignment of findAlignments(referencesOf(mark.planes), leak)) {
    recognised = alignment.score >= SAME_PICTURE;
    const residual = subtractOriginal(mark, alignment);
    const better = (found: Detection | undefined, held: Found | undefined): Found | undefined =>
      found && found.evidence > (held?.evidence ?? (recognised ? 0 : BEYOND_CHANCE))
        ? { ...found, alignment, shown: planeOf(mark.nodes, residual.shown) }
        : held;
    plain = better(detectMark(mark.layout, mark.nodes, residual), plain);
    if (biases && clarity(plain, biases) < CLEAR) signed = better(detectSignedMark(mark, residual, biases), signed);
    if (biases && Math.max(clarity(plain, biases), clarity(signed, biases)) < DROWNED) {
      shrunk = better(detectShrunkMark(mark, residual, biases), shrunk);
    }
    if (plain && plain.evidence >= PLAIN) break;
    if (
      [signed, shrunk].some((found) => found && found.evidence >= (isWhole(found.alignment) ? PLAIN_ON_WHOLE : PLAIN))
    )
      break;
  }
  const onNodes = biases && clarity(signed, biases) > CLEARER * clarity(plain, biases) ? signed : plain;
  const best = onNodes ?? shrunk;
  if (!best) return { kind: recognised ? 'unmarked' : 'unrelated' };
  const { alignment } = best;
  const word = biases && onNodes && shrunk ? blend(onNodes, shrunk, onNodes === signed, biases) : best.word;
  const own = { width: raster.width, height: raster.height, orientation: source.tags.orientation };
  const polygon = shownPolygon(alignment.map, best.shown);
  return {
    kind: 'marked',
    word,
    regions: [regionOf(polygon, own)],
    summary: describeLeak(alignment, polygon, own, leak),
  };
}

/** @param fitted - Whether the reading on nodes is the one with signed gains. */
function blend(onNodes: Found, onWavelets: Found, fitted: boolean, biases: Biases): SoftWord {
  // A plain reading's own evidence is of another kind, and a signed one leans further than it has grounds to.
  const evidence = fitted ? onNodes.evidence : Math.max(0, leaningOf(onNodes.word, biases));
  return blendWords([onNodes.word, evidence ** 2], [onWavelets.word, (WAVELETS_WORTH * onWavelets.evidence) ** 2]);
}

/** Whether the leak and the original each show all of the other. */
function isWhole({ map }: Alignment): boolean {
  return [map, invert(map)].every((each) => shareOf(overlap(each)) > 0.99);
}

/** The mean ratio of signal to noise, in power. It is 0 for an inverted word, which holds the rarer bits more often. */
function clarity(found: Detection | undefined, { ones, cards }: Biases): number {
  if (!found) return 0;
  const { values, noise } = found.word;
  let [power, lean] = [0, 0];
  for (let i = 0; i < values.length; i++) {
    if (noise[i] === Infinity) continue;
    power += (values[i] / noise[i]) ** 2 - 1;
    lean += Math.sign(values[i]) * (2 * ones[i] - cards);
  }
  return lean < 0 ? 0 : Math.max(0, power / values.length);
}
