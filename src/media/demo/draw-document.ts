/** A PDF of made-up running text in the standard fonts, for the demo and tests. The same seed gives the same file. */
import { writeFile } from 'node:fs/promises';
import { deflateSync } from 'node:zlib';
import { seededRandom } from '../../tardos';

const ONSETS = ['b', 'c', 'd', 'f', 'g', 'h', 'l', 'm', 'n', 'p', 'r', 's', 't', 'v', 'w', 'st', 'tr', 'th', 'pl', ''];
const RHYMES = ['a', 'e', 'i', 'o', 'u', 'an', 'en', 'er', 'in', 'is', 'on', 'or', 'ou', 'ay', 'it', 'el'];
/** Size and leading in points, and letters to a line. */
const STYLES = { Courier: [12, 14, 60], Helvetica: [10.5, 14, 86], 'Times-Roman': [11, 14, 96] } as const;

export interface DocumentOptions {
  readonly seed: number;
  readonly pages: number;
  /** On each page; at most 46. */
  readonly lines?: number;
  readonly font?: keyof typeof STYLES;
}

/** An object's dictionary entries and its stream, or any other object as text. */
export type DrawnObject = string | readonly [entries: string, data: string | Uint8Array];

/** Numbers the objects from 1, of which the first is the catalog. */
export function writeObjects(objects: readonly DrawnObject[], trailer = ''): Buffer {
  const latin1 = (data: string | Uint8Array): string =>
    typeof data === 'string' ? data : Buffer.from(data).toString('latin1');
  let [text, rows] = ['%PDF-1.7\n', ''];
  objects.forEach((object, i) => {
    rows += `${String(text.length).padStart(10, '0')} 00000 n \n`;
    const body =
      typeof object === 'string'
        ? object
        : `<<${object[0]}/Length ${object[1].length}>>\nstream\n${latin1(object[1])}\nendstream`;
    text += `${i + 1} 0 obj\n${body}\nendobj\n`;
  });
  const size = objects.length + 1;
  const end = `xref\n0 ${size}\n0000000000 65535 f \n${rows}trailer\n<</Size ${size}/Root 1 0 R${trailer}>>\n`;
  return Buffer.from(`${text}${end}startxref\n${text.length}\n%%EOF\n`, 'latin1');
}

/** Lines of at most `letters` letters. Now and then a short one ends a paragraph. */
export function drawLines(seed: number, count: number, letters: number): string[] {
  const random = seededRandom(seed);
  const syllable = (): string => ONSETS[random.below(ONSETS.length)] + RHYMES[random.below(RHYMES.length)];
  const word = (): string => Array.from({ length: 1 + random.below(3) }, syllable).join('');
  return Array.from({ length: count }, () => {
    const length = random.below(7) === 0 ? letters * (0.3 + 0.5 * random.uniform()) : letters;
    let line = word();
    for (let next = word(); line.length + next.length < length; next = word()) line += ` ${next}`;
    return line;
  });
}

export async function drawDocument(path: string, options: DocumentOptions): Promise<void> {
  const { seed, pages, lines = 46, font = 'Helvetica' } = options;
  const [size, leading, letters] = STYLES[font];
  const text = drawLines(seed, pages * lines, letters);
  const objects: DrawnObject[] = [
    '<</Type/Catalog/Pages 2 0 R>>',
    `<</Type/Pages/Count ${pages}/MediaBox[0 0 595 842]/Resources<</Font<</F 3 0 R>>>>/Kids[${Array.from({ length: pages }, (_, page) => `${4 + 2 * page} 0 R`).join(' ')}]>>`,
    `<</Type/Font/Subtype/Type1/BaseFont/${font}/Encoding/WinAnsiEncoding>>`,
  ];
  for (let page = 0; page < pages; page++) {
    const shown = text.slice(page * lines, (page + 1) * lines).map((line) => `(${line})'`);
    const content = `BT /F ${size} Tf ${leading} TL 76 760 Td\n${shown.join('\n')}\nET`;
    objects.push(`<</Type/Page/Parent 2 0 R/Contents ${5 + 2 * page} 0 R>>`, [
      '/Filter/FlateDecode',
      deflateSync(content),
    ]);
  }
  await writeFile(path, writeObjects(objects));
}
