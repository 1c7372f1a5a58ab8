import { channelsOf, type Raster } from '../../../media/image/raster';

/** 8-bit grey or RGB as the four channels that the encoders take. */
export function rgbaOf(raster: Raster): Uint8Array<ArrayBuffer> {
  const { samples, alpha } = raster;
  const channels = channelsOf(raster);
  const step = raster.colour === 'rgb' ? 1 : 0;
  const rgba = new Uint8Array(4 * raster.width * raster.height);
  for (let from = 0, to = 0; to < rgba.length; from += channels, to += 4) {
    rgba[to] = samples[from];
    rgba[to + 1] = samples[from + step];
    rgba[to + 2] = samples[from + 2 * step];
    rgba[to + 3] = alpha ? samples[from + channels - 1] : 255;
  }
  return rgba;
}
