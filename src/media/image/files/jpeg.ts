/** Writes a JPEG copy as faithfully as one and a half times the original's size allows. */
import sharp, { type Sharp } from 'sharp';
import { blankRaster, channelsOf, squaredError, type PixelFormat, type Raster } from '../raster';
import type { SourceInfo, Tags } from '../source-info';
import { pipelineOf, verbatim } from './sharp-pipeline';
import { writeExif } from './tiff';

const GROWTH_LIMIT = 1.5;
export const USUAL_QUALITY = 95;
/** The sum of the luminance table in annex K of the standard, which libjpeg scales by quality. */
const STANDARD_TABLE_SUM = 3688;
/** Qualities are tried on a mosaic of this many tiles a side. Tiles keep to the 16-pixel blocks of the original. */
export const TILE = 64;
const TILES = 8;
const PROFILE_PART_BYTES = 65_519;

/** The libjpeg quality whose first table is nearest to this file's. */
export function jpegQuality(file: Buffer): number {
  for (let at = 2; at + 69 <= file.length && file[at] === 0xff; at += 2 + file.readUInt16BE(at + 2)) {
    if (file[at + 1] !== 0xdb || file[at + 4] !== 0) continue;
    const percent = (100 * file.subarray(at + 5, at + 69).reduce((sum, step) => sum + step, 0)) / STANDARD_TABLE_SUM;
    return Math.max(1, Math.round(percent <= 100 ? 100 - percent / 2 : 5000 / percent));
  }
  return USUAL_QUALITY;
}

/** @param fitted - Whether Huffman tables are fitted to the picture. That changes no pixel. */
export function compressJpeg(pipeline: Sharp, { jpeg }: SourceInfo, quality: number, fitted = true): Promise<Buffer> {
  const chromaSubsampling = jpeg?.subsampled ? '4:2:0' : '4:4:4';
  const options = { quality, chromaSubsampling, optimiseCoding: fitted, progressive: jpeg?.progressive };
  return pipeline.jpeg(options).toBuffer();
}

/** The most bytes that a copy may have, and those that its pixels are planned for. */
export function sizeLimits({ bytes }: SourceInfo, { icc = '' }: Tags): { limit: number; room: number } {
  const limit = GROWTH_LIMIT * bytes;
  return { limit, room: 0.97 * limit - Buffer.byteLength(icc, 'base64') };
}

/**
 * Takes 8 bits without alpha.
 *
 * @param otherwise - The quality, if the original is not a JPEG.
 */
export async function encodeJpeg(
  raster: Raster,
  tags: Tags,
  source: SourceInfo,
  otherwise = USUAL_QUALITY,
): Promise<Buffer> {
  const write = async (quality: number): Promise<Buffer> => {
    // Giving sharp a profile takes a copy of all the pixels, which only inks need in any case.
    const inks = raster.colour === 'cmyk';
    const pipeline = verbatim(raster, inks ? tags.icc : undefined);
    const file = await compressJpeg(tags.xmp ? pipeline.withXmp(tags.xmp) : pipeline, source, quality);
    return tagJpeg(file, tags, inks ? [] : profileSegments(tags));
  };
  const { jpeg } = source;
  if (!jpeg) return write(otherwise);

  const tops = mosaicTops(raster);
  const rowLength = raster.width * channelsOf(raster);
  const sample = tops
    ? mosaicOf(raster, (y) => raster.samples.subarray((tops[Math.floor(y / TILE)] + (y % TILE)) * rowLength))
    : raster;
  const scale = raster.samples.length / sample.samples.length;
  const { limit, room: planned } = sizeLimits(source, tags);
  for (let room = planned, highest = Math.max(USUAL_QUALITY, jpeg.quality); ;) {
    const trial = await bestTrial(sample, source, jpeg.quality, room / scale, highest);
    const file = await write(trial.quality);
    if (file.length <= limit || trial.quality <= lowestQuality(jpeg.quality)) return file;
    room = (0.97 * trial.bytes * scale * limit) / file.length;
    highest = trial.quality - 1;
  }
}

/** Keeps a false size in a base from ruining the copy. */
function lowestQuality(original: number): number {
  return Math.max(1, original - 20);
}

/**
 * The quality with the least error among those that fit. That is not always the highest: the original's own steps,
 * or half of them, quantise its coefficients a second time for free.
 */
