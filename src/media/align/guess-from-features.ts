/**
 * Rough alignments for a leak that was cropped, turned, framed or photographed: ORB features, matched by Hamming
 * distance with Lowe's ratio test, and a map fitted to the matches by RANSAC.
 */
import { mirrored, type Plane, type Size } from '../signal/plane';
import { texture } from '../signal/plane-filters';
import { shrink, withArea } from '../signal/plane-resize';
import type { Guess, Leak } from './guess';
import { centreOf, compose, invert, jacobian, MIRROR, type Homography, type Point } from './homography';
import { findConsensus, findFeatures, type Features } from './opencv';
import type { Reference } from './reference-pyramid';

const OWN = { pixels: 400_000, features: 1500 };
/** Most features come from the finest scales, which a small inset has lost. So the original is searched small too. */
const OWN_SMALL = { pixels: 50_000, features: 700 };
/** The sizes at which a leak is searched: the usual, for a small crop, and for a small picture on a large screen. */
const SEARCHES = [
  { pixels: 400_000, features: 1500 },
  { pixels: 70_000, features: 700 },
  { pixels: 2_100_000, features: 5000 },
];
const MOST_DIFFERENT_BITS = 64;
/** A match must be this much nearer than any feature elsewhere in the leak. */
const DISTINCT = 0.85;
const LEAST_INLIERS = 8;
/** In the original's unit square: about four pixels. */
const TOLERANCE = 0.012;
const DESCRIPTOR_WORDS = 8;

const remembered = new WeakMap<object, Map<string, Promise<Features>>>();

function remember(owner: object, name: string, find: () => Promise<Features>): Promise<Features> {
  const known = remembered.get(owner) ?? new Map<string, Promise<Features>>();
  const features = known.get(name) ?? find();
  remembered.set(owner, known.set(name, features));
  return features;
}

/** Evens out contrast first, or a caption or a window's text would take all the features. */
export function featuresOf(plane: Plane, most: number): Promise<Features> {
  const { data } = texture(plane, 8);
  const pixels = new Uint8ClampedArray(data.length);
  for (let i = 0; i < data.length; i++) pixels[i] = 128 + 48 * data[i];
  return findFeatures(pixels, plane, most);
}

type Search = (typeof SEARCHES)[number];

export function guessFromFeatures(references: readonly Reference[], leak: Leak): AsyncGenerator<Guess> {
  return guessAt(OWN, searchesOf(leak), references, leak);
}

/** For a small picture, at any angle, inside a busy one. The leak's features are those that were found already. */
export function guessFromSmallFeatures(references: readonly Reference[], leak: Leak): AsyncGenerator<Guess> {
  const finest = searchesOf(leak).reduce((a, b) => (b.pixels > a.pixels ? b : a));
  return guessAt(OWN_SMALL, [finest], references, leak);
}

/** A leak is never enlarged, so for a small one some searches would come to the same. */
function searchesOf(leak: Leak): Search[] {
  const area = ({ pixels }: Search): number => {
    const { width, height } = withArea(leak, pixels);
    return width * height;
  };
  const searches: Search[] = [];
  for (const search of SEARCHES) {
    if (searches.every((kept) => Math.abs(Math.log(area(search) / area(kept))) >= 0.3)) searches.push(search);
  }
  return searches;
}

/** A leak's features at each size in turn, as it is and mirrored. They are found once, however often they are asked for. */
export async function* leakFeatures(
  leak: Leak,
  searches: readonly Search[] = searchesOf(leak),
): AsyncGenerator<{ features: Features; mirror: boolean }> {
  for (const search of searches) {
    for (const mirror of [false, true]) {
      const features = await remember(leak, `${search.pixels} ${mirror}`, async () => {
        const plane = await leak.at(withArea(leak, search.pixels));
        return featuresOf(mirror ? mirrored(plane) : plane, search.features);
      });
      yield { features, mirror };
    }
  }
}

