/** Scanned pages, which have no glyphs to move and take the picture's mark. Which pages those are is a frozen format. */
import { derive } from '../../../crypto/kdf';
import type { Marking } from '../../medium';
import type { Size } from '../../signal/plane';
import { LIMITS } from '../limits';
import { determinant, type Matrix } from '../syntax/matrix';
import type { Objects, Stream } from '../syntax/values';
import type { Drawing, DrawnPicture } from '../text/drawing';

/** Its size is in pixels. */
export interface Scan extends Size {
  /** Counted from 0. */
  readonly page: number;
  readonly stream: Stream;
  /** From the unit square to the page as it is shown. */
  readonly matrix: Matrix;
}

const LEAST_COVER = 0.5;
const LEAST_PIXELS = 200_000;
const LEAST_SIDE = 200;
/** A stamp or a page number may be printed on a scan. More than that is text on a background. */
const MOST_GLYPHS = 300;

/** Each scan has a key of its own, or a leaker could average the pages to learn the mark. */
export function markingOfScan(marking: Marking, { page }: Scan): Marking {
  return { ...marking, key: derive(marking.key, 'pdf/scan', page), version: 2 };
}

/** The picture that a page mostly consists of, if any. Text that it covers wholly, as recognised text may be, is hidden. */
export function findScan(objects: Objects, { glyphs, pictures }: Drawing, size: Size, page: number): Scan | undefined {
  const sizeOf = ({ dict }: Stream): Size => ({
    width: objects.number(dict.get('Width')),
    height: objects.number(dict.get('Height')),
  });
  const suits = ({ stream, matrix }: DrawnPicture): boolean => {
    const { width, height } = sizeOf(stream);
    // A stencil has no brightness to change, and a colour that is keyed out must stay exact.
    const exact =
      objects.resolve(stream.dict.get('ImageMask')) === true || objects.list(stream.dict.get('Mask')).length > 1;
    const fits = width * height >= LEAST_PIXELS && width * height <= LIMITS.scanPixels;
    const covers = Math.abs(determinant(matrix)) >= LEAST_COVER * size.width * size.height;
    return covers && fits && !exact && Math.min(width, height) >= LEAST_SIDE;
  };
  const isOpaque = ({ stream }: DrawnPicture): boolean => !stream.dict.has('SMask') && !stream.dict.has('Mask');
  const suited = pictures.filter(suits);
  const picture = suited.findLast(isOpaque) ?? suited.at(-1);
  if (!picture) return undefined;
  const [a, b, c, d, e, f] = picture.matrix;
  const area = determinant(picture.matrix);
  for (const glyph of isOpaque(picture) ? glyphs.slice(0, picture.after) : []) {
    const [u, v] = [((glyph.x - e) * d - (glyph.y - f) * c) / area, ((glyph.y - f) * a - (glyph.x - e) * b) / area];
    glyph.hidden ||= u > 0 && u < 1 && v > 0 && v < 1;
  }
  if (glyphs.filter((glyph) => !glyph.hidden).length > MOST_GLYPHS) return undefined;
  return { page, stream: picture.stream, matrix: picture.matrix, ...sizeOf(picture.stream) };
}
