/** What one page draws: its glyphs, the operators that show them, and its pictures. */
import type { Matrix } from '../syntax/matrix';
import type { Stream } from '../syntax/values';
import type { Font, Shape } from './font';

/** A glyph's place, in points from the top left corner of the page as it is shown. */
export interface Placed {
  /** Where it starts, half way up a small letter. */
  readonly x: number;
  readonly y: number;
  /** The direction of writing, of length 1. */
  readonly dx: number;
  readonly dy: number;
  /** Its em, along that direction. */
  readonly size: number;
  readonly width: number;
}

export interface Glyph extends Placed {
  readonly shape: Shape;
  readonly run: Run;
  /** Its code, in hexadecimal. */
  readonly code: string;
  /** The sum of the adjustments before it in its run, in thousandths of the font size. */
  readonly kern: number;
  /** Invisible, off the page, or under a picture. */
  hidden: boolean;
  /** Which group of glyphs it moves with, or -1. The mark sets this and `step`. */
  carrier: number;
  /** How far it moves, in thousandths of the font size. */
  step: number;
}

/** Some bytes of a content stream. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** A `cm` operator. While nothing but text is drawn under it, its shift could as well be the text's own. */
export interface Transform extends Span {
  readonly kind: 'transform';
  readonly matrix: Matrix;
  readonly outer?: Transform;
  onlyText: boolean;
}

/** An operator that only moves to a new line. */
export interface LineMove extends Span {
  readonly kind: 'move';
}

/** An operator that shows text. */
export interface Run extends Span {
  readonly kind: 'run';
  readonly font?: Font;
  /** The text matrix, if this run starts a line; otherwise it goes on where the last one stopped. */
  readonly line?: Matrix;
  readonly transform?: Transform;
  /** The word and character spacing, if the operator sets them. */
  readonly spacing?: readonly [number, number];
  readonly items: readonly (Buffer | number)[];
  /** Text space for a thousandth of the font size. */
  readonly unit: number;
  /** Points on the page for the same, in the direction of writing. */
  readonly points: number;
  /** None if the font or its size makes no sense. */
  readonly glyphs: Glyph[];
  /** The adjustments after the last glyph. */
  trailingKern: number;
}

/** A page's contents, or one drawing of a form. */
export interface Content {
  readonly bytes: Buffer;
  readonly form?: Stream;
  /** In the order of their bytes. */
  readonly operators: (Transform | LineMove | Run)[];
}

export interface DrawnPicture {
  readonly stream: Stream;
  /** From the unit square to the page as it is shown. */
  readonly matrix: Matrix;
  /** How many glyphs were drawn before it. */
  readonly after: number;
}

export interface Drawing {
  /** In the order in which they are drawn. */
  readonly glyphs: Glyph[];
  readonly contents: Content[];
  readonly pictures: DrawnPicture[];
}

export function runsOf({ operators }: Content): Run[] {
  return operators.filter((operator) => operator.kind === 'run');
}

/** From the end of one glyph to the start of the next, in points: along the line, and across it. */
export function gapBetween(last: Placed, next: Placed): { along: number; across: number } {
  const [x, y] = [next.x - last.x, next.y - last.y];
  const parallel = last.dx * next.dx + last.dy * next.dy > 0.995;
  return { along: x * last.dx + y * last.dy - last.width, across: parallel ? y * last.dx - x * last.dy : Infinity };
}
