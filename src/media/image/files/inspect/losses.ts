/**
 * What a copy would lose of a file, said when it is published. Opening a file asks none of this, so that a work which
 * is already published is still sold, audited and traced.
 */
import sharp, { type Metadata } from 'sharp';
import { ImageError } from '../../raster';
import type { Picture } from '../../source-info';
import { chooseFormat } from '../encode';
import { boxesOf } from '../iso-boxes';
import { jpegLayout } from '../jpeg-markers';
import { jxlBoxes, jxlHeader } from '../jxl/container';
import { behindThumbnail, TAG, tiffPages, type TiffDirectory } from '../tiff-directories';
import { rawFormatOf, rawRefusal } from './camera-raw';
import { isWholeJpeg } from './whole-jpeg';

type Warnings = (string | false | undefined)[];

const GAIN_MAP = 'The file has an HDR gain map, which copies leave out: on an HDR screen their highlights are dimmer.';
const DEPTH_MAP = 'The file has a depth map or a portrait matte, which copies leave out.';
const VIDEO = 'The file holds a video, as a motion photo does. Copies hold only the still picture.';
const SRGB =
  "Copies do not keep the file's colour space, so their colours may shift. A PNG with a profile would keep it.";
const pictures = (count: number): string =>
  `The file holds ${count} pictures, and copies hold only the main one. Publish the others as files of their own.`;
const depth = (bits: number, kept: number): string => `The file has ${bits} bits a sample, and copies have ${kept}.`;

const GAIN_MAP_TAGS = /hdrgm:|hdrgainmap|urn:iso:std:iso:ts:21496/i;
const DEPTH_TAGS = /GDepth:|Semantic="Depth"|depthData:|auxid:2|auxiliary:depth|portraiteffectsmatte/;
/** Where Google and Samsung put a motion photo's video. */
const VIDEO_BOXES = ['mpvd', 'sefd'];
const JPEG_START = Buffer.of(0xff, 0xd8, 0xff);
const MOST_EMBEDDED = 64;
const [PHOTOSHOP_LAYERS, GEO_KEYS] = [37_724, 34_735];
/** The bit of a TIFF's subfile type that says that it is a transparency mask. */
const MASK = 4;
/** A BMP's colour space, `MBED` backwards, if it holds a profile. */
const BMP_PROFILE = 'DEBM';
const WIDE_BITS: Record<string, number> = { uint: 32, int: 32, float: 32, double: 64 };

/**
 * @returns Whole sentences.
 * @throws ImageError if the copy would not be the picture that the sender means.
 */
export async function lossesOf(file: Buffer, name: string, picture: Picture): Promise<string[]> {
  const { container } = picture.source;
  let warnings: Warnings;
  if (container === 'jxl') warnings = jxlLosses(file, picture);
  else if (container === 'bmp') warnings = [file.toString('latin1', 70, 74) === BMP_PROFILE && SRGB];
  else {
    const metadata = await sharp(file, { limitInputPixels: false, failOn: 'none' }).metadata();
    warnings = commonLosses(metadata, picture);
    if (container === 'tiff') warnings.push(...tiffLosses(file, name));
    if (container === 'heic' || container === 'avif') warnings.push(...heifLosses(file, metadata));
    if (container === 'jpeg') warnings.push(...(await jpegLosses(file, name, picture)));
  }
  const format = chooseFormat(picture.source, picture.raster);
  if (format !== container) {
    warnings.push(`Copies are ${format.toUpperCase()} files, since cardmark cannot write this one's format.`);
  }
  return [...new Set(warnings.filter((warning) => typeof warning === 'string'))];
}

function commonLosses(metadata: Metadata, { raster, source }: Picture): Warnings {
  const bits = WIDE_BITS[metadata.depth] ?? metadata.bitsPerSample ?? 8;
  const converted = metadata.space === 'cmyk' ? raster.colour !== 'cmyk' : metadata.space.startsWith('lab');
  const xmp = metadata.xmp?.toString('latin1') ?? '';
  return [
    bits > raster.depth && depth(bits, raster.depth),
    (converted || (metadata.icc && !source.tags.icc)) && SRGB,
    xmp.includes('GPano:ProjectionType') && 'The file is tagged as a panorama, and viewers will show copies flat.',
  ];
}

