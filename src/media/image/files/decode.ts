/** From a file of any supported format to its stored pixels, and what a copy should inherit from it. */
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import sharp, { type Metadata, type Sharp, type SharpOptions } from 'sharp';
import { CardmarkError, UnavailableError } from '../../../errors';
import { foreignFormatOf } from '../../foreign-formats';
import { MissingToolError } from '../../medium';
import type { Size } from '../../signal/plane';
import { alphaOf, checkSize, ImageError, withoutAlpha, type Raster } from '../raster';
import type { Picture, SourceInfo } from '../source-info';
import { decodeBmp } from './bmp';
import { rawFormatOf, rawRefusal } from './inspect/camera-raw';
import { isWholeJpeg } from './inspect/whole-jpeg';
import { jpegQuality } from './jpeg';
import { jxlToPng } from './jxl/codec';
import { jxlHeader, jxlTags } from './jxl/container';
import { displayTags, readTags } from './kept-tags';
import { pngChunks } from './png';
import { readBytes } from './read-bytes';
import { containerOf, type Container } from './recognise-format';
import { pictureStart } from './salvage/behind-junk';
import { closeJpeg, padWebp } from './salvage/cut-short';
import { decodeStill } from './salvage/ffmpeg-still';
import { decodeCutInterlaced, isInterlacedPng } from './salvage/interlaced-png';
import { stillFormatOf } from './salvage/still-formats';
import { causeOf, MAX_DECODING_SECONDS, pipelineOf, rasterOf, turnUpright } from './sharp-pipeline';
import { behindThumbnail, tiffPages } from './tiff-directories';

/** A PNG's `cICP` chunk for plain sRGB, in base 64. */
const SRGB_CICP = 'AQ0AAQ==';

const load = createRequire(__filename);

type SharpContainer = Exclude<Container, 'base' | 'bmp' | 'jxl'>;

/** A work must be still and whole. Of a leak, any part of the first frame will do, and only the tags that say how to show it are read. */
export type Purpose = 'work' | 'leak';

export async function loadPicture(path: string, purpose: Purpose): Promise<Picture> {
  return decodePicture(await readBytes(path), basename(path), purpose);
}

/** A pipeline that gives a file's picture as a screen shows it: upright, and in sRGB. */
export async function loadShown(path: string): Promise<Sharp> {
  const { raster, source } = await loadPicture(path, 'leak');
  return turnUpright(pipelineOf(raster, source.tags.icc), source.tags.orientation);
}

/** @param onDecoding - Called if and when another thread starts on the pixels, which leaves this one free for a while. */
export async function decodePicture(
  file: Buffer,
  name: string,
  purpose: Purpose,
  onDecoding?: () => void,
): Promise<Picture> {
  const container = containerOf(file);
  // JPEG-LS starts as a JPEG does.
  const still = container && container !== 'jpeg' ? undefined : stillFormatOf(file);
  if (still) {
    if (purpose === 'leak') return untagged(await decodeStill(file, name, still), 'png', file);
    throw new ImageError(`${name} is in ${still.name} format, which cannot be sold: export it as PNG or TIFF`);
  }
  if (!container || (container === 'base' && purpose === 'work')) return decodeUnknown(file, name, purpose);
  const started = performance.now();
  try {
    if (container === 'base')
      return await (load('./salvage/bare-base') as typeof import('./salvage/bare-base')).decodeBase(file);
    if (container === 'bmp') return untagged(decodeBmp(file, name, purpose === 'leak'), container, file);
    if (container === 'jxl') return await decodeJxl(file, name, purpose);
    return await decodeWithSharp(file, container, name, purpose, {}, onDecoding).catch((error: unknown) => {
      if (error instanceof CardmarkError || isMachinesTrouble(error, started)) throw error;
      return decodeMended(file, container, name, purpose).catch((again: unknown) => {
        throw isMachinesTrouble(again, started) ? again : error;
      });
    });
  } catch (error) {
    if (error instanceof UnavailableError || error instanceof MissingToolError) throw error;
    if (isMachinesTrouble(error, started)) {
      throw new UnavailableError(`${name} cannot be decoded in the time and memory at hand: ${causeOf(error)}`);
    }
    const raw = rawFormatOf(file);
    if (raw) throw new ImageError(rawRefusal(name, raw));
    if (error instanceof ImageError) throw error;
    const problem = `is a truncated or damaged ${nameOf(container)} file (${causeOf(error)})`;
    throw new ImageError(`${name} ${problem}: save or download it again`, { cause: error });
  }
}

