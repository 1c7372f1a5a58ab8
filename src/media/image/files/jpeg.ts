/** Writes a JPEG copy as faithfully as one and a half times the original's size allows. */
import sharp, { type Sharp } from 'sharp';
import { blankRaster, channelsOf, squaredError, type Raster } from '../raster';
import type { SourceInfo, Tags } from '../source-info';
import { pipelineOf, verbatim } from './sharp-pipeline';
import { writeExif } from './tiff';

const GROWTH_LIMIT = 1.5;
export const USUAL_QUALITY = 95;
/** The sum of the luminance table in annex K of the standard, which libjpeg scales by quality. */
const STANDARD_TABLE_SUM = 3688;
/** Qualities are tried on a mosaic of this many tiles a side. Tiles keep to the 16-pixel blocks of the original. */
const TILE = 64;
const TILES = 8;
/**
 * Fitting Huffman tables to a picture takes several times as long as the rest of writing it, and changes no pixel.
 * A picture that is tried on a mosaic goes without, unless the standard tables make it this much larger.
 */
const WORTH_FITTING = 1.05;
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

/**
 * Takes 8 bits without alpha.
 *
 * @param otherwise - The quality, if the original is not a JPEG.
 */
export async function encodeJpeg(
  raster: Raster,
  tags: Tags,
  { jpeg, bytes }: SourceInfo,
  otherwise = USUAL_QUALITY,
): Promise<Buffer> {
  const compress = (pipeline: Sharp, quality: number, optimiseCoding = true): Promise<Buffer> => {
    const chromaSubsampling = jpeg?.subsampled ? '4:2:0' : '4:4:4';
    return pipeline.jpeg({ quality, chromaSubsampling, optimiseCoding, progressive: jpeg?.progressive }).toBuffer();
  };
  const write = async (quality: number, fitted = true): Promise<Buffer> => {
    // Giving sharp a profile takes a copy of all the pixels, which only inks need in any case.
    const inks = raster.colour === 'cmyk';
    const pipeline = verbatim(raster, inks ? tags.icc : undefined);
    const file = await compress(tags.xmp ? pipeline.withXmp(tags.xmp) : pipeline, quality, fitted);
    return tagJpeg(file, tags, inks ? [] : profileSegments(tags));
  };
  if (!jpeg) return write(otherwise);

  const sample = mosaicOf(raster);
  const scale = raster.samples.length / sample.samples.length;
  const limit = GROWTH_LIMIT * bytes;
  let room = 0.97 * limit - Buffer.byteLength(tags.icc ?? '', 'base64');
  for (let highest = Math.max(USUAL_QUALITY, jpeg.quality); ;) {
    const trial = await bestTrial(
      sample,
      (quality) => compress(verbatim(sample), quality),
      highest,
      room / scale,
      jpeg.quality,
    );
    const plain = sample === raster ? Infinity : (await compress(verbatim(sample), trial.quality, false)).length;
    const quick = plain <= Math.min(WORTH_FITTING * trial.bytes, room / scale) && (await write(trial.quality, false));
    const file = quick && quick.length <= limit ? quick : await write(trial.quality);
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
async function bestTrial(
  sample: Raster,
  encode: (quality: number) => Promise<Buffer>,
  highest: number,
  room: number,
  original: number,
): Promise<{ quality: number; bytes: number }> {
  const tried = new Map<number, Buffer>();
  const compress = async (quality: number): Promise<Buffer> => {
    const file = tried.get(quality) ?? (await encode(quality));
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

function mosaicOf(raster: Raster): Raster {
  const side = TILE * TILES;
  if (raster.width * raster.height <= 2 * side * side || Math.min(raster.width, raster.height) < TILE) return raster;
  const mosaic = blankRaster({ ...raster, width: side, height: side });
  const channels = channelsOf(raster);
  const corner = (index: number, length: number): number =>
    Math.floor((((index + 0.5) / TILES) * (length - TILE)) / 16) * 16;
  for (let y = 0; y < side; y++) {
    const row = corner(Math.floor(y / TILE), raster.height) + (y % TILE);
    for (let tile = 0; tile < TILES; tile++) {
      const from = (row * raster.width + corner(tile, raster.width)) * channels;
      mosaic.samples.set(raster.samples.subarray(from, from + TILE * channels), (y * side + tile * TILE) * channels);
    }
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
