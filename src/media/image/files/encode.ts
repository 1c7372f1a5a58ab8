/** Writes a copy: in the original's format if that can be written, giving up only what the format cannot hold. */
import sharp, { type Sharp, type WebpOptions } from 'sharp';
import { encoderBudget } from '../error-budget';
import { ImageError, squaredError, type Raster } from '../raster';
import type { Picture, SourceInfo, Tags } from '../source-info';
import { encodeBmp } from './bmp';
import { encodeJpeg } from './jpeg';
import { tagPng } from './png';
import { pipelineOf, rasterOf, turnUpright, verbatim } from './sharp-pipeline';
import { writeTiff } from './tiff';

interface Abilities {
  readonly extension: string;
  readonly maxSide: number;
  /** What it can hold besides 8-bit RGB. */
  readonly holds: readonly ('alpha' | 'grey' | 'cmyk' | '16 bits' | 'profile' | 'orientation')[];
}

const ABILITIES = {
  png: { extension: 'png', maxSide: Infinity, holds: ['alpha', 'grey', '16 bits', 'profile', 'orientation'] },
  jpeg: { extension: 'jpg', maxSide: 65_500, holds: ['grey', 'cmyk', 'profile', 'orientation'] },
  webp: { extension: 'webp', maxSide: 16_383, holds: ['alpha', 'profile'] },
  avif: { extension: 'avif', maxSide: 16_384, holds: ['alpha', '16 bits', 'profile'] },
  tiff: { extension: 'tiff', maxSide: Infinity, holds: ['alpha', 'grey', 'cmyk', '16 bits', 'profile', 'orientation'] },
  gif: { extension: 'gif', maxSide: 65_535, holds: ['alpha'] },
  bmp: { extension: 'bmp', maxSide: Infinity, holds: ['alpha'] },
} satisfies Record<string, Abilities>;

const LOSSY_WEBP: readonly WebpOptions[] = [
  { quality: 97, smartSubsample: true },
  { quality: 100, smartSubsample: true },
  { nearLossless: true, quality: 60 },
];
const AVIF_QUALITIES = [92, 97, 100];

export type Format = keyof typeof ABILITIES;
export const FORMATS = Object.keys(ABILITIES) as Format[];

export function chooseFormat({ container }: SourceInfo, alpha: boolean, asked?: string): Format {
  if (asked === undefined) return container !== 'heic' ? container : alpha ? 'png' : 'jpeg';
  const format = FORMATS.find((name) => name === asked);
  if (!format) throw new ImageError(`a picture cannot be written as "${asked}"; the formats are ${FORMATS.join(', ')}`);
  return format;
}

export async function encodePicture(picture: Picture, format: Format): Promise<{ file: Buffer; extension: string }> {
  const { extension, maxSide } = ABILITIES[format];
  const side = Math.max(picture.raster.width, picture.raster.height);
  if (side > maxSide)
    throw new ImageError(`${format} holds ${maxSide} pixels a side, and the picture has ${side}: use png`);
  const { raster, tags } = await adapt(picture, format);
  return { file: await write(raster, tags, picture.source, format), extension };
}

async function write(raster: Raster, tags: Tags, source: SourceInfo, format: Format): Promise<Buffer> {
  if (format === 'jpeg') return encodeJpeg(raster, tags, source);
  if (format === 'tiff') return writeTiff(raster, tags, true);
  if (format === 'bmp') return encodeBmp(raster);
  const start = (): Sharp => {
    const pipeline = verbatim(raster, tags.icc);
    if (tags.xmp) pipeline.withXmp(tags.xmp);
    return tags.density ? pipeline.withDensity(tags.density) : pipeline;
  };
  switch (format) {
    case 'png':
      return tagPng(await start().png({ adaptiveFiltering: true }).toBuffer(), tags);
    case 'gif':
      // Without dithering, snapping to the palette would wipe out a mark that is finer than the palette's steps.
      return start().gif({ dither: 1, effort: 7 }).toBuffer();
    case 'webp': {
      const settings = source.lossy ? LOSSY_WEBP : [{ lossless: true }];
      return firstFaithful(raster, settings, (options) => credit(start(), tags).webp(options));
    }
    case 'avif': {
      const bitdepth = raster.depth === 8 ? 8 : source.bits === 10 ? 10 : 12;
      const encode = (quality: number): Sharp =>
        credit(start(), tags).avif({ quality, effort: 2, tune: 'psnr', bitdepth });
      return firstFaithful(raster, AVIF_QUALITIES, encode);
    }
  }
}

/** Encodes with each setting in turn, until one adds little enough error or the last is reached. */
async function firstFaithful<T>(
  raster: Raster,
  settings: readonly T[],
  encode: (setting: T) => Sharp,
): Promise<Buffer> {
  const shown = (pipeline: Sharp): Promise<Buffer> => pipeline.flatten().toColourspace('srgb').raw().toBuffer();
  let wanted: Buffer | undefined;
  for (const setting of settings.slice(0, -1)) {
    const file = await encode(setting).toBuffer();
    wanted ??= await shown(pipelineOf(raster));
    const got = await shown(sharp(file, { ignoreIcc: true, limitInputPixels: false }));
    if (squaredError(got, wanted) <= encoderBudget(raster) * got.length) return file;
  }
  return encode(settings[settings.length - 1]).toBuffer();
}

function credit(pipeline: Sharp, { copyright, artist, description }: Tags): Sharp {
  const texts = Object.entries({ Copyright: copyright, Artist: artist, ImageDescription: description });
  const present = texts.filter((entry): entry is [string, string] => Boolean(entry[1]));
  return present.length > 0 ? pipeline.withExif({ IFD0: Object.fromEntries(present) }) : pipeline;
}

/** Converts whatever the format cannot hold. */
async function adapt({ raster, source }: Picture, format: Format): Promise<{ raster: Raster; tags: Tags }> {
  const { holds }: Abilities = ABILITIES[format];
  const { tags } = source;
  const colour = raster.colour === 'rgb' || holds.includes(raster.colour) ? raster.colour : 'rgb';
  const depth = holds.includes('16 bits') ? raster.depth : 8;
  const alpha = raster.alpha && holds.includes('alpha');
  const profile = colour === raster.colour && holds.includes('profile');
  // Few viewers honour the orientation tag of a PNG or a TIFF, so it is kept only where the original had it.
  const turn = tags.orientation !== 1 && !(holds.includes('orientation') && format === source.container);
  const same = colour === raster.colour && depth === raster.depth && alpha === raster.alpha;
  if (same && !turn && (profile || !tags.icc)) return { raster, tags };

  const pipeline = profile ? verbatim(raster) : pipelineOf(raster, tags.icc);
  if (raster.alpha && !alpha) pipeline.flatten({ background: 'white' });
  if (turn) turnUpright(pipeline, tags.orientation);
  return {
    raster: await rasterOf(pipeline, { colour, alpha, depth }),
    tags: { ...tags, orientation: turn ? 1 : tags.orientation, icc: profile ? tags.icc : undefined },
  };
}
