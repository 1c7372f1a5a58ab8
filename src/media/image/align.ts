/** Finds the original in a leak. The cheap guess, that the leak shows all of it, is tried before OpenCV is loaded. */
import { guessFromFeatures } from './features';
import type { Homography } from './homography';
import { storedToShown } from './orientation';
import { dot, shrink, texture } from './plane';
import type { Reference } from './reference';
import { refine, type Alignment } from './refine';
import type { Suspect } from './suspect';
import { warp } from './warp';

const THUMBNAIL = { width: 32, height: 32 };
const LEAST_SIDE = 16;
/** Correlations of texture: enough to try a guess, to believe it, and to look no further. */
const PROMISING = 0.3;
const RELATED = 0.3;
const CERTAIN = 0.75;

export async function align(references: readonly Reference[], suspect: Suspect): Promise<Alignment | undefined> {
  if (Math.min(suspect.width, suspect.height) < LEAST_SIDE) return undefined;
  let best: Alignment | undefined;
  const consider = async (reference: Reference, map: Homography): Promise<void> => {
    const found = await refine(reference, suspect, map);
    if (found && found.score > (best?.score ?? RELATED)) best = found;
  };
  const settled = async (): Promise<boolean> => {
    if (!best || best.score < CERTAIN) return false;
    // The place is found; the backdrop may still be the wrong one.
    const { reference: tried, map } = best;
    for (const reference of references) if (reference !== tried) await consider(reference, map);
    return true;
  };

  const whole = await guessWhole(references, suspect);
  if (whole) await consider(whole.reference, whole.map);
  if (await settled()) return best;
  for await (const [reference, guesses] of guessFromFeatures(references, suspect)) {
    await consider(reference, guesses[0].map);
    if (await settled()) break;
  }
  return best;
}

async function guessWhole(
  references: readonly Reference[],
  suspect: Suspect,
): Promise<{ reference: Reference; map: Homography } | undefined> {
  const theirs = texture(await suspect.at(THUMBNAIL), 3);
  const guesses = references.flatMap((reference) => {
    const own = texture(shrink(reference.luma, THUMBNAIL), 3).data;
    return [1, 2, 3, 4, 5, 6, 7, 8].map((orientation) => {
      const map = storedToShown(orientation);
      const turned = warp(theirs, map, THUMBNAIL).data;
      return {
        reference,
        map,
        score: Math.abs(dot(own, turned)) / Math.sqrt(dot(own, own) * dot(turned, turned) + 1e-9),
      };
    });
  });
  const best = guesses.reduce((a, b) => (b.score > a.score ? b : a));
  return best.score >= PROMISING ? best : undefined;
}
