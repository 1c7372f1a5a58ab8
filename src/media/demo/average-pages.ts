/** A collusion on a document, for the demo: draw its fullest page from each copy, average those, and save a JPEG. */
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pngOf, withScratch } from '../pdf/files/page-pictures';
import { PdfFile, readPdf } from '../pdf/files/pdf-file';
import { Renderer } from '../pdf/files/render/renderer';
import { Interpreter } from '../pdf/text/interpreter';
import { pagesOf } from '../pdf/text/page-tree';
import { averagePictures } from './average-pictures';

const SIDE = 1400;

export async function averagePages(paths: string[], outPath: string, jpegQuality: number): Promise<void> {
  const first = new PdfFile(await readPdf(paths[0]));
  const interpreter = new Interpreter(first);
  const glyphs = pagesOf(first, first.catalog).map((page) => interpreter.draw(page).glyphs.length);
  const fullest = glyphs.indexOf(Math.max(...glyphs));
  await withScratch(async (dir) => {
    const pictures = paths.map((_, i) => join(dir, `${i}.png`));
    for (const [i, path] of paths.entries()) {
      await writeFile(pictures[i], await pngOf(await new Renderer(await readPdf(path)).page(fullest, SIDE, 3)));
    }
    await averagePictures(pictures, outPath, jpegQuality);
  });
}
