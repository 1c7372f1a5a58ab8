/** From a file of any supported format to its stored pixels, and what a copy should inherit from it. */
import { basename } from 'node:path';
import sharp, { type Metadata, type Sharp } from 'sharp';
import { UnavailableError } from '../../../errors';
import type { Size } from '../../signal/plane';
import { SplineGrid } from '../../signal/spline-grid';
import { parseBase } from '../mark/assembly/base-format';
import { gridSize } from '../mark/assembly/node-layout';
import { addNodes } from '../mark/assembly/restore-pixels';
import { checkSize, ImageError, withoutAlpha, type Raster } from '../raster';
import type { Picture, SourceInfo } from '../source-info';
import { decodeBmp } from './bmp';
import { jpegQuality } from './jpeg';
import { displayTags, readTags } from './kept-tags';
import { pngChunks } from './png';
import { readBytes } from './read-bytes';
import { containerOf, type Container } from './recognise-format';
import { causeOf, pipelineOf, rasterOf, turnUpright } from './sharp-pipeline';

/** A small file can be built to take hours, as a JPEG of thousands of scans does. */
const MAX_DECODING_SECONDS = 120;

/** A work must be still. Of a leak, the first frame will do, and only the tags that say how to show it are read. */
export type Purpose = 'work' | 'leak';

export async function loadPicture(path: string, purpose: Purpose): Promise<Picture> {
  return decodePicture(await readBytes(path), basename(path), purpose);
}

/** A pipeline that gives a file's picture as a screen shows it: upright, and in sRGB. */
export async function loadShown(path: string): Promise<Sharp> {
  const { raster, source } = await loadPicture(path, 'leak');
  return turnUpright(pipelineOf(raster, source.tags.icc), source.tags.orientation);
}

export async function decodePicture(file: Buffer, name: string, purpose: Purpose): Promise<Picture> {
  const container = containerOf(file);
  if (!container || (container === 'base' && purpose === 'work')) {
    throw new ImageError(`${name} is not a PNG, JPEG, WebP, AVIF, HEIC, TIFF, GIF or BMP picture: convert it to one`);
  }
  try {
    if (container === 'base') return await decodeBase(file);
    if (container !== 'bmp') return await decodeWithSharp(file, container, name, purpose);
    const source = { container, bytes: file.length, lossy: false, bits: 8, tags: { orientation: 1 } };
    return { raster: decodeBmp(file, name), source };
  } catch (error) {
    if (error instanceof ImageError) throw error;
    // A slow or full machine says nothing about the file, and no ruling may rest on it.
    if (/^timeout|allocation failed|out of memory/i.test(causeOf(error))) {
      throw new UnavailableError(`${name} cannot be decoded in the time and memory at hand: ${causeOf(error)}`);
    }
    const problem = `is a truncated or damaged ${container.toUpperCase()} file (${causeOf(error)})`;
    throw new ImageError(`${name} ${problem}: save or download it again`, { cause: error });
  }
}

async function decodeWithSharp(
  file: Buffer,
  container: SourceInfo['container'],
  name: string,
  purpose: Purpose,
): Promise<Picture> {
  const metadata = await sharp(file, { limitInputPixels: false, failOn: 'none' }).metadata();
  checkSize(metadata, name);
  if (purpose === 'work') checkStill(file, container, metadata, name);
  const raster = container === 'heic' ? await decodeHeic(file, metadata, name) : await decodeSamples(file, metadata);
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

function checkStill(file: Buffer, container: Container, metadata: Metadata, name: string): void {
  const animation = container === 'png' ? pngChunks(file).get('acTL') : undefined;
  // The further pages of a TIFF or a HEIC are thumbnails, layers or depth maps more often than frames.
  const frames = animation?.readUInt32BE() ?? (['gif', 'webp'].includes(container) ? (metadata.pages ?? 1) : 1);
  if (frames > 1)
    throw new ImageError(`${name} is an animation of ${frames} frames: save one frame as a still picture`);
  if (container === 'avif' && file.toString('latin1', 8, 12) === 'avis') {
    throw new ImageError(`${name} is an animation: save one frame as a still picture`);
  }
}

function decodeSamples(file: Buffer, metadata: Metadata): Promise<Raster> {
  const alpha = metadata.hasAlpha;
  // Inks with alpha would be five channels, which no format but TIFF holds; they become RGB.
  const colour = metadata.space === 'cmyk' && !alpha ? 'cmyk' : metadata.channels <= 2 ? 'grey' : 'rgb';
  const depth = metadata.depth === 'ushort' && colour !== 'cmyk' ? 16 : 8;
  const pipeline = sharp(file, { limitInputPixels: false, ignoreIcc: true, failOn: 'truncated' });
  return rasterOf(pipeline.timeout({ seconds: MAX_DECODING_SECONDS }), { colour, alpha, depth });
}

async function decodeHeic(file: Buffer, metadata: Metadata, name: string): Promise<Raster> {
  const { default: decode } = await import('heic-decode');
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

/** A base on its own, with mid-grey where its blocks belong. */
async function decodeBase(file: Buffer): Promise<Picture> {
  const base = parseBase(file);
  const nodes = gridSize(base.header.pixels, base.header.positions);
  const grey = new Float32Array(nodes.width * nodes.height).fill(128);
  return { raster: await addNodes(base, new SplineGrid(base.header.pixels, nodes), grey), source: base.header.source };
}

function isLosslessWebp(file: Buffer): boolean {
  for (let at = 12; at + 8 <= file.length; at += 8 + 2 * Math.ceil(file.readUInt32LE(at + 4) / 2)) {
    const type = file.toString('latin1', at, at + 4);
    if (type === 'VP8L' || type === 'VP8 ') return type === 'VP8L';
  }
  return false;
}
