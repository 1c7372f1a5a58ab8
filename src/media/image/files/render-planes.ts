/** A picture as a screen would show it, at a working size: what the mask is measured on and leaks are compared with. */
import { planeOf, type ColourPlanes, type Size } from '../../signal/plane';
import { tabulate } from '../../signal/vector';
import { alphaOf, withoutAlpha, type Raster } from '../raster';
import type { Tags } from '../source-info';
import { pipelineOf } from './sharp-pipeline';

/** Inks are rendered through their profile. Other profiles are ignored: reading cancels any change of colour. */
export async function renderPlanes(raster: Raster, tags: Tags, size: Size): Promise<ColourPlanes> {
  const length = size.width * size.height;
  const profile = raster.colour === 'cmyk' ? tags.icc : undefined;
  const rgb = await pipelineOf(withoutAlpha(raster), profile)
    .resize({ ...size, fit: 'fill' })
    .toColourspace('srgb')
    .raw()
    .toBuffer();
  const [red, green, blue] = [0, 1, 2].map(() => new Uint8Array(length));
  const luma = planeOf(size);
  splitColours(rgb, red, green, blue, luma.data);
  if (!raster.alpha) return { luma, red, green, blue };
  const cover = await pipelineOf(alphaOf(raster))
    .resize({ ...size, fit: 'fill' })
    .toColourspace('b-w')
    .raw()
    .toBuffer();
  return { luma, red, green, blue, alpha: tabulate(length, (i) => cover[i] / 255) };
}

function splitColours(rgb: Uint8Array, red: Uint8Array, green: Uint8Array, blue: Uint8Array, luma: Float32Array): void {
  for (let i = 0, at = 0; i < luma.length; i++, at += 3) {
    luma[i] = 0.299 * (red[i] = rgb[at]) + 0.587 * (green[i] = rgb[at + 1]) + 0.114 * (blue[i] = rgb[at + 2]);
  }
}