function tiffLosses(file: Buffer, name: string): Warnings {
  const raw = rawFormatOf(file);
  if (raw) throw new ImageError(rawRefusal(name, raw));
  const [first, ...rest] = tiffPages(file);
  if (behindThumbnail([first, ...rest])) {
    throw new ImageError(`${name} opens with a thumbnail, and has its full picture behind: export that one first`);
  }
  const shape = (page: TiffDirectory): number => page.pixels / (page.number(TAG.height) ?? 1) ** 2;
  const matters = (page: TiffDirectory): boolean => !page.reduced && !((page.number(TAG.subfileType) ?? 0) & MASK);
  // Not every writer flags its thumbnails.
  const small = (page: TiffDirectory): boolean =>
    page.pixels <= 0.26 * first.pixels && Math.abs(shape(page) / shape(first) - 1) < 0.02;
  const further = rest.filter(matters);
  if (!further.every(small)) {
    throw new ImageError(
      `${name} is a TIFF of ${further.length + 1} pages, and a copy holds one: save each page as a file of its own`,
    );
  }
  return [
    further.length > 0 &&
      'The file has further, smaller pages, which look like thumbnails. Copies hold only the first.',
    (first.has(PHOTOSHOP_LAYERS) || first.children.some(matters)) && 'The file has layers, and copies are flat.',
    first.has(GEO_KEYS) && 'The file is a GeoTIFF, and copies lose its place on the map.',
  ];
}

function heifLosses(file: Buffer, { pages = 1, icc }: Metadata): Warnings {
  const boxes = boxesOf(file);
  const meta = boxes.find(({ type }) => type === 'meta')?.body.subarray(4) ?? Buffer.alloc(0);
  const inside = (bytes: Buffer, wanted: string): Buffer[] =>
    boxesOf(bytes).flatMap(({ type, body }) => (type === wanted ? [body] : []));
  const properties = inside(meta, 'iprp').flatMap((body) => inside(body, 'ipco'));
  const each = (type: string): Buffer[] => properties.flatMap((body) => inside(body, type));
  const roles = each('auxC').map((body) => body.toString('latin1', 0, 200));
  // In H.273's numbers: primaries wider than sRGB's, or the PQ and HLG curves of HDR.
  const wide = each('colr').some(
    (body) => body.toString('latin1', 0, 4) === 'nclx' && ([9, 11, 12].includes(body[5]) || [16, 18].includes(body[7])),
  );
  return [
    pages > 1 && pictures(pages),
    boxes.some(({ type, body }) => type === 'moov' || (VIDEO_BOXES.includes(type) && body.includes('moov'))) && VIDEO,
    (inside(meta, 'iinf')[0]?.includes('tmap') || roles.some((role) => GAIN_MAP_TAGS.test(role))) && GAIN_MAP,
    roles.some((role) => DEPTH_TAGS.test(role)) && DEPTH_MAP,
    wide && !icc && SRGB,
  ];
}

async function jpegLosses(file: Buffer, name: string, { raster }: Picture): Promise<Warnings> {
  if (!(await isWholeJpeg(file, raster))) {
    throw new ImageError(
      `${name} is a truncated or damaged JPEG file (its data ends early): save or download it again`,
    );
  }
  const main = jpegLayout(file);
  const trailer = file.subarray(main.end);
  const video = trailer.includes('ftyp') && trailer.includes('moov');
  const tags = [file.toString('latin1', 0, Math.min(main.firstScan, 1 << 24))];
  let count = 1;
  // MPO files, gain maps and depth maps are all further JPEGs after the first.
  for (let at = trailer.indexOf(JPEG_START), tries = 0; at >= 0 && tries < MOST_EMBEDDED; tries++) {
    const { pixels, firstScan, allScans, closed, end } = jpegLayout(trailer.subarray(at));
    if (allScans && closed) {
      const own = trailer.toString('latin1', at, at + Math.min(firstScan, 1 << 20));
      tags.push(own);
      // Smaller ones are previews.
      if (pixels >= main.pixels && !GAIN_MAP_TAGS.test(own) && !DEPTH_TAGS.test(own)) count++;
    }
    at = trailer.indexOf(JPEG_START, at + Math.max(2, end));
  }
  return [
    count > 1 && pictures(count),
    video && VIDEO,
    tags.length > 1 && tags.some((text) => GAIN_MAP_TAGS.test(text)) && GAIN_MAP,
    tags.some((text) => DEPTH_TAGS.test(text)) && DEPTH_MAP,
  ];
}

function jxlLosses(file: Buffer, { raster, source }: Picture): Warnings {
  const { bits, otherChannels } = jxlHeader(file);
  const format = chooseFormat(source, raster);
  const kept = format === 'png' ? raster.depth : 8;
  const converted = format === 'jxl' && source.tags.icc !== undefined;
  return [
    bits > kept && `${depth(bits, kept)}${kept < raster.depth ? ' A Buyer who asks for PNG gets 16.' : ''}`,
    converted && 'Copies in JPEG XL are converted to sRGB. A Buyer who asks for PNG gets the colour profile.',
    otherChannels > 0 &&
      'The file has further channels, such as depth or spot colours, which copies do not keep apart.',
    jxlBoxes(file).some(({ type }) => type === 'jhgm') && GAIN_MAP,
  ];
}
