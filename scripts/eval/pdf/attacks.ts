/** The ways in which a PDF is leaked. Each trial draws its own page from those of running text. */
import { pdfAssembler } from '../../../src/media/pdf/assembler';
import { planeOf, type Plane } from '../../../src/media/signal/plane';
import { shuffle } from '../../../src/tardos';
import type { Attack, Loot } from '../attack';
import {
  darkMode,
  halfOf,
  inWindow,
  PHOTO_DPI,
  photograph,
  pipelineOf,
  PRINT_DPI,
  printAndScan,
  saveJpeg,
} from './captures';
import {
  averageBlocks,
  invertGaps,
  jitter,
  moveGlyphs,
  rejustify,
  resetLines,
  resetWords,
  roundTo,
  type Resetting,
} from './hostile';
import { drawPage, lettersOf } from './pages';
import { pdfium, pdfJs, poppler, qpdf, run, type Viewer } from './tools';

const TARGET = 0.95;
const SCREEN_DPI = 96;
const SCREENSHOT_QUALITY = 75;
const CHAT_QUALITY = 70;

const pageOf = ({ original, random }: Loot): Promise<number> => drawPage(original, random);
const lone = (name: string, make: Attack['make']): Attack => ({ name, sources: 1, target: TARGET, make });
const probe = (name: string, make: Attack['make'], sources = 1): Attack => ({ name, sources, make });

async function onePage(loot: Loot, file: string): Promise<string> {
  await qpdf('--empty', '--pages', file, await pageOf(loot), '--', `${loot.stem}-page.pdf`);
  return `${loot.stem}-page.pdf`;
}

async function printByGhostscript(loot: Loot, device = 'pdfwrite'): Promise<string> {
  const [page, out] = [await pageOf(loot), `${loot.stem}.pdf`];
  const paper = ['-sPAPERSIZE=letter', '-dFIXEDMEDIA', '-dPDFFitPage', ...(device === 'pdfwrite' ? [] : ['-r200'])];
  await run(
    'gs',
    '-q',
    '-dSAFER',
    `-sDEVICE=${device}`,
    ...paper,
    `-dFirstPage=${page}`,
    `-dLastPage=${page}`,
    '-o',
    out,
    loot.copies[0],
  );
  return out;
}

async function printByCairo(loot: Loot): Promise<string> {
  const page = await pageOf(loot);
  await run(
    'pdftocairo',
    '-pdf',
    '-paper',
    'A4',
    '-expand',
    '-f',
    page,
    '-l',
    page,
    loot.copies[0],
    `${loot.stem}.pdf`,
  );
  return `${loot.stem}.pdf`;
}

async function reorder({ original, copies, stem, random }: Loot): Promise<string> {
  const order = shuffle(
    (await lettersOf(original)).map((_, i) => i + 1),
    random,
  );
  await qpdf('--empty', '--object-streams=generate', '--pages', copies[0], order.join(), '--', `${stem}.pdf`);
  return `${stem}.pdf`;
}

/** The Buyers take turns, from a page of running text on, for eight pages at most. */
async function interleave(loot: Loot): Promise<string> {
  const [count, first] = [(await lettersOf(loot.original)).length, await pageOf(loot)];
  const pages = Array.from({ length: Math.min(8, count) }, (_, i) => [
    loot.copies[i % loot.copies.length],
    1 + ((first - 1 + i) % count),
  ]);
  await qpdf('--empty', '--pages', ...pages.flat(), '--', `${loot.stem}.pdf`);
  return `${loot.stem}.pdf`;
}

/** The mean of one page in all the leakers' copies. */
async function view(loot: Loot, viewer: Viewer, dpi: number): Promise<Plane> {
  const page = await pageOf(loot);
  const renders: Plane[] = [];
  for (const file of loot.copies.length > 0 ? loot.copies : [loot.original])
    renders.push(await viewer(file, page, dpi));
  const mean = planeOf(renders[0]);
  for (const { data } of renders) for (let i = 0; i < data.length; i++) mean.data[i] += data[i] / renders.length;
  return mean;
}

