/** Other people's PDF programs, as a leaker would use them: Poppler, qpdf, PDFium and pdf.js. */
import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import sharp from 'sharp';
import { PdfFile } from '../../../src/media/pdf/files/pdf-file';
import { Renderer } from '../../../src/media/pdf/files/render/renderer';
import { pagesOf } from '../../../src/media/pdf/text/page-tree';
import { planeOf, type Plane } from '../../../src/media/signal/plane';

export async function run(program: string, ...args: (string | number)[]): Promise<Buffer> {
  const options = { encoding: 'buffer', maxBuffer: 2 ** 30 } as const;
  const done = await promisify(execFile)(program, args.map(String), options).catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'ENOENT' ? new Error(`the evaluation of PDFs needs ${program}: install it`) : error;
  });
  return done.stdout;
}

export async function qpdf(...args: (string | number)[]): Promise<void> {
  await run('qpdf', '--warning-exit-0', ...args);
}

/** Draws a page, counted from 1, in grey. */
export type Viewer = (file: string, page: number, dpi: number) => Promise<Plane>;

export const poppler: Viewer = async (file, page, dpi) => {
  const picture = await run('pdftoppm', '-gray', '-r', dpi, '-f', page, '-l', page, file);
  const [head, width, height] = /^P5\s(\d+) (\d+)\s255\s/.exec(picture.toString('latin1', 0, 40)) ?? [''];
  return planeOf({ width: Number(width), height: Number(height) }, new Float32Array(picture.subarray(head.length)));
};

export const pdfium: Viewer = async (file, page, dpi) => {
  const bytes = await readFile(file);
  const parsed = new PdfFile(bytes);
  const { width, height } = pagesOf(parsed, parsed.catalog)[page - 1];
  const pixels = await new Renderer(bytes).page(page - 1, (Math.max(width, height) * dpi) / 72, 1);
  return planeOf(pixels, new Float32Array(pixels.samples));
};

/** The part of pdf.js that is used. Its own typings need a browser's. */
interface PdfJs {
  getDocument(source: object): {
    promise: Promise<{
      getPage(page: number): Promise<{
        getViewport(view: { scale: number }): { width: number; height: number };
        render(target: object): { promise: Promise<void> };
      }>;
      destroy(): Promise<void>;
    }>;
  };
}

export const pdfJs: Viewer = async (file, number, dpi) => {
  const entry: string = 'pdfjs-dist/legacy/build/pdf.mjs';
  const [library, { createCanvas }] = await Promise.all([import(entry) as Promise<PdfJs>, import('@napi-rs/canvas')]);
  const folder = dirname(require.resolve('pdfjs-dist/package.json'));
  const document = await library.getDocument({
    data: new Uint8Array(await readFile(file)),
    standardFontDataUrl: join(folder, 'standard_fonts/'),
    cMapUrl: join(folder, 'cmaps/'),
    isEvalSupported: false,
    verbosity: 0,
  }).promise;
  const page = await document.getPage(number);
  const viewport = page.getViewport({ scale: dpi / 72 });
  const size = { width: Math.ceil(viewport.width), height: Math.ceil(viewport.height) };
  const canvas = createCanvas(size.width, size.height);
  await page.render({ canvasContext: canvas.getContext('2d'), viewport }).promise;
  await document.destroy();
  const grey = await sharp(canvas.data(), { raw: { ...size, channels: 4 } })
    .removeAlpha()
    .greyscale()
    .raw()
    .toBuffer();
  return planeOf(size, new Float32Array(grey));
};
