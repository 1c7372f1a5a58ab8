/** Passes rasters to and from sharp. */
import sharp, { type Sharp } from 'sharp';
import { channelsOf, MAX_PIXELS, pickChannels, type PixelFormat, type Raster } from '../raster';
import { writeTiff } from './tiff';

/** A small file can be built to take hours, as a JPEG of thousands of scans does. */
export const MAX_DECODING_SECONDS = 120;

/** Unless the caller keeps the profile, sharp converts from it, and from inks, to sRGB. */
export function pipelineOf(raster: Raster, icc?: string): Sharp {
  const options = { limitInputPixels: MAX_PIXELS };
  if (icc || raster.colour === 'cmyk') return sharp(writeTiff(raster, { orientation: 1, icc }, false), options);
  const { width, height } = raster;
  return sharp(raster.samples, { ...options, raw: { width, height, channels: channelsOf(raster) } });
}

/** sharp's name for the colour space that leaves a raster's samples as they are. */
function spaceOf({ colour, depth }: Pick<Raster, 'colour' | 'depth'>): string {
  if (colour === 'cmyk') return 'cmyk';
  if (colour === 'grey') return depth === 16 ? 'grey16' : 'b-w';
  return depth === 16 ? 'rgb16' : 'srgb';
}

/** A pipeline that writes the raster's own samples and profile, unconverted. */
export function verbatim(raster: Raster, icc?: string): Sharp {
  const pipeline = pipelineOf(raster, icc).toColourspace(spaceOf(raster));
  if (raster.colour === 'cmyk') pipeline.pipelineColourspace('cmyk');
  return icc ? pipeline.keepIccProfile() : pipeline;
}

/** Runs a pipeline into a raster of the given kind. */
export async function rasterOf(pipeline: Sharp, kind: Omit<PixelFormat, 'width' | 'height'>): Promise<Raster> {
  const { alpha, depth } = kind;
  // sharp's raw output drops the alpha of a grey picture.
  const colour = alpha ? 'rgb' : kind.colour;
  if (colour === 'cmyk') pipeline.pipelineColourspace('cmyk');
  const { data, info } = await pipeline
    .toColourspace(spaceOf({ colour, depth }))
    .raw({ depth: depth === 16 ? 'ushort' : 'uchar' })
    .toBuffer({ resolveWithObject: true });
  const samples =
    depth === 16
      ? new Uint16Array(data.buffer, data.byteOffset, data.length / 2)
      : new Uint8Array(data.buffer, data.byteOffset, data.length);
  const raster: Raster = { width: info.width, height: info.height, colour, alpha, depth, samples };
  if (info.channels !== channelsOf(raster)) throw new Error(`${info.channels} channels are not supported`);
  if (colour === 'cmyk') for (let i = 0; i < samples.length; i++) samples[i] = ~samples[i];
  return colour === kind.colour ? raster : pickChannels(raster, [0, 3], 'grey', true);
}

export function turnUpright(pipeline: Sharp, orientation: number): Sharp {
  // sharp mirrors first, and then rotates clockwise.
  const angle = [0, 0, 180, 180, 270, 90, 90, 270][orientation - 1];
  return pipeline.flop([2, 4, 5, 7].includes(orientation)).rotate(angle);
}

/** The first line of what a library threw. */
export function causeOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).trim().split('\n')[0];
}
