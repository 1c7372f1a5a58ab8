/**
 * Lossless coding of the base's pixels, a strip of rows at a time: the median predictor of LOCO-I, then deflate.
 * No ordinary format fits, because a picture less its fit is signed and needs one more bit than the picture.
 */
import { platform } from '../../../../platform';
import { PICTURE_KERNELS, type Functions } from '../../../signal/compiled/picture';
import type { RowExpander, SplineGrid } from '../../../signal/spline-grid';
import { planarRow, strideOf, type RowAt } from '../../planar-rows';
import { channelsOf, coloursOf, stepsPerLevel, type PixelFormat } from '../../raster';

export const STRIP_ROWS = 64;
/** Strips being deflated or inflated on other threads while this one works. */
export const STRIPS_AHEAD = 3;
/** Columns to the left and right of a plane's values, as the kernels want them. */
const MARGIN = { left: 4, right: 8 };

export function stripsOf({ height }: PixelFormat): number {
  return Math.ceil(height / STRIP_ROWS);
}

function rowsIn({ height }: PixelFormat, strip: number): number {
  return Math.min(STRIP_ROWS, height - strip * STRIP_ROWS);
}

/** A value takes one byte, or an escape and two more; and a 16-bit picture's low bytes come before all those. */
function longestStrip(format: PixelFormat, strip: number): number {
  return format.width * rowsIn(format, strip) * channelsOf(format) * 4;
}

export function inflateStrip(packed: Uint8Array, format: PixelFormat, strip: number): Promise<Buffer> {
  return platform.zlib.inflateRaw(packed, longestStrip(format, strip));
}

interface StripKernels extends Record<'row' | 'codes', Int32Array>, Record<'coins' | 'bytes', Uint8Array> {
  readonly run: Functions;
  readonly pitch: number;
  readonly expand: RowExpander;
  /** What `subtractFit` and `addFit` take after the place in the sheets. */
  readonly coding: readonly [number, number, number, number, number, number, number, number];
  readonly placeOf: (plane: number, y: number) => number;
}

function startKernels(format: PixelFormat, grid: SplineGrid): StripKernels {
  const kernels = PICTURE_KERNELS.start();
  const pitch = MARGIN.left + strideOf(format) + MARGIN.right;
  const area = pitch * (1 + STRIP_ROWS);
  const arrays = kernels.lay({
    ...grid.expansionLayout(),
    row: planarRow(format),
    codes: [Int32Array, format.width],
    coins: [Uint8Array, format.width * STRIP_ROWS],
    sheets: [Int32Array, channelsOf(format) * area],
    bytes: [Uint8Array, longestStrip(format, 0)],
  });
  // One channel loses the fit. The other colours are stored as differences from it, and lose it too.
  const lead = format.colour === 'grey' ? 0 : 1;
  const row = [arrays.row.byteOffset, strideOf(format), channelsOf(format), coloursOf(format), lead] as const;
  return {
    ...arrays,
    run: kernels.run,
    pitch,
    expand: grid.expanderIn(kernels.run, arrays),
    coding: [area, ...row, stepsPerLevel(format), arrays.expanded.byteOffset] as const,
    placeOf: (plane: number, y: number): number =>
      arrays.sheets.byteOffset + 4 * (plane * area + (1 + y) * pitch + MARGIN.left),
  };
}

/** Codes a picture less the expansion of some nodes, and decodes it with the expansion of others. */
export class StripCoder {
  readonly #kernels: StripKernels;

  constructor(
    private readonly format: PixelFormat,
    grid: SplineGrid,
    private readonly nodes: Float32Array,
  ) {
    this.#kernels = startKernels(format, grid);
  }

  /**
   * Has done with the rows when it returns, and leaves deflate running on another thread.
   *
   * @param draw - Fills in random bytes, by which the expansion is rounded wherever the picture is not flat.
   */
  pack(strip: number, rowAt: RowAt, draw: (coins: Uint8Array) => void): Promise<Buffer> {
    const { run, row, coins, codes, bytes, pitch, expand, coding, placeOf } = this.#kernels;
    const [width, rows] = [this.format.width, rowsIn(this.format, strip)];
    draw(coins.subarray(0, width * rows));
    for (let y = 0; y < rows; y++) {
      row.set(rowAt(strip * STRIP_ROWS + y));
      expand(this.nodes, strip * STRIP_ROWS + y);
      run.subtractFit(placeOf(0, y), ...coding, coins.byteOffset + y * width, width);
    }
    const length = this.#eachPlane(rows, (next, lowBytes, sheet) =>
      run.packPlane(next, lowBytes, sheet, pitch, width, rows, codes.byteOffset),
    );
    const plain = bytes.slice(0, length);
    return platform.zlib.deflateRaw(plain).finally(() => platform.release(plain));
  }

  /** Gives each planar row of an inflated strip to `take`, if the strip has exactly the right length. */
  unpack(strip: number, inflated: Uint8Array, take: (y: number, row: Int32Array) => void): boolean {
    const { run, row, bytes, pitch, expand, coding, placeOf } = this.#kernels;
    const [width, rows] = [this.format.width, rowsIn(this.format, strip)];
    bytes.set(inflated);
    const length = this.#eachPlane(rows, (next, lowBytes, sheet) =>
      run.unpackPlane(next, lowBytes, sheet, pitch, width, rows),
    );
    if (length !== inflated.length) return false;
    for (let y = 0; y < rows; y++) {
      expand(this.nodes, strip * STRIP_ROWS + y);
      run.addFit(placeOf(0, y), ...coding);
      take(strip * STRIP_ROWS + y, row);
    }
    return true;
  }

  /** Returns the strip's length in bytes. `code` returns the address at which its plane ends. */
  #eachPlane(rows: number, code: (next: number, lowBytes: number, sheet: number) => number): number {
    const { bytes, placeOf } = this.#kernels;
    const [planes, values] = [channelsOf(this.format), this.format.width * rows];
    // The low bytes of 16-bit errors are noise. They go first, apart from the high bytes, which compress.
    const wide = this.format.depth === 16;
    let next = bytes.byteOffset + (wide ? planes * values : 0);
    for (let plane = 0; plane < planes; plane++) {
      next = code(next, wide ? bytes.byteOffset + plane * values : 0, placeOf(plane, 0));
    }
    return next - bytes.byteOffset;
  }
}
