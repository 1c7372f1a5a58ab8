/**
 * Finds the original in a leak, from rough guesses that are each refined. The cheap guesses are tried before OpenCV
 * is loaded: normalised cross-correlation of thumbnails in their eight orientations, and a large upright crop.
 */
import { storedToShown } from '../signal/exif-orientation';
import { texture } from '../signal/plane-filters';
import { shrink } from '../signal/plane-resize';
import { dot } from '../signal/vector';
import type { Guess, Leak } from './guess';
import { guessFromFeatures, guessFromSmallFeatures } from './guess-from-features';
import { guessFromInset } from './guess-from-inset';
import { guessFromTemplate } from './guess-from-template';
import type { Reference } from './reference-pyramid';
import { refineAlignment, type Alignment } from './refine-alignment';
import { warp } from './warp';

const THUMBNAIL = { width: 32, height: 32 };
const LEAST_SIDE = 16;
/** Correlations of texture: enough to try a guess, to believe it, and to look no further. */
const PROMISING = 0.3;
const RELATED = 0.18;
const CERTAIN = 0.75;
/** A smaller rise in the correlation means that the same place was found again. */
const BETTER = 0.03;
/** The quick search for a crop: the least share of the original, and the correlation at which features are not asked. */
const PLAIN_CROP = { share: 0.1, score: 0.9 };

/** Yields ever better alignments, for as long as the caller wants them and one could be found. */
export async function* findAlignments(references: readonly Reference[], leak: Leak): AsyncGenerator<Alignment> {
  if (Math.min(leak.width, leak.height) < LEAST_SIDE) return;
  let toBeat = RELATED;
  const searches = [
    guessWhole,
    guessCrop,
    guessFromFeatures,
    guessFromTemplate,
    guessFromInset,
    guessFromSmallFeatures,
  ];
  for (const search of searches) {
    for await (const { reference, map } of search(references, leak)) {
      let best = await refineAlignment(reference, leak, map);
      if (!best || best.score < (search === guessCrop ? Math.max(toBeat, PLAIN_CROP.score) : toBeat)) continue;
      // The place is found; the backdrop may still be the wrong one.
      for (const other of references.filter((each) => each !== reference)) {
        const found = await refineAlignment(other, leak, best.map);
        if (found && found.score > best.score) best = found;
      }
      yield best;
      if (best.score >= CERTAIN) return;
      toBeat = best.score + BETTER;
    }
  }
}

function guessCrop(references: readonly Reference[], leak: Leak): AsyncGenerator<Guess> {
  return guessFromTemplate(references, leak, PLAIN_CROP.share);
}

async function* guessWhole(references: readonly Reference[], leak: Leak): AsyncGenerator<Guess> {
  const theirs = texture(await leak.at(THUMBNAIL), 3);
  const guesses = references.flatMap((reference) => {
    const small = reference.pyramid.findLast(({ width, height }) => Math.min(width, height) >= 4 * THUMBNAIL.width);
    const own = texture(shrink(small ?? reference.luma, THUMBNAIL), 3).data;
    return [1, 2, 3, 4, 5, 6, 7, 8].map((orientation) => {
      const map = storedToShown(orientation);
      const turned = warp(theirs, map, THUMBNAIL).data;
      const score = Math.abs(dot(own, turned)) / Math.sqrt(dot(own, own) * dot(turned, turned) + 1e-9);
      return { reference, map, score };
    });
  });
  // A symmetric picture looks alike in more than one orientation.
  guesses.sort((a, b) => b.score - a.score);
  const { reference, score: top } = guesses[0];
  yield* guesses.filter((guess) => guess.reference === reference && guess.score >= Math.max(PROMISING, 0.9 * top));
}
