/**
 * The original as a leak might show it, as an image pyramid made by area averaging. A transparent one may have been put
 * on white, on black, or on nothing.
 */
import { planeOf, type ColourPlanes, type Plane } from '../signal/plane';
import { scaled, shrink } from '../signal/plane-resize';
import { tabulate } from '../signal/vector';

const SMALLEST_LEVEL = 1500;

export interface Reference extends ColourPlanes {
  /** The brightness at full size, half size and so on. */
  readonly pyramid: readonly Plane[];
}

const known = new WeakMap<ColourPlanes, Reference[]>();

export function referencesOf(planes: ColourPlanes): Reference[] {
  let references = known.get(planes);
  if (!references) {
    const { alpha } = planes;
    const variants = alpha?.some((value) => value < 0.98)
      ? [flatten(planes, alpha, 255), flatten(planes, alpha, 0), { ...planes, alpha: undefined }]
      : [planes];
    references = variants.map((shown) => ({ ...shown, pyramid: pyramidOf(shown.luma) }));
    known.set(planes, references);
  }
  return references;
}

/** A picture of which only the brightness is known. */
export function greyReference(luma: Plane): Reference {
  const grey = new Uint8Array(luma.data);
  return { luma, red: grey, green: grey, blue: grey, pyramid: pyramidOf(luma) };
}

function flatten(planes: ColourPlanes, alpha: Float32Array, backdrop: number): ColourPlanes {
  const over = (values: ArrayLike<number>): Float32Array =>
    tabulate(alpha.length, (i) => backdrop + (values[i] - backdrop) * alpha[i]);
  const [red, green, blue] = [planes.red, planes.green, planes.blue].map(
    (values) => new Uint8Array(new Uint8ClampedArray(over(values)).buffer),
  );
  return { luma: planeOf(planes.luma, over(planes.luma.data)), red, green, blue, alpha };
}

function pyramidOf(plane: Plane): Plane[] {
  return plane.data.length < 4 * SMALLEST_LEVEL ? [plane] : [plane, ...pyramidOf(shrink(plane, scaled(plane, 0.5)))];
}
