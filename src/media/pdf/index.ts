/** The document medium: each glyph of a PDF moves a little along its line, and scanned pages take the picture's mark. */
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { loadNative } from '../../native';
import type { Medium } from '../medium';
import { openPages } from './files/page-pictures';
import { isPdf, PdfFile, readPdf } from './files/pdf-file';
import { naming } from './limits';
import { layOut } from './mark/document-layout';
import { OriginalPdf } from './original';

export const pdfMedium: Medium = {
  open: (path) =>
    naming(basename(path), async () => {
      const file = new PdfFile(await readPdf(path));
      return new OriginalPdf(basename(path), file, await layOut(file, file.catalog));
    }),
  async preview(path) {
    if (await isPdf(path)) return (await openPages(path)).preview(0);
    const load = (): unknown => createRequire(__filename)('../image/files/preview');
    return (loadNative('sharp', load) as typeof import('../image/files/preview')).preview(path);
  },
};