const screenshot =
  (viewer: Viewer, dpi = SCREEN_DPI, quality = SCREENSHOT_QUALITY, edit = (page: Plane) => page) =>
  async (loot: Loot): Promise<string> =>
    saveJpeg(await inWindow(edit(await view(loot, viewer, dpi)), loot.random), loot.stem, quality);

async function scan(loot: Loot): Promise<string> {
  const scanned = await printAndScan(await view(loot, poppler, PRINT_DPI), loot.random);
  await pipelineOf(scanned).png({ compressionLevel: 1 }).toFile(`${loot.stem}.png`);
  return `${loot.stem}.png`;
}

const averagePlaces = ({ basePath, blocks, stem }: Loot): Promise<string> =>
  pdfAssembler.assemble(basePath, averageBlocks(blocks), stem);

function moved(name: string, reset: Resetting): Attack[] {
  return [
    probe(`${name}: the file`, ({ copies, stem, random }) => moveGlyphs(copies[0], stem, reset, random)),
    probe(`${name}: one page`, async (loot) =>
      moveGlyphs(await onePage(loot, loot.copies[0]), loot.stem, reset, loot.random),
    ),
  ];
}

export const PDF_ATTACKS: readonly Attack[] = [
  { name: 'The original', sources: 0, make: ({ original }) => Promise.resolve(original) },
  { name: 'A screenshot of the original', sources: 0, make: screenshot(poppler) },
  lone('The file itself', ({ copies }) => Promise.resolve(copies[0])),
  lone('One page of it', (loot) => onePage(loot, loot.copies[0])),
  lone('One page printed to PDF by Ghostscript', (loot) => printByGhostscript(loot)),
  lone('One page printed to PDF by cairo', printByCairo),
  lone('Pages reordered, metadata stripped', reorder),
  lone('Screenshot in Poppler', screenshot(poppler)),
  lone('Screenshot in PDFium', screenshot(pdfium)),
  lone('Screenshot in pdf.js', screenshot(pdfJs)),
  lone('Half a page at 120 dpi', async (loot) =>
    saveJpeg(halfOf(await view(loot, poppler, 120), loot.random), loot.stem, SCREENSHOT_QUALITY),
  ),
  lone('Screenshot in dark mode', screenshot(pdfium, SCREEN_DPI, SCREENSHOT_QUALITY, darkMode)),
  lone('Print and scan', scan),
  lone('Phone photo', async (loot) =>
    saveJpeg(await photograph(await view(loot, poppler, PHOTO_DPI), loot.random), loot.stem, CHAT_QUALITY),
  ),
  ...[2, 4].flatMap((sources): Attack[] => [
    { name: `Pages from ${sources} copies`, sources, target: TARGET, make: interleave },
    { name: `Screenshots of ${sources} copies, averaged`, sources, target: TARGET, make: screenshot(poppler) },
    {
      name: `Glyph places of ${sources} copies averaged, one page`,
      sources,
      target: TARGET,
      fromBlocks: true,
      make: async (loot) => onePage(loot, await averagePlaces(loot)),
    },
  ]),
  probe('One page printed to PDF as a picture', (loot) => printByGhostscript(loot, 'pdfimage8')),
  probe('Screenshot at 72 dpi, JPEG 50', screenshot(poppler, 72, 50)),
  probe('Screenshot at 50 dpi', screenshot(poppler, 50)),
  ...moved('Places rounded to 0.5 pt', roundTo(0.5)),
  ...moved('Places rounded to 1 pt', roundTo(1)),
  ...moved('Glyphs shaken by 0.05 em', jitter),
  ...moved('Lines justified anew', rejustify),
  ...moved('Small gaps inverted', invertGaps),
  ...moved('Words set anew from the widths', resetWords),
  ...moved('Lines set anew from the widths', resetLines),
];
