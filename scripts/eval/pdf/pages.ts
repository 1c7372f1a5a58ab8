/** Which pages of a document are running text, by Poppler's count and not by the mark's. */
import type { Random } from '../../../src/tardos';
import { run } from './tools';

/** A screenplay's page of short speeches has about this many. */
const LEAST_LETTERS = 700;

const counted = new Map<string, Promise<number[]>>();

/** Letters, digits and punctuation on each page. */
export function lettersOf(file: string): Promise<number[]> {
  const count = async (): Promise<number[]> => {
    const pages = (await run('pdftotext', file, '-')).toString().split('\f').slice(0, -1);
    return pages.map((text) => text.replace(/\s|\.( ?\.){3,}/g, '').length);
  };
  const letters = counted.get(file) ?? count();
  counted.set(file, letters);
  return letters;
}

/** Counted from 1. */
export async function runningPages(file: string): Promise<number[]> {
  return (await lettersOf(file)).flatMap((letters, i) => (letters >= LEAST_LETTERS ? i + 1 : []));
}

/** One of running text; any page, if there is none. */
export async function drawPage(file: string, random: Random): Promise<number> {
  const pages = await runningPages(file);
  return pages.length > 0 ? pages[random.below(pages.length)] : 1 + random.below((await lettersOf(file)).length);
}
