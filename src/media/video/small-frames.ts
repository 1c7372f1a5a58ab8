/** Arithmetic on small frames of bytes, by the kernels. */
import { VIDEO_KERNELS } from '../signal/compiled/video';
import { planeOf, type Plane, type Size } from '../signal/plane';

/** The means of two by two pixels, of a plane with even sides: from the working size to the grid's. */
export function halved({ width, height }: Size, samples: Uint8Array): Plane {
  const size = { width: width / 2, height: height / 2 };
  const cells = [Float32Array, size.width * size.height] as const;
  const { run, luma, light, contrast } = VIDEO_KERNELS.borrow({
    luma: [Uint8Array, width * height],
    light: cells,
    contrast: cells,
  });
  luma.set(samples);
  run.addCells(luma.byteOffset, size.width, size.height, light.fill(0).byteOffset, contrast.byteOffset);
  return planeOf(size, light.slice());
}

/** Of planes of one size. */
export function meanOf(planes: readonly Uint8Array[]): Float32Array {
  const [{ length }] = planes;
  const { run, bytes, sums } = VIDEO_KERNELS.borrow({ bytes: [Uint8Array, length], sums: [Float32Array, length] });
  sums.fill(0);
  for (const plane of planes) {
    bytes.set(plane);
    run.addBytes(bytes.byteOffset, length, 1 / planes.length, sums.byteOffset);
  }
  return sums.slice();
}

/** The cosine of a texture of unit length with each of some others, over the places that are `inside`. */
export function cosines(texture: Float32Array, others: readonly Int8Array[], inside: Float32Array): number[] {
  const count = 4 * Math.ceil(texture.length / 4);
  const floats = [Float32Array, count] as const;
  const { run, own, weights, bytes } = VIDEO_KERNELS.borrow({
    own: floats,
    weights: floats,
    bytes: [Int8Array, count],
  });
  own.fill(0, texture.length).set(texture);
  weights.fill(0, texture.length).set(inside);
  return others.map((other) => {
    bytes.set(other);
    return run.cosine(own.byteOffset, bytes.byteOffset, weights.byteOffset, count);
  });
}

/** Returns a function from a vector to its dot product with each of `rows`. Its result lasts until the next call. */
export function dotsWith(rows: readonly Float32Array[]): (vector: Float32Array) => Float32Array {
  const length = 4 * Math.ceil(rows[0].length / 4);
  const kernels = VIDEO_KERNELS.start();
  const { matrix, given, out } = kernels.lay({
    matrix: [Float32Array, rows.length * length],
    given: [Float32Array, length],
    out: [Float32Array, rows.length],
  });
  rows.forEach((row, i) => matrix.set(row, i * length));
  return (vector) => {
    given.set(vector);
    kernels.run.multiplyRows(matrix.byteOffset, rows.length, length, given.byteOffset, out.byteOffset);
    return out;
  };
}