/**
 * A slow or full machine says nothing about the file, and no ruling may rest on it. sharp gives no codes, so besides
 * the clock its words are heeded, but only to withhold a judgement.
 */
function isMachinesTrouble(error: unknown, started: number): boolean {
  const late = performance.now() - started >= 1000 * MAX_DECODING_SECONDS;
  return late || /^timeout|allocation failed|out of memory/i.test(causeOf(error));
}

function nameOf(container?: Container): string {
  return container === 'jxl' ? 'JPEG XL' : `${container?.toUpperCase()}`;
}

function untagged(raster: Raster, container: SourceInfo['container'], file: Buffer): Picture {
  return { raster, source: { container, bytes: file.length, lossy: false, bits: 8, tags: { orientation: 1 } } };
}

async function decodeUnknown(file: Buffer, name: string, purpose: Purpose): Promise<Picture> {
  const raw = rawFormatOf(file);
  if (raw) throw new ImageError(rawRefusal(name, raw));
  const foreign = foreignFormatOf(file);
  if (foreign) throw new ImageError(`${name} is ${foreign.name}, not a picture that cardmark reads: ${foreign.advice}`);
  const start = containerOf(file) ? undefined : pictureStart(file);
  if (!start) {
    throw new ImageError(
      `${name} is not a PNG, JPEG, WebP, AVIF, HEIC, JPEG XL, TIFF, GIF or BMP picture: convert it to one`,
    );
  }
  const picture = file.subarray(start);
  if (purpose === 'leak') return decodePicture(picture, name, purpose);
  const problem = `has ${start} stray bytes before its ${nameOf(containerOf(picture))} picture, so viewers cannot open it`;
  throw new ImageError(`${name} ${problem}: save or download it again`);
}

/** A second try: at a work that lacks only its last marker, or at whatever is left of a leak. */
async function decodeMended(file: Buffer, container: SharpContainer, name: string, purpose: Purpose): Promise<Picture> {
  const decode = (bytes: Buffer): Promise<Picture> =>
    decodeWithSharp(bytes, container, name, purpose, purpose === 'leak' ? { failOn: 'none' } : {});
  if (container === 'jpeg') {
    const picture = await decode(closeJpeg(file));
    if (purpose === 'leak' || (await isWholeJpeg(file))) return picture;
  } else if (purpose === 'leak') {
    if (container === 'png' && isInterlacedPng(file)) {
      return untagged(await decodeCutInterlaced(file, async (png) => (await decode(png)).raster), container, file);
    }
    return decode(container === 'webp' ? padWebp(file) : file);
  }
  throw new Error('it cannot be mended');
}

async function decodeJxl(file: Buffer, name: string, purpose: Purpose): Promise<Picture> {
  const { png, whole, frames } = await jxlToPng(file, name);
  if (purpose === 'work' && !whole) throw new Error('it ends early');
  if (purpose === 'work' && frames > 1) throw animationRefusal(name, frames);
  const metadata = await sharp(png, { limitInputPixels: false }).metadata();
  const decoded = await decodeSamples(png, metadata);
  // Alpha comes last in a file, and our encoder writes it whether or not there is any.
  const opaque =
    decoded.alpha && (!whole || alphaOf(decoded).samples.every((value) => value === 2 ** decoded.depth - 1));
  const tags = readTags('png', png, { ...metadata, ...(purpose === 'work' && jxlTags(file)), density: undefined });
  if (tags.pngColour?.cICP === SRGB_CICP) tags.pngColour = undefined;
  const { lossy } = jxlHeader(file);
  return {
    raster: opaque ? withoutAlpha(decoded) : decoded,
    source: { container: 'jxl', bytes: file.length, lossy, bits: decoded.depth, tags },
  };
}

