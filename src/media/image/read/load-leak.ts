/** A suspect file, reduced to its brightness on a white page. */
import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import type { Leak } from '../../align/guess';
import { planeOf, type Plane, type Size } from '../../signal/plane';
import { decodePicture } from '../files/decode';
import { readBytes } from '../files/read-bytes';
import { pipelineOf, rasterOf } from '../files/sharp-pipeline';
import { brightnessRows, greyRaster, rowsOf } from '../planar-rows';
import { channelsOf, stepsPerLevel, type Raster } from '../raster';
import type { Picture } from '../source-info';

const PLANES_KEPT = 8;

export class LeakedPicture implements Leak {
  readonly width: number;
  readonly height: number;
  readonly #luma: Raster;
  readonly #planes = new Map<string, Plane>();

  constructor(
    luma: Raster,
    readonly orientation: number,
  ) {
    this.#luma = luma;
    this.width = luma.width;
    this.height = luma.height;
  }

  async at({ width, height }: Size): Promise<Plane> {
    const name = `${width}×${height}`;
    const known = this.#planes.get(name);
    if (known) return known;
    const { samples } =
      width === this.width && height === this.height
        ? this.#luma
        : await rasterOf(pipelineOf(this.#luma).resize(width, height, { fit: 'fill' }), this.#luma);
    const plane = planeOf({ width, height }, new Float32Array(samples));
    if (this.#planes.size === PLANES_KEPT) this.#planes.clear();
    this.#planes.set(name, plane);
    return plane;
  }
}

/** A Provider reads one leak against each of its works, so the last one is kept until its memory is wanted. */
let last: { digest: string; leak: WeakRef<LeakedPicture> } | undefined;

/** @param onDecoding - As for `decodePicture`. */
export async function loadLeak(path: string, onDecoding?: () => void): Promise<LeakedPicture> {
  const file = await readBytes(path);
  const digest = createHash('sha256').update(file).digest('hex');
  const known = last?.digest === digest ? last.leak.deref() : undefined;
  if (known) return known;
  const picture = await decodePicture(file, basename(path), 'leak', onDecoding);
  const leak = new LeakedPicture(await brightnessOf(picture), picture.source.tags.orientation);
  last = { digest, leak: new WeakRef(leak) };
  return leak;
}

async function brightnessOf({ raster: stored, source }: Picture): Promise<Raster> {
  const shown = { colour: 'rgb', alpha: false, depth: 8 } as const;
  const raster = stored.colour === 'cmyk' ? await rasterOf(pipelineOf(stored, source.tags.icc), shown) : stored;
  const { width, samples } = raster;
  const channels = channelsOf(raster);
  const opaque = 255 * stepsPerLevel(raster);
  const rowAt = brightnessRows(raster, rowsOf(raster));
  return greyRaster(raster, (y) => {
    const row = rowAt(y);
    for (let x = 0; raster.alpha && x < width; x++) {
      row[x] = 255 + ((row[x] - 255) * samples[(y * width + x + 1) * channels - 1]) / opaque;
    }
    return row;
  });
}
