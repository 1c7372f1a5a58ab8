/** Template matching by normalised cross-correlation, with each window's energy from running sums. */
import { PLANES_KERNELS } from '../signal/compiled/planes';
import type { Plane } from '../signal/plane';
import { dot } from '../signal/vector';

/** Where in `picture` the smaller `template` correlates best. The score is 0 if it fits nowhere. */
export function findTemplate(picture: Plane, template: Plane): { left: number; top: number; score: number } {
  const { width, height, data } = picture;
  const places = width - template.width + 1;
  const best = { left: 0, top: 0, score: 0 };
  if (places < 1 || height < template.height) return best;
  const { run, whole, part, products } = PLANES_KERNELS.borrow({
    whole: [Float32Array, data.length],
    part: [Float32Array, template.data.length],
    products: [Float32Array, places],
  });
  whole.set(data);
  part.set(template.data);
  const power = dot(template.data, template.data);
  /** The energy of each column of the window's rows. */
  const columns = new Float64Array(width + 1);
  const addRow = (y: number, sign: number): void => {
    for (let x = 0, at = y * width; x < width; x++, at++) columns[x] += sign * data[at] * data[at];
  };
  for (let y = 0; y < template.height - 1; y++) addRow(y, 1);
  for (let top = 0; top + template.height <= height; top++) {
    const row = whole.byteOffset + 4 * top * width;
    run.slideTemplate(products.byteOffset, places, row, width, part.byteOffset, template.width, template.height);
    addRow(top + template.height - 1, 1);
    let energy = 0;
    for (let x = 0; x < template.width; x++) energy += columns[x];
    for (let left = 0; left < places; left++) {
      const score = products[left] / Math.sqrt(Math.abs(energy) * power + 1e-6);
      if (score > best.score) Object.assign(best, { left, top, score });
      energy += columns[left + template.width] - columns[left];
    }
    addRow(top, -1);
  }
  return best;
}