async function decodeWithSharp(
  file: Buffer,
  container: SharpContainer,
  name: string,
  purpose: Purpose,
  options: SharpOptions,
  onDecoding?: () => void,
): Promise<Picture> {
  // If the full picture cannot be decoded, the second try takes the thumbnail.
  const full = container === 'tiff' && purpose === 'leak' && !options.failOn && behindThumbnail(tiffPages(file));
  if (full) options = { page: full.page, tiff: { subifd: full.subifd } };
  const metadata = await sharp(file, { ...options, limitInputPixels: false, failOn: 'none' }).metadata();
  checkSize(metadata, name);
  if (purpose === 'work') checkStill(file, container, metadata, name);
  const decoding = container === 'heic' ? decodeHeic(file, metadata, name) : decodeSamples(file, metadata, options);
  onDecoding?.();
  const raster = await decoding;
  const source: SourceInfo = {
    container,
    bytes: file.length,
    lossy: container === 'webp' ? !isLosslessWebp(file) : ['jpeg', 'avif', 'heic'].includes(container),
    bits: Math.min(16, metadata.bitsPerSample ?? raster.depth),
    tags: purpose === 'work' ? readTags(container, file, metadata) : displayTags(container, metadata),
  };
  // Inks that became RGB are no longer what their profile describes.
  if (metadata.space === 'cmyk' && raster.colour !== 'cmyk') source.tags.icc = undefined;
  if (container === 'jpeg') {
    const subsampled = !metadata.chromaSubsampling?.startsWith('4:4:4');
    source.jpeg = { quality: jpegQuality(file), subsampled, progressive: metadata.isProgressive };
  }
  return { raster, source };
}

function animationRefusal(name: string, frames: number): ImageError {
  return new ImageError(`${name} is an animation of ${frames} frames: save one frame as a still picture`);
}

function checkStill(file: Buffer, container: Container, metadata: Metadata, name: string): void {
  const animation = container === 'png' ? pngChunks(file).get('acTL') : undefined;
  // The further pages of a TIFF or a HEIC are not frames, and are dealt with when the file is surveyed.
  const frames = animation?.readUInt32BE() ?? (['gif', 'webp'].includes(container) ? (metadata.pages ?? 1) : 1);
  if (frames > 1) throw animationRefusal(name, frames);
  if (container === 'avif' && file.toString('latin1', 8, 12) === 'avis') {
    throw new ImageError(`${name} is an animation: save one frame as a still picture`);
  }
}

function decodeSamples(file: Buffer, metadata: Metadata, options?: SharpOptions): Promise<Raster> {
  const alpha = metadata.hasAlpha;
  // Inks with alpha would be five channels, which no format but TIFF holds; they become RGB.
  const colour = metadata.space === 'cmyk' && !alpha ? 'cmyk' : metadata.channels <= 2 ? 'grey' : 'rgb';
  const depth = metadata.depth === 'ushort' && colour !== 'cmyk' ? 16 : 8;
  const pipeline = sharp(file, { limitInputPixels: false, ignoreIcc: true, failOn: 'truncated', ...options });
  return rasterOf(pipeline.timeout({ seconds: MAX_DECODING_SECONDS }), { colour, alpha, depth });
}

async function decodeHeic(file: Buffer, metadata: Metadata, name: string): Promise<Raster> {
  const { default: decode } = await import('heic-decode').catch((error: unknown) => {
    throw new MissingToolError(`the HEIC decoder cannot be run (${causeOf(error)}): install cardmark again`);
  });
  // The library's typings leave out each image's size, and the call that frees them.
  type Images = (Awaited<ReturnType<typeof decode.all>>[number] & Size)[] & { dispose(): void };
  const images = (await decode.all({ buffer: file })) as Images;
  try {
    const image = images[metadata.pagePrimary ?? 0] ?? images[0];
    checkSize(image, name);
    const { width, height, data } = await image.decode();
    const raster: Raster = {
      width,
      height,
      colour: 'rgb',
      alpha: true,
      depth: 8,
      samples: new Uint8Array(data.buffer),
    };
    return metadata.hasAlpha ? raster : withoutAlpha(raster);
  } finally {
    images.dispose();
  }
}

function isLosslessWebp(file: Buffer): boolean {
  for (let at = 12; at + 8 <= file.length; at += 8 + 2 * Math.ceil(file.readUInt32LE(at + 4) / 2)) {
    const type = file.toString('latin1', at, at + 4);
    if (type === 'VP8L' || type === 'VP8 ') return type === 'VP8L';
  }
  return false;
}
