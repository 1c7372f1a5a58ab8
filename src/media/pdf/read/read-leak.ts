/** Reads a leak of a document, which is a PDF or a picture, and adds up what its pages say. */
import { basename } from 'node:path';
import { preview } from '../../image/files/preview';
import { loadLeak } from '../../image/read/load-leak';
import type { Preview, Reading } from '../../medium';
import { previewOfPage } from '../files/page-pictures';
import { isPdf, readPdf } from '../files/pdf-file';
import { Renderer, warmRenderer } from '../files/render/renderer';
import { DocumentError, naming } from '../limits';
import { namePages } from '../mark/survey-capacity';
import { mergeWords } from './fit-word';
import { readLeakedPdf } from './read-pdf';
import { readPicture } from './read-picture';
import { readScans } from './read-scans';
import { PRESENT, tally } from './shift-votes';
import type { Sighting, Work } from './work';

function readingOf(work: Work, sightings: readonly Sighting[], showLeak: (page: number) => Promise<Preview>): Reading {
  if (sightings.length === 0) return { kind: 'unrelated' };
  const text = tally(
    sightings.flatMap(({ votes }) => (votes ? [votes] : [])),
    work.marking,
  );
  const present = text.evidence > PRESENT;
  const marked = sightings.filter(({ votes, word }) => word ?? (present && votes));
  if (marked.length === 0) return { kind: 'unmarked' };
  const words = [...(present ? [text.word()] : []), ...marked.flatMap(({ word }) => word ?? [])];
  const shown = marked.reduce((best, each) =>
    (each.votes?.size ?? Infinity) > (best.votes?.size ?? Infinity) ? each : best,
  );
  const pages = [...new Set(marked.map(({ page }) => page))].sort((a, b) => a - b);
  const { renderer, pages: all } = work.index;
  const summary = `${namePages(pages)} of ${all.length}, ${shown.changes ?? 'read from the places of the glyphs'}`;
  return {
    kind: 'marked',
    word: mergeWords(words),
    regions: [shown.region],
    summary: pages.length > 1 ? `${summary}; page ${shown.page + 1} is shown` : summary,
    async previews() {
      const original = await naming('the original', () => previewOfPage(renderer, shown.page));
      // A leak that was read must not escape by being impossible to draw.
      const leak = await showLeak(shown.leakPage ?? 0).catch((error: unknown) => {
        if (error instanceof DocumentError) return BLANK;
        throw error;
      });
      return { original, leak };
    },
  };
}

const BLANK: Preview = {
  mime: 'image/png',
  bytes: Buffer.from(
    'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGP4DwABAQEAsTj2FAAAAABJRU5ErkJggg==',
    'base64',
  ),
  width: 1,
  height: 1,
};

export function readLeak(work: Work, path: string): Promise<Reading> {
  return naming(basename(path), async () => {
    if (await isPdf(path)) {
      const bytes = await readPdf(path);
      const renderer = new Renderer(bytes);
      return readingOf(work, await readLeakedPdf(work, bytes, renderer), (page) => previewOfPage(renderer, page));
    }
    warmRenderer();
    const leak = await loadLeak(path);
    const typeset = await readPicture(work, leak);
    const reading = readingOf(work, typeset, () => preview(path));
    if (reading.kind === 'marked') return reading;
    return readingOf(work, [...typeset, ...(await readScans(work, leak, path))], () => preview(path));
  });
}
