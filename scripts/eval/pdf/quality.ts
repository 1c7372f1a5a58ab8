/** How near a copy of a PDF is to its original: its size, its soundness, and the words that come out of it. */
import { readFile, stat } from 'node:fs/promises';
import { lettersOf } from './pages';
import { run } from './tools';

const MOST_GROWTH = { times: 3, bytesAPage: 30_000 };

export interface Likeness {
  readonly growth: number;
  readonly bytesAPage: number;
  /** Whether it passes `qpdf --check`, or the original fails too. */
  readonly sound: boolean;
  readonly words: number;
  /** Of the original's words, how many are not among the copy's on the same page. */
  readonly changed: { readonly poppler: number; readonly pdfium: number };
}

async function popplerText(file: string): Promise<string[]> {
  return (await run('pdftotext', file, '-')).toString().split('\f');
}

export async function pdfiumText(file: string): Promise<string[]> {
  const { init } = await import('@embedpdf/pdfium');
  const library = await init({ wasmBinary: (await readFile(require.resolve('@embedpdf/pdfium/pdfium.wasm'))).buffer });
  library.PDFiumExt_Init();
  const bytes = await readFile(file);
  const start = library.pdfium.wasmExports.malloc(bytes.length);
  (library.pdfium as unknown as { HEAPU8: Uint8Array }).HEAPU8.set(bytes, start);
  const document = library.FPDF_LoadMemDocument(start, bytes.length, '');
  return Array.from({ length: library.FPDF_GetPageCount(document) }, (_, number) => {
    const page = library.FPDF_LoadPage(document, number);
    const text = library.FPDFText_LoadPage(page);
    const letters = Array.from({ length: library.FPDFText_CountChars(text) }, (__, i) =>
      library.FPDFText_GetUnicode(text, i),
    );
    library.FPDFText_ClosePage(text);
    library.FPDF_ClosePage(page);
    return letters.map((letter) => String.fromCodePoint(letter)).join('');
  });
}

/** The marks of direction that Poppler adds are no part of a word. */
const wordsOf = (text: string): string[] => text.split(/[\s\u202a-\u202e]+/).filter(Boolean);

export function lostWords(original: readonly string[], copy: readonly string[]): string[] {
  return original.flatMap((text, page) => {
    const left = new Map<string, number>();
    for (const word of wordsOf(copy[page] ?? '')) left.set(word, (left.get(word) ?? 0) + 1);
    return wordsOf(text).filter((word) => (left.set(word, (left.get(word) ?? 0) - 1).get(word) ?? 0) < 0);
  });
}

export async function compareCopy(original: string, copy: string): Promise<Likeness> {
  const passes = (file: string): Promise<boolean> =>
    run('qpdf', '--check', file).then(
      () => true,
      () => false,
    );
  const [before, after] = [(await stat(original)).size, (await stat(copy)).size];
  const text = await popplerText(original);
  return {
    growth: after / before,
    bytesAPage: (after - before) / (await lettersOf(original)).length,
    sound: (await passes(copy)) || !(await passes(original)),
    words: wordsOf(text.join(' ')).length,
    changed: {
      poppler: lostWords(text, await popplerText(copy)).length,
      pdfium: lostWords(await pdfiumText(original), await pdfiumText(copy)).length,
    },
  };
}

export function describeLikeness({ growth, bytesAPage, words, changed }: Likeness): string {
  const size = `${growth.toFixed(2)} times the size (${(bytesAPage / 1000).toFixed(1)} kB a page)`;
  return `${size}; of ${words} words, ${changed.poppler} changed in Poppler and ${changed.pdfium} in PDFium`;
}

export function faultsOf(likeness: Likeness): string[] {
  const { growth, bytesAPage, sound, changed } = likeness;
  const large = growth > MOST_GROWTH.times && bytesAPage > MOST_GROWTH.bytesAPage;
  const differs = large || changed.poppler + changed.pdfium > 0;
  return [...(sound ? [] : ['a copy fails qpdf --check']), ...(differs ? [describeLikeness(likeness)] : [])];
}
