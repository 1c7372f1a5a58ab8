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
  /** How many different carriers it shows. */
  readonly carriers: number;
  readonly #packed: Float32Array;

  constructor({ width, height }: Size, glyphs: readonly Glyph[]) {
    const shown = glyphs.filter((glyph) => !glyph.hidden && !glyph.shape.blank && glyph.width > 0);
    [this.width, this.height, this.count] = [width, height, shown.length];
    this.carriers = new Set(shown.map((glyph) => glyph.carrier)).add(-1).size - 1;
    this.#packed = new Float32Array(FIELDS * shown.length);
    shown.forEach(({ x, y, dx, dy, size, width: advance, shape, carrier, step, run }, i) => {
      this.#packed.set([x, y, dx, dy, size, advance, shape.id, carrier, step * run.points], FIELDS * i);
    });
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
