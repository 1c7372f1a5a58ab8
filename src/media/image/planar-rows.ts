/** A picture a row at a time, in the form that the kernels work on. Passing rows along spares whole copies of it. */
import { PICTURE_KERNELS, type Functions } from '../signal/compiled/picture';
import type { Size } from '../signal/plane';
import { blankRaster, channelsOf, LUMA_WEIGHTS, stepsPerLevel, type PixelFormat, type Raster } from './raster';

/** Gives row `y`, in an array that the next call overwrites: each channel in turn, `strideOf` the picture apart. */
export type RowAt = (y: number) => Int32Array;

export function strideOf({ width }: PixelFormat): number {
  return (width + 3) & ~3;
}

/** The layout of a planar row, for `Kernels.lay`. */
export function planarRow(format: PixelFormat): readonly [Int32ArrayConstructor, number] {
  return [Int32Array, channelsOf(format) * strideOf(format)];
}

function startZipping(format: PixelFormat): {
  run: Functions;
  row: Int32Array;
  samples: Raster['samples'];
  shape: readonly [stride: number, channels: number, bytes: number];
} {
  const kernels = PICTURE_KERNELS.start();
  const [stride, channels] = [strideOf(format), channelsOf(format)];
  const { row, samples } = kernels.lay({
    row: planarRow(format),
    samples: [format.depth === 16 ? Uint16Array : Uint8Array, stride * channels],
  });
  const shape = [stride, channels, format.depth / 8] as const;
  return { run: kernels.run, row, samples: samples.subarray(0, format.width * channels), shape };
}

export function rowsOf(raster: Raster): RowAt {
  const { run, row, samples, shape } = startZipping(raster);
  return (y) => {
    samples.set(raster.samples.subarray(y * samples.length, (y + 1) * samples.length));
    run.unzip(row.byteOffset, samples.byteOffset, ...shape);
    return row;
  };
}

/** Returns a function that writes a planar row to the raster. */
export function rowWriter(raster: Raster): (y: number, row: Int32Array) => void {
  const { run, row, samples, shape } = startZipping(raster);
  return (y, given) => {
    row.set(given);
    run.zip(samples.byteOffset, row.byteOffset, ...shape);
    raster.samples.set(samples, y * samples.length);
  };
}

/** The brightness of each row, in levels, in an array that the next call overwrites. */
export function brightnessRows(format: PixelFormat, rowAt: RowAt): (y: number) => Float32Array {
  const kernels = PICTURE_KERNELS.start();
  const shares = LUMA_WEIGHTS[format.colour];
  const { row, out, weights } = kernels.lay({
    row: planarRow(format),
    out: [Float32Array, format.width],
    weights: [Float32Array, shares.length],
  });
  const [stride, whole] = [strideOf(format), 1000 * stepsPerLevel(format)];
  weights.set(shares);
  return (y) => {
    row.set(rowAt(y));
    kernels.run.brightness(out.byteOffset, row.byteOffset, stride, shares.length, weights.byteOffset, whole);
    return out;
  };
}

/** An 8-bit grey picture, from each row's levels. */
export function greyRaster({ width, height }: Size, levelsAt: (y: number) => Float32Array): Raster {
  const grey = blankRaster({ width, height, colour: 'grey', alpha: false, depth: 8 });
  const kernels = PICTURE_KERNELS.start();
  const { levels, bytes } = kernels.lay({ levels: [Float32Array, width], bytes: [Uint8Array, width] });
  for (let y = 0; y < height; y++) {
    levels.set(levelsAt(y));
    kernels.run.toBytes(bytes.byteOffset, levels.byteOffset, width);
    grey.samples.set(bytes, y * width);
  }
  return grey;
}
