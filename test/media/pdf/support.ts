/** Draws PDFs, and sells one with the medium alone: no cards, no chain. */
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { init } from '@embedpdf/pdfium';
import {
  drawDocument,
  drawLines,
  writeObjects,
  type DocumentOptions,
  type DrawnObject,
} from '../../../src/media/demo/draw-document';
import type { Reading } from '../../../src/media/medium';
import { pdfMedium } from '../../../src/media/pdf';
import { pdfAssembler } from '../../../src/media/pdf/assembler';
import { drawBiases, drawFingerprint, seededRandom } from '../../../src/tardos';
import { fresh } from '../image/support';

export { fresh };

export const has = (...programs: string[]) => programs.every((name) => !spawnSync(name, ['-h']).error);

export function saved(bytes: Uint8Array, name = 'file.pdf'): string {
  const path = fresh(name);
  writeFileSync(path, bytes);
  return path;
}

export async function drawn(options: Partial<DocumentOptions> = {}): Promise<string> {
  const path = fresh('drawn.pdf');
  await drawDocument(path, { seed: 1, pages: 1, ...options });
  return path;
}

export const paragraph = (seed: number, lines = 12) =>
  `BT /F 11 Tf 14 TL 70 760 Td ${drawLines(seed, lines, 80)
    .map((line) => `(${line})'`)
    .join(' ')} ET`;

interface Extras {
  readonly catalog?: string;
  readonly page?: string;
  readonly fonts?: string;
  readonly resources?: string;
  /** Numbered from 5. */
  readonly objects?: readonly DrawnObject[];
  readonly trailer?: string;
}

/** One page, with Helvetica as `/F` and Times as `/G`. Its contents are object 4. */
export function pageWith(content: string | DrawnObject, extras: Extras = {}): Buffer {
  const { catalog = '', page = '', fonts = '', resources = '', objects = [], trailer } = extras;
  const font = (name: string) => `<</Type/Font/Subtype/Type1/BaseFont/${name}/Encoding/WinAnsiEncoding>>`;
  const all = `/Font<</F${font('Helvetica')}/G${font('Times-Roman')}${fonts}>>${resources}`;
  return writeObjects(
    [
      `<</Type/Catalog/Pages 2 0 R${catalog}>>`,
      '<</Type/Pages/Count 1/Kids[3 0 R]>>',
      `<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Contents 4 0 R/Resources<<${all}>>${page}>>`,
      typeof content === 'string' ? ['', content] : content,
      ...objects,
    ],
    trailer,
  );
}

/** Pages that are each one picture. `entries` describe its samples. */
export function scanned(
  scans: readonly { width: number; height: number; entries: string; data: Uint8Array }[],
): Buffer {
  return writeObjects([
    '<</Type/Catalog/Pages 2 0 R>>',
    `<</Type/Pages/Count ${scans.length}/Kids[${scans.map((_, i) => `${3 + 3 * i} 0 R`).join(' ')}]>>`,
    ...scans.flatMap(({ width, height, entries, data }, i): DrawnObject[] => [
      `<</Type/Page/Parent 2 0 R/MediaBox[0 0 ${width / 2} ${height / 2}]/Contents ${4 + 3 * i} 0 R/Resources<</XObject<</S ${5 + 3 * i} 0 R>>>>>>`,
      ['', `${width / 2} 0 0 ${height / 2} 0 0 cm /S Do`],
      [`/Subtype/Image/Width ${width}/Height ${height}${entries}`, data],
    ]),
  ]);
}

export async function sell(path: string, positions = 600, seed = 1) {
  const biases = drawBiases({ positions, halfword: positions >> 1, cards: 12 }, seededRandom(seed));
  const marking = { key: Buffer.alloc(32, seed), positions, version: 2 as const, biases };
  const [original, basePath] = [await pdfMedium.open(path), fresh('base')];
  const blocks = await original.split(marking, basePath);
  const buy = async (buyer = 1) => {
    const bits = drawFingerprint(biases, seededRandom(100 + buyer));
    const own = blocks.map((pair, i) => pair[bits[i]]);
    return { bits, blocks: own, file: await pdfAssembler.assemble(basePath, own, fresh('copy')) };
  };
  return { path, original, marking, basePath, blocks, buy, read: (leak: string) => original.read(marking, leak) };
}

/** Holds a reading to a fingerprint: enough positions are read, and few of them wrongly. */
export function assertReads(reading: Reading, bits: Uint8Array, least: number, wrongShare = 0) {
  assert.ok(reading.kind === 'marked', `the leak is ${reading.kind}`);
  const read = [...bits.keys()].filter((i) => reading.word.noise[i] < Infinity);
  const wrong = read.filter((i) => Number(reading.word.values[i] > 0) !== bits[i]);
  assert.ok(read.length >= least, `only ${read.length} positions are read`);
  assert.ok(wrong.length <= wrongShare * read.length, `${wrong.length} of ${read.length} positions are wrong`);
  return reading;
}

let loading: ReturnType<typeof init> | undefined;

/** The first page's letters and their places as PDFium has them, which owes nothing to our interpreter. */
export async function lettersIn(path: string): Promise<{ letter: string; x: number; y: number }[]> {
  const library = await (loading ??= init({
    wasmBinary: readFileSync(require.resolve('@embedpdf/pdfium/pdfium.wasm')),
  }));
  library.PDFiumExt_Init();
  const bytes = readFileSync(path);
  const { malloc } = library.pdfium.wasmExports;
  const [start, place] = [malloc(bytes.length), malloc(16)];
  library.pdfium.HEAPU8.set(bytes, start);
  const text = library.FPDFText_LoadPage(
    library.FPDF_LoadPage(library.FPDF_LoadMemDocument(start, bytes.length, ''), 0),
  );
  return Array.from({ length: library.FPDFText_CountChars(text) }, (_, i) => {
    library.FPDFText_GetCharOrigin(text, i, place, place + 8);
    const [x, y] = new Float64Array(library.pdfium.HEAPU8.buffer, place, 2);
    return { letter: String.fromCodePoint(library.FPDFText_GetUnicode(text, i)), x, y };
  });
}
