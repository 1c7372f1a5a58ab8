/** Pages and scans as picture files. The picture codecs load on first use, since most splits need none. */
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import type { Sharp } from 'sharp';
import { loadNative } from '../../../native';
import type { Preview } from '../../medium';
import { naming } from '../limits';
import { Ref, Stream, type Objects } from '../syntax/values';
import { filtersOf, unfilter } from './filters';
import { readPdf } from './pdf-file';
import { Renderer, type Pixels } from './render/renderer';

const PREVIEW_SIDE = 800;

function pipelineOf({ samples, width, height, channels }: Pixels): Sharp {
  const sharp = loadNative('sharp', () => createRequire(__filename)('sharp') as typeof import('sharp'));
  return sharp(samples, { raw: { width, height, channels } }).toColourspace(channels === 1 ? 'b-w' : 'srgb');
}

export function pngOf(pixels: Pixels): Promise<Buffer> {
  return pipelineOf(pixels).png({ compressionLevel: 1 }).toBuffer();
}

export async function previewOfPage(renderer: Renderer, page: number, side = PREVIEW_SIDE): Promise<Preview> {
  const pixels = await renderer.page(page, side, 3);
  const bytes = await pipelineOf(pixels).jpeg({ quality: 80 }).toBuffer();
  return { mime: 'image/jpeg', bytes, width: pixels.width, height: pixels.height };
}

export interface PagePictures {
  readonly count: number;
  /** A JPEG of a page, counted from 0, whose longer side has `side` pixels. */
  preview(page: number, side?: number): Promise<Preview>;
}

/** The cheap way to see a PDF's pages: it does not look for the mark's carriers. Failures are `InputError`s. */
export async function openPages(path: string): Promise<PagePictures> {
  const name = basename(path);
  const renderer = new Renderer(await naming(name, () => readPdf(path)));
  return {
    count: await naming(name, () => renderer.pageCount()),
    preview: (page, side) => naming(name, () => previewOfPage(renderer, page, side)),
  };
}

/** Whether a picture is a grey or RGB JPEG file, whose samples can be marked as they are stored. */
export function isPlainJpeg(objects: Objects, stream: Stream): boolean {
  const [family, profile] = objects.list(stream.dict.get('ColorSpace'));
  const space = objects.name(family);
  const profiled =
    space === 'ICCBased' && profile instanceof Ref && objects.number(objects.dict(profile).get('N')) <= 3;
  const transform = objects.dict(objects.list(stream.dict.get('DecodeParms')).at(-1)).get('ColorTransform');
  const usual = objects.number(transform, 1) === 1 && (profiled || /^(Device|Cal)(Gray|RGB)$/.test(space));
  const filters = filtersOf(stream, objects);
  return usual && filters.length <= 2 && filters.at(-1) === 'DCTDecode';
}

/** Some optimisers deflate a JPEG once more. */
export function jpegOf(objects: Objects, stream: Stream): Buffer {
  const outer = filtersOf(stream, objects).slice(0, -1);
  if (outer.length === 0) return stream.data;
  return unfilter(new Stream(new Map(stream.dict).set('Filter', outer), stream.data), objects, () => undefined);
}

export async function withScratch<T>(job: (dir: string) => Promise<T>): Promise<T> {
  const dir = await mkdtemp(join(tmpdir(), 'cardmark-pdf-'));
  try {
    return await job(dir);
  } finally {
    await rm(dir, { recursive: true, force: true });
  }
}

/** The picture's mark takes its files by path. */
export function withFile<T>(bytes: Uint8Array, job: (path: string) => Promise<T>): Promise<T> {
  return withScratch(async (dir) => {
    await writeFile(join(dir, 'scan'), bytes);
    return job(join(dir, 'scan'));
  });
}