async function* guessAt(
  ownSearch: Search,
  searches: readonly Search[],
  references: readonly Reference[],
  leak: Leak,
): AsyncGenerator<Guess> {
  for await (const { features: theirs, mirror } of leakFeatures(leak, searches)) {
    for (const reference of references) {
      const { luma } = reference;
      const own = await remember(reference, `${ownSearch.pixels}`, () =>
        featuresOf(shrink(luma, withArea(luma, ownSearch.pixels)), ownSearch.features),
      );
      const map = await consensus(match(own, theirs), luma, leak);
      if (map) yield { reference, map: mirror ? compose(MIRROR, map) : map };
    }
  }
}

export type Pair = readonly [own: Point, theirs: Point];

function match(own: Features, theirs: Features): Pair[] {
  const distances = new Int32Array(theirs.points.length);
  const claims = new Map<number, { point: Point; distance: number }>();
  own.points.forEach((point, index) => {
    const best = measure(own.descriptors, index, theirs.descriptors, distances);
    const distance = distances[best];
    if (!(distance <= MOST_DIFFERENT_BITS) || (claims.get(best)?.distance ?? Infinity) <= distance) return;
    // The same corner is found at several scales, and is no rival to itself.
    const [x, y] = theirs.points[best];
    for (let j = 0; j < distances.length; j++) {
      if (distances[j] * DISTINCT <= distance && Math.hypot(theirs.points[j][0] - x, theirs.points[j][1] - y) > 0.03)
        return;
    }
    claims.set(best, { point, distance });
  });
  return [...claims].map(([index, { point }]) => [point, theirs.points[index]]);
}

/** Fills in the Hamming distances from one descriptor to all of `others`, and returns the nearest's index. */
function measure(descriptors: Int32Array, index: number, others: Int32Array, distances: Int32Array): number {
  const start = index * DESCRIPTOR_WORDS;
  let best = 0;
  for (let j = 0, at = 0; j < distances.length; j++, at += DESCRIPTOR_WORDS) {
    let counts = 0;
    for (let k = 0; k < DESCRIPTOR_WORDS; k++) {
      let bits = descriptors[start + k] ^ others[at + k];
      bits = (bits - ((bits >>> 1) & 0x55555555)) | 0;
      bits = ((bits & 0x33333333) + ((bits >>> 2) & 0x33333333)) | 0;
      counts = (counts + ((bits + (bits >>> 4)) & 0x0f0f0f0f)) | 0;
    }
    counts = (counts & 0x00ff00ff) + ((counts >>> 8) & 0x00ff00ff);
    distances[j] = (counts & 0xffff) + (counts >>> 16);
    if (distances[j] < distances[best]) best = j;
  }
  return best;
}

export async function consensus(pairs: readonly Pair[], own: Size, leak: Size): Promise<Homography | undefined> {
  if (pairs.length < LEAST_INLIERS) return undefined;
  // Errors are measured on the original, whose scale is known.
  const [to, from] = [pairs.map((pair) => pair[0]), pairs.map((pair) => pair[1])];
  const count = (found?: { inliers: boolean[] }): number => found?.inliers.filter(Boolean).length ?? 0;
  const affine = await findConsensus(from, to, TOLERANCE, 'affine');
  if (count(affine) < LEAST_INLIERS - 2) return undefined;
  const projective = await findConsensus(from, to, TOLERANCE, 'projective');
  const found = count(projective) > 1.15 * count(affine) + 2 ? projective : affine;
  if (!found || count(found) < LEAST_INLIERS) return undefined;
  const centre = centreOf(to.filter((_, i) => found.inliers[i]));
  const map = facing(invert(found.map), centre);
  return plausible(map, centre, own, leak) ? map : undefined;
}

/** Scales a map so that its denominator is 1 at a point that is known to be seen. */
function facing(map: Homography, [x, y]: Point): Homography {
  return map.map((value) => value / (map[6] * x + map[7] * y + map[8]));
}

/** Chance agreements squash the picture flat or turn it over. */
function plausible(map: Homography, at: Point, own: Size, leak: Size): boolean {
  const { right, down } = jacobian(map, at);
  const [a, b] = [(right[0] * leak.width) / own.width, (right[1] * leak.height) / own.width];
  const [c, d] = [(down[0] * leak.width) / own.height, (down[1] * leak.height) / own.height];
  return a * d - b * c > 0.25 * (a * a + b * b + c * c + d * d);
}
