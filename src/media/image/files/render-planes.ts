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
  const [red, green, blue] = [0, 1, 2].map((channel) => {
    const values = new Uint8Array(length);
    for (let i = 0; i < length; i++) values[i] = rgb[3 * i + channel];
    return values;
  });
  const luma = planeOf(
    size,
    tabulate(length, (i) => 0.299 * red[i] + 0.587 * green[i] + 0.114 * blue[i]),
  );
  if (!raster.alpha) return { luma, red, green, blue };
  const cover = await pipelineOf(alphaOf(raster))
    .resize({ ...size, fit: 'fill' })
    .toColourspace('b-w')
    .raw()
    .toBuffer();
  return { luma, red, green, blue, alpha: tabulate(length, (i) => cover[i] / 255) };
}
