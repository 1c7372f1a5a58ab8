/** Leakers who know the mark, and move the glyphs of their own copy with this project's code. */
import { readFile, writeFile } from 'node:fs/promises';
import { pdfAssembler } from '../../../src/media/pdf/assembler';
import { PdfFile } from '../../../src/media/pdf/files/pdf-file';
import { PLACE_BYTES, writeHeader, writePart } from '../../../src/media/pdf/mark/assembly/base-format';
import { keepObjects } from '../../../src/media/pdf/mark/kept-objects';
import { baseOf } from '../../../src/media/pdf/mark/split-document';
import { Template } from '../../../src/media/pdf/mark/template';
import type { Dict, Stream } from '../../../src/media/pdf/syntax/values';
import { gapBetween, type Glyph } from '../../../src/media/pdf/text/drawing';
import { Interpreter } from '../../../src/media/pdf/text/interpreter';
import { pagesOf } from '../../../src/media/pdf/text/page-tree';
import type { Random } from '../../../src/tardos';
import { between } from '../draws';

/** How far to move each glyph of one line forwards, in points. */
export type Resetting = (line: readonly Glyph[], random: Random) => number[];

/** In ems. */
const [WORD_GAP, KERN, LINE_GAP] = [0.15, 0.045, 2];

const placeOf = ({ x, y, dx, dy }: Glyph): number => x * dx + y * dy;
const gapAt = (line: readonly Glyph[], i: number): number => gapBetween(line[i - 1], line[i]).along;
const startsWord = (line: readonly Glyph[], i: number): boolean => i > 0 && gapAt(line, i) > WORD_GAP * line[i].size;

/** Changes each gap by what `change` gives, and so moves all that follows it. */
function regap(line: readonly Glyph[], start: number, change: (i: number) => number): number[] {
  let moved = start;
  return line.map((_, i) => (moved += i > 0 ? change(i) : 0));
}

const rounding = (glyph: Glyph, grid: number): number => grid * Math.round(placeOf(glyph) / grid) - placeOf(glyph);
/** What closes a gap small enough to be the mark's. */
const closing = (line: readonly Glyph[], i: number): number =>
  Math.abs(gapAt(line, i)) < KERN * line[i].size ? -gapAt(line, i) : 0;

export const roundTo =
  (grid: number): Resetting =>
  (line) =>
    line.map((glyph) => rounding(glyph, grid));

export const jitter: Resetting = (line, random) => line.map(({ size }) => between(random, -0.05, 0.05) * size);

/** Gives all the spaces of a line one new width, as a change of margins would. */
export const rejustify: Resetting = (line, random) => {
  const wider = between(random, -0.03, 0.12);
  return regap(line, 0, (i) => (startsWord(line, i) ? wider * line[i].size : 0));
};

/** Sets each word from the font's widths, and leaves its first glyph where it is. */
export const resetWords: Resetting = (line) => {
  let moved = 0;
  return line.map((_, i) => (moved = i === 0 || startsWord(line, i) ? 0 : moved + closing(line, i)));
};

/** Sets each line from the font's widths and one width of space, starting from a whole point. */
export const resetLines: Resetting = (line) => {
  const spaces = [...line.keys()].filter((i) => startsWord(line, i)).map((i) => gapAt(line, i));
  const evened = (i: number): number => {
    const alike = spaces.filter((gap) => Math.abs(gap - gapAt(line, i)) < 2 * KERN * line[i].size);
    return alike.reduce((sum, gap) => sum + gap, 0) / alike.length - gapAt(line, i);
  };
  return regap(line, rounding(line[0], 1), (i) => (startsWord(line, i) ? evened(i) : closing(line, i)));
};

/** Turns every small gap around, which inverts the mark where the original had no kerning. */
export const invertGaps: Resetting = (line) => {
  let moved = 0;
  return line.map((_, i) => (moved = i === 0 || startsWord(line, i) ? 0 : moved + 2 * closing(line, i)));
};

function linesOf(glyphs: readonly Glyph[]): Glyph[][] {
  const lines: Glyph[][] = [];
  for (const glyph of glyphs.filter(({ shape }) => !shape.blank)) {
    const last = lines.at(-1)?.at(-1);
    const gap = last && gapBetween(last, glyph);
    if (gap && Math.abs(gap.across) < glyph.size / 2 && Math.abs(gap.along) < LINE_GAP * glyph.size)
      lines[lines.length - 1].push(glyph);
    else lines.push([glyph]);
  }
  return lines;
}

export async function moveGlyphs(copy: string, stem: string, reset: Resetting, random: Random): Promise<string> {
  const file = new PdfFile(await readFile(copy));
  const interpreter = new Interpreter(file);
  const templates = new Map<Dict | Stream, Template>();
  for (const page of pagesOf(file, file.catalog)) {
    const { glyphs, contents } = interpreter.draw(page);
    for (const line of linesOf(glyphs)) {
      reset(line, random).forEach((moved, i) => (line[i].step = Math.round(moved / line[i].run.points)));
    }
    for (const content of contents) templates.set(content.form ?? page.dict, new Template(content));
  }
  const { objects } = keepObjects(file, { pages: [], carriers: 0, templates, scans: [] });
  const places: number[] = [];
  for (const { template } of objects) template?.forEachPlace((_, place, step) => places.push(place + step));
  const block = Buffer.alloc(1 + PLACE_BYTES * places.length);
  places.forEach((place, i) => block.writeInt32BE(place, 1 + PLACE_BYTES * i));
  const base = baseOf(file, objects, 1, () => true);
  await writeFile(`${stem}.base`, Buffer.concat([writeHeader(base.header), ...Array.from(base.parts(), writePart)]));
  return pdfAssembler.assemble(`${stem}.base`, [block], stem);
}

/** The mean of several Buyers' places, which is what averaging the numbers in their copies gives. */
export function averageBlocks(all: readonly (readonly Uint8Array[])[]): Buffer[] {
  return all[0].map((_, position) => {
    const versions = all.map((blocks) => Buffer.from(blocks[position]));
    const mean = Buffer.from(versions[0]);
    for (let at = 1; at < mean.length; at += PLACE_BYTES) {
      mean.writeInt32BE(Math.round(versions.reduce((sum, block) => sum + block.readInt32BE(at), 0) / all.length), at);
    }
    return mean;
  });
}
