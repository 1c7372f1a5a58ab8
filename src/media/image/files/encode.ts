/** Writes a copy: in the original's format if that can be written, giving up only what the format cannot hold. */
import type { Sharp, WebpOptions } from 'sharp';
import { ImageError, type PixelFormat, type Raster } from '../raster';
import type { Picture, SourceInfo, Tags } from '../source-info';
import { encodeBmp } from './bmp';
import { encodeJpeg, USUAL_QUALITY } from './jpeg';
import { encodeJxl, jxlToPng, type JxlQuality } from './jxl/codec';
import { tagPng } from './png';
import { climb, type Ladder } from './quality-ladder';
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
  jxl: { extension: 'jxl', maxSide: Infinity, holds: ['alpha'] },
} satisfies Record<string, Abilities>;

const WEBP: Ladder<WebpOptions> = {
  usual: { quality: 97, smartSubsample: true },
  smaller: [95, 92, 88].map((quality) => ({ quality, smartSubsample: true })),
  finer: [
    { quality: 100, smartSubsample: true },
    { nearLossless: true, quality: 60 },
  ],
};
const AVIF: Ladder<number> = { usual: 92, smaller: [88, 84, 78], finer: [97, 100] };
const JPEG: Ladder<number> = { usual: USUAL_QUALITY, smaller: [92, 90, 86], finer: [] };
const JXL: Ladder<JxlQuality> = { usual: 99, smaller: [97, 94], finer: [99.9, 'near lossless'] };
/** The JPEG XL encoder has 2 GB to work in. */
const MAX_JXL_PIXELS = 13_000_000;

export type Format = keyof typeof ABILITIES;
export const FORMATS = Object.keys(ABILITIES) as Format[];

export function chooseFormat({ container, lossy, tags }: SourceInfo, pixels: PixelFormat, asked?: string): Format {
  if (asked === undefined) {
    // Colours that are stated by numbers, and not by a profile, can neither be converted nor written as JPEG XL.
    if (container === 'jxl' && tags.pngColour?.cICP) return 'png';
    const unwritable = container === 'heic' || (container === 'jxl' && pixels.width * pixels.height > MAX_JXL_PIXELS);
    if (!unwritable) return container;
    return pixels.alpha || !lossy ? 'png' : 'jpeg';
  }
  const format = FORMATS.find((name) => name === asked);
  if (!format) throw new ImageError(`a picture cannot be written as "${asked}"; the formats are ${FORMATS.join(', ')}`);
  return format;
}

export async function encodePicture(picture: Picture, format: Format): Promise<{ file: Buffer; extension: string }> {
  const { extension, maxSide } = ABILITIES[format];
  const side = Math.max(picture.raster.width, picture.raster.height);
  if (side > maxSide)
    throw new ImageError(`${format} holds ${maxSide} pixels a side, and the picture has ${side}: use png`);
  if (format === 'jxl' && picture.raster.width * picture.raster.height > MAX_JXL_PIXELS)
    throw new ImageError(`jxl is written up to ${MAX_JXL_PIXELS / 1e6} megapixels, and the picture has more: use png`);
  const { raster, tags } = await adapt(picture, format);
  return { file: await write(raster, tags, picture.source, format), extension };
}

async function write(raster: Raster, tags: Tags, source: SourceInfo, format: Format): Promise<Buffer> {
  if (format === 'jpeg') {
    if (source.jpeg) return encodeJpeg(raster, tags, source);
    return climb(JPEG, { raster, source }, (quality) => encodeJpeg(raster, tags, source, quality));
  }
  if (format === 'jxl') {
    if (!source.lossy) return encodeJxl(raster, tags, 'lossless');
    const encode = (quality: JxlQuality): Promise<Buffer> => encodeJxl(raster, tags, quality);
    return climb(JXL, { raster, source }, encode, async (file) => (await jxlToPng(file, 'the copy')).png);
  }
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
      const encode = (options: WebpOptions): Promise<Buffer> => credit(start(), tags).webp(options).toBuffer();
      return source.lossy ? climb(WEBP, { raster, source }, encode) : encode({ lossless: true });
    }
    case 'avif': {
      const bitdepth = raster.depth === 8 ? 8 : source.bits === 10 ? 10 : 12;
      const encode = (quality: number): Promise<Buffer> =>
        credit(start(), tags).avif({ quality, effort: 2, tune: 'psnr', bitdepth }).toBuffer();
      return climb(AVIF, { raster, source }, encode);
    }
  }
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
