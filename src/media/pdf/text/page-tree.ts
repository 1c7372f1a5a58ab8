/** A file's pages in order, each with what it inherits (ISO 32000, 7.7.3). */
import type { Size } from '../../signal/plane';
import { damaged, LIMITS, overLimit } from '../limits';
import type { Matrix } from '../syntax/matrix';
import type { Dict, Objects, Value } from '../syntax/values';

/** Its size is in points, as it is shown. */
export interface Page extends Size {
  readonly dict: Dict;
  readonly resources: Dict;
  /** From the page's own space to points from its top left corner, as it is shown. */
  readonly toShown: Matrix;
}

const INHERITED = ['Resources', 'MediaBox', 'CropBox', 'Rotate'];
const LETTER = [0, 0, 612, 792];

function boxOf(numbers: number[]): number[] | undefined {
  const [a, b, c, d] = numbers;
  const box = [Math.min(a, c), Math.min(b, d), Math.max(a, c), Math.max(b, d)];
  return box[2] > box[0] && box[3] > box[1] ? box : undefined;
}

function pageOf(objects: Objects, dict: Dict, inherited: Dict): Page {
  const media = boxOf(objects.numbers(inherited.get('MediaBox'))) ?? LETTER;
  const crop = boxOf(objects.numbers(inherited.get('CropBox'))) ?? media;
  const both = media.map((edge, i) => (i < 2 ? Math.max : Math.min)(edge, crop[i]));
  const [left, bottom, right, top] = both[2] > both[0] && both[3] > both[1] ? both : media;
  const turns = (objects.number(inherited.get('Rotate')) / 90) & 3;
  const maps: Matrix[] = [
    [1, 0, 0, -1, -left, top],
    [0, 1, 1, 0, -bottom, -left],
    [-1, 0, 0, 1, right, -bottom],
    [0, -1, -1, 0, top, right],
  ];
  const [width, height] = turns % 2 ? [top - bottom, right - left] : [right - left, top - bottom];
  return { dict, resources: objects.dict(inherited.get('Resources')), toShown: maps[turns], width, height };
}

/** @param salvage - Whether to pass over pages that are missing, as in a leak that is cut short. */
export function pagesOf(objects: Objects, catalog: Dict, salvage = false): Page[] {
  const pages: Page[] = [];
  const seen = new Set<Dict>();
  const visit = (node: Value | undefined, above: Dict, depth: number): void => {
    const dict = objects.resolve(node);
    if (dict === null && salvage) return;
    if (!(dict instanceof Map)) throw damaged('a page is missing');
    if (seen.has(dict)) throw damaged('its pages form a loop');
    if (depth > LIMITS.nesting) throw overLimit(LIMITS.nesting, 'levels of nesting');
    seen.add(dict);
    const inherited = new Map(INHERITED.map((key) => [key, dict.get(key) ?? above.get(key) ?? null]));
    if (dict.has('Kids')) for (const kid of objects.list(dict.get('Kids'))) visit(kid, inherited, depth + 1);
    else if (pages.push(pageOf(objects, dict, inherited)) > LIMITS.pages) throw overLimit(LIMITS.pages, 'pages');
  };
  visit(catalog.get('Pages'), new Map(), 0);
  if (pages.length === 0) throw damaged('it has no pages');
  return pages;
}
