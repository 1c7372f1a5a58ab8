/** The glyphs that a page shows, packed so that thousands of pages can be held at once. */
import type { Size } from '../../signal/plane';
import type { Glyph, Placed } from './drawing';

export interface ShownGlyph extends Placed {
  /** The same for every use of one glyph of one font. */
  readonly shape: number;
  /** -1 if it never moves. */
  readonly carrier: number;
  /** How far it moves, in points. */
  readonly shift: number;
}

const FIELDS = 9;

export class PageText implements Size {
  readonly width: number;
  readonly height: number;
  readonly count: number;
  /** How many carriers it shows. */
  readonly carriers: number;
  readonly #packed: Float32Array;

  constructor({ width, height }: Size, glyphs: readonly Glyph[]) {
    const shown = glyphs.filter((glyph) => !glyph.hidden && !glyph.shape.blank && glyph.width > 0);
    [this.width, this.height, this.count] = [width, height, shown.length];
    const packed = (this.#packed = new Float32Array(FIELDS * shown.length));
    let [at, carriers, last] = [0, 0, -1];
    for (const glyph of shown) {
      if (glyph.carrier >= 0 && glyph.carrier !== last) carriers++;
      last = glyph.carrier;
      packed[at++] = glyph.x;
      packed[at++] = glyph.y;
      packed[at++] = glyph.dx;
      packed[at++] = glyph.dy;
      packed[at++] = glyph.size;
      packed[at++] = glyph.width;
      packed[at++] = glyph.shape.id;
      packed[at++] = glyph.carrier;
      packed[at++] = glyph.step * glyph.run.points;
    }
    this.carriers = carriers;
  }

  glyphs(): ShownGlyph[] {
    const packed = this.#packed;
    const glyphs: ShownGlyph[] = [];
    for (let at = 0; at < packed.length;) {
      glyphs.push({
        x: packed[at++],
        y: packed[at++],
        dx: packed[at++],
        dy: packed[at++],
        size: packed[at++],
        width: packed[at++],
        shape: packed[at++],
        carrier: packed[at++],
        shift: packed[at++],
      });
    }
    return glyphs;
  }
}
