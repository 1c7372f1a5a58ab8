/** Finds the views that a picture shows: first as a whole, which is nearly free, and then by ever finer features. */
import type { Leak } from '../align/guess';
import { consensus, leakFeatures } from '../align/guess-from-features';
import { compose, invert, MIRROR, overlap, shareOf, type Homography } from '../align/homography';
import { greyReference } from '../align/reference-pyramid';
import { matchingSize, refineAlignment } from '../align/refine-alignment';
import { TextureComparer } from '../align/texture-comparison';
import { warp } from '../align/warp';
import { storedToShown } from '../signal/exif-orientation';
import { planeOf, type Plane } from '../signal/plane';
import { shrink, withArea } from '../signal/plane-resize';
import { dot } from '../signal/vector';
import { SIGNATURE, signatureOf, wordsOf, type Thumbnail, type View } from './views';
import { voteByFeatures, type Votes } from './vote-features';

/** Correlations: of signatures, to look closer; and of thumbnails, as they lie or once lined up, to be read. */
const ALIKE = { signature: 0.7, whole: 0.75, aligned: 0.35 };
/** A view is looked at if it has this share of the best one's votes. */
const RIVAL = 0.2;
const COARSE_PIXELS = 25_000;
const TIE = 0.02;
const MOST_LOOKS = 24;
/** So many of the best-voted views may fail to line up before the rest are given up. */
const MOST_MISSES = 4;
/** Between twins that look the same, this much goes to the one that holds all that the leak shows. */
const FOR_COVERING = 0.1;

export interface Shelf {
  readonly views: readonly View[];
  thumbnail(view: number): Promise<Thumbnail | undefined>;
}

/** A view that is worth reading, or with `likely` unset only a better guess than others. */
export interface Hint {
  readonly view: number;
  readonly score: number;
  readonly likely: boolean;
}

interface Placed {
  readonly thumbnail: Plane;
  readonly map: Homography;
  score: number;
}

const coarse = (thumbnail: Plane): Plane => shrink(thumbnail, withArea(thumbnail, COARSE_PIXELS));
const covering = (map: Homography): number => FOR_COVERING * shareOf(overlap(invert(map)));

async function thumbnailOf(shelf: Shelf, view: number): Promise<Plane | undefined> {
  const thumbnail = await shelf.thumbnail(view);
  return thumbnail && planeOf(thumbnail, new Float32Array(thumbnail.levels));
}

function likeness(signature: Uint8Array, turned: readonly Float32Array[], own: Float32Array): number[] {
  own.set(new Int8Array(signature.buffer, signature.byteOffset, signature.length));
  const length = Math.sqrt(dot(own, own) + 1e-9);
  return turned.map((theirs) => Math.abs(dot(own, theirs)) / length);
}

export async function asWhole(shelf: Shelf, leak: Leak): Promise<Hint[]> {
  const signature = await signatureOf(leak);
  const maps = [1, 2, 3, 4, 5, 6, 7, 8].map(storedToShown);
  const length = Math.sqrt(dot(signature.data, signature.data) + 1e-9);
  const turned = maps.map((map) => warp(signature, map, SIGNATURE).data.map((value) => value / length));
  const own = new Float32Array(signature.data.length);
  const rough = shelf.views.map((one, view) => {
    const scores = likeness(one.signature, turned, own);
    const score = Math.max(...scores);
    return { view, score, turn: scores.indexOf(score) };
  });
  const hints: Hint[] = [];
  for (const [rank, { view, score, turn }] of rough
    .sort((a, b) => b.score - a.score)
    .slice(0, MOST_LOOKS)
    .entries()) {
    const thumbnail = score >= ALIKE.signature ? await thumbnailOf(shelf, view) : undefined;
    if (!thumbnail) {
      hints.push({ view, score: score / (2 + rank), likely: false });
      continue;
    }
    const small = coarse(thumbnail);
    const { width, height } = small;
    const theirs = await leak.at(turn < 4 ? { width, height } : { width: height, height: width });
    const { score: close } = new TextureComparer(small, theirs).compare(maps[turn]);
    hints.push({ view, score: close, likely: close >= ALIKE.whole });
  }
  return hints;
}

/** Without bending, which would make a subject that has moved between two frames look the same in both. */
async function linedUp(thumbnail: Plane, leak: Leak, rough: Homography): Promise<Placed | undefined> {
  const alignment = await refineAlignment(greyReference(coarse(thumbnail)), leak, rough, false);
  if (!alignment || alignment.score < ALIKE.aligned) return undefined;
  return { thumbnail, map: alignment.map, score: alignment.score + covering(alignment.map) };
}

/** Views that look all but the same are compared once more, in full. */
async function breakTie(placed: readonly Placed[], leak: Leak): Promise<void> {
  const best = Math.max(...placed.map(({ score }) => score));
  const tied = placed.filter(({ score }) => score > best - TIE);
  if (tied.length < 2) return;
  const theirs = await leak.at(matchingSize(tied[0].map, tied[0].thumbnail, leak));
  for (const one of tied) {
    one.score = best + new TextureComparer(one.thumbnail, theirs).compare(one.map).score + covering(one.map);
  }
}

/** Lines the best-voted views up with the leak. One whose own matches are too few may yet lie where its twin does. */
async function place(shelf: Shelf, leak: Leak, votes: readonly Votes[], mirror: boolean): Promise<Map<number, Placed>> {
  const placed = new Map<number, Placed>();
  const missed: [number, Plane][] = [];
  for (const { view, weight, pairs } of votes) {
    if (missed.length === MOST_MISSES || weight <= RIVAL * votes[0].weight) break;
    const thumbnail = await thumbnailOf(shelf, view);
    if (!thumbnail) continue;
    const map = await consensus(pairs(), thumbnail, leak);
    const found = map && (await linedUp(thumbnail, leak, mirror ? compose(MIRROR, map) : map));
    if (found) placed.set(view, found);
    else missed.push([view, thumbnail]);
  }
  const [first] = placed.values();
  for (const [view, thumbnail] of first ? missed : []) {
    const found = await linedUp(thumbnail, leak, first.map);
    if (found) placed.set(view, found);
  }
  await breakTie([...placed.values()], leak);
  return placed;
}

/** One list for each size and mirroring at which the leak's features are taken. A reading takes the very same. */
export async function* byFeatures(shelf: Shelf, leak: Leak): AsyncGenerator<Hint[]> {
  const views = shelf.views.map(({ features }) => wordsOf(features));
  const settled = new Set<number>();
  for await (const { features, mirror } of leakFeatures(leak)) {
    const votes = voteByFeatures(views, features)
      .filter(({ view }) => !settled.has(view))
      .slice(0, MOST_LOOKS);
    const placed = await place(shelf, leak, votes, mirror);
    for (const view of placed.keys()) settled.add(view);
    yield votes.map(({ view }, rank) => ({
      view,
      score: placed.get(view)?.score ?? 0.5 / (1 + rank),
      likely: placed.has(view),
    }));
  }
}