export async function bestTrial(
  sample: Raster,
  source: SourceInfo,
  original: number,
  room: number,
  highest = Math.max(USUAL_QUALITY, original),
): Promise<{ quality: number; bytes: number }> {
  const tried = new Map<number, Buffer>();
  const compress = async (quality: number): Promise<Buffer> => {
    const file = tried.get(quality) ?? (await compressJpeg(verbatim(sample), source, quality));
    tried.set(quality, file);
    return file;
  };
  let low = (await compress(highest)).length <= room ? highest : lowestQuality(original);
  for (let high = highest; low < high;) {
    const middle = Math.ceil((low + high) / 2);
    if ((await compress(middle)).length <= room) low = middle;
    else high = middle - 1;
  }
  const halved = original >= 50 ? (100 + original) / 2 : original > 25 ? 100 - 1250 / original : 2 * original;
  const qualities = new Set([low, original, Math.floor(halved), Math.ceil(halved)].filter((quality) => quality <= low));
  if (qualities.size === 1) return { quality: low, bytes: (await compress(low)).length };
  const render = (pipeline: Sharp): Promise<Buffer> => pipeline.toColourspace('srgb').raw().toBuffer();
  const wanted = await render(pipelineOf(sample));
  let best = { quality: low, bytes: 0, error: Infinity };
  for (const quality of qualities) {
    const file = await compress(quality);
    const error = squaredError(await render(sharp(file)), wanted);
    if (error < best.error) best = { quality, bytes: file.length, error };
  }
  return best;
}

function cornersAlong(length: number, unit: number): number[] {
  return Array.from({ length: TILES }, (_, k) => Math.floor((((k + 0.5) / TILES) * (length - TILE)) / unit) * unit);
}

/** The picture's rows at which the mosaic's rows of tiles start, unless it is small enough to be tried whole. */
export function mosaicTops({ width, height }: PixelFormat): number[] | undefined {
  return width * height > 2 * (TILE * TILES) ** 2 && Math.min(width, height) >= TILE
    ? cornersAlong(height, TILE)
    : undefined;
}

/** @param rowAt - Gives the picture's row from which a row of the mosaic is taken. */
export function mosaicOf(format: PixelFormat, rowAt: (y: number) => Raster['samples']): Raster {
  const side = TILE * TILES;
  const mosaic = blankRaster({ ...format, width: side, height: side });
  const [channels, lefts] = [channelsOf(format), cornersAlong(format.width, 16)];
  for (let y = 0; y < side; y++) {
    const row = rowAt(y);
    lefts.forEach((left, tile) => {
      mosaic.samples.set(row.subarray(left * channels, (left + TILE) * channels), (y * side + tile * TILE) * channels);
    });
  }
  return mosaic;
}

export function segment(marker: number, ...parts: Uint8Array[]): Buffer {
  const bytes = Buffer.concat([Uint8Array.of(0xff, marker, 0, 0), ...parts]);
  bytes.writeUInt16BE(bytes.length - 2, 2);
  return bytes;
}

export function profileSegments({ icc = '' }: Tags): Buffer[] {
  const profile = Buffer.from(icc, 'base64');
  const count = Math.ceil(profile.length / PROFILE_PART_BYTES);
  return Array.from({ length: count }, (_, i) => {
    const part = profile.subarray(i * PROFILE_PART_BYTES, (i + 1) * PROFILE_PART_BYTES);
    return segment(0xe2, Buffer.from('ICC_PROFILE\0'), Uint8Array.of(i + 1, count), part);
  });
}

/** sharp cannot write IPTC, and turns any EXIF text that is not ASCII into question marks. */
export function tagJpeg(file: Buffer, tags: Tags, further: readonly Buffer[]): Buffer {
  const segments = [segment(0xe1, Buffer.from('Exif\0\0'), writeExif(tags))];
  if (tags.iptc) {
    const records = Buffer.from(tags.iptc, 'base64');
    const head = Buffer.from('Photoshop 3.0\x008BIM\x04\x04\0\0\0\0\0\0', 'latin1');
    head.writeUInt32BE(records.length, head.length - 4);
    segments.push(segment(0xed, head, records, new Uint8Array(records.length % 2)));
  }
  return Buffer.concat([file.subarray(0, 2), ...segments, ...further, file.subarray(2)]);
}
