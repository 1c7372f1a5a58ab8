/**
 * The index of one picture, page or frame: a signature of its whole, ORB features for its parts, and a thumbnail by
 * which near twins are told apart.
 */
import { featuresOf } from '../align/guess-from-features';
import type { Leak } from '../align/guess';
import type { Features } from '../align/opencv';
import { aligned } from '../signal/integer-packing';
import type { Plane } from '../signal/plane';
import { texture } from '../signal/plane-filters';
import { withArea } from '../signal/plane-resize';

export const SIGNATURE = { width: 32, height: 32 };
/** Frames of a still scene differ only by their noise, which a smaller thumbnail would average away. */
const PIXELS = 160_000;
/** A feature is its descriptor, a word for its place, and a word for its direction and scale. */
export const FEATURE_WORDS = 10;
export const PLACE_UNIT = 2 ** 14;

export interface View {
  /** Signed bytes. */
  readonly signature: Uint8Array;
  readonly features: Uint8Array;
}

export interface Thumbnail {
  readonly width: number;
  readonly height: number;
  readonly levels: Uint8Array;
}

export async function signatureOf(picture: Leak): Promise<Plane> {
  return texture(await picture.at(SIGNATURE), 3);
}

function pack({ points, descriptors, angles, octaves }: Features): Uint8Array {
  const words = new Int32Array(FEATURE_WORDS * points.length);
  points.forEach(([x, y], i) => {
    words.set(descriptors.subarray(8 * i, 8 * i + 8), FEATURE_WORDS * i);
    words[FEATURE_WORDS * i + 8] = (Math.round(x * PLACE_UNIT) << 16) | (Math.round(y * PLACE_UNIT) & 0xffff);
    words[FEATURE_WORDS * i + 9] = (Math.round(angles[i]) << 16) | octaves[i];
  });
  return new Uint8Array(words.buffer);
}

export async function viewOf(picture: Leak, features: number): Promise<{ view: View; thumbnail: Thumbnail }> {
  const plane = await picture.at(withArea(picture, PIXELS));
  const signature = Int8Array.from((await signatureOf(picture)).data, (value) =>
    Math.max(-127, Math.min(127, 32 * value)),
  );
  const { width, height, data } = plane;
  return {
    view: { signature: new Uint8Array(signature.buffer), features: pack(await featuresOf(plane, features)) },
    thumbnail: { width, height, levels: new Uint8Array(new Uint8ClampedArray(data).buffer) },
  };
}

export function wordsOf(bytes: Uint8Array): Int32Array {
  return new Int32Array(...aligned(bytes, 4));
}
