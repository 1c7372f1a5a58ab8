/** The original as a leak might show it. A transparent one may have been put on white, on black, or on nothing. */
import type { View } from '../image/files/render-planes';
import { planeOf, scaled, shrink, tabulate, type Plane } from '../signal/plane';

const SMALLEST_LEVEL = 1500;

export interface Reference extends View {
  /** The brightness at full size, half size and so on. */
  readonly pyramid: readonly Plane[];
}

const known = new WeakMap<View, Reference[]>();

export function referencesOf(view: View): Reference[] {
  let references = known.get(view);
  if (!references) {
    const { alpha } = view;
    const views = alpha?.some((value) => value < 0.98)
      ? [flatten(view, alpha, 255), flatten(view, alpha, 0), { ...view, alpha: undefined }]
      : [view];
    references = views.map((shown) => ({ ...shown, pyramid: pyramidOf(shown.luma) }));
    known.set(view, references);
  }
  return references;
}

function flatten(view: View, alpha: Float32Array, backdrop: number): View {
  const over = (values: ArrayLike<number>): Float32Array =>
    tabulate(alpha.length, (i) => backdrop + (values[i] - backdrop) * alpha[i]);
  const [red, green, blue] = [view.red, view.green, view.blue].map(
    (values) => new Uint8Array(new Uint8ClampedArray(over(values)).buffer),
  );
  return { luma: planeOf(view.luma, over(view.luma.data)), red, green, blue, alpha };
}

function pyramidOf(plane: Plane): Plane[] {
  return plane.data.length < 4 * SMALLEST_LEVEL ? [plane] : [plane, ...pyramidOf(shrink(plane, scaled(plane, 0.5)))];
}
