/**
 * Writes a content stream again with a hole before each carrier, and with nothing left that tells where its glyphs
 * stood. Text starts from a glyph that never moves, or else from a point of a coarse grid, and a carrier's *place* is measured from where the font's
 * widths alone would put it after that. Places go into the blocks.
 */
import { determinant, type Matrix } from '../syntax/matrix';
import { writeNumber, writeString } from '../syntax/write-value';
import type { Content, Run, Transform } from '../text/drawing';
import { HOLE, HOLE_BYTES, type Hole } from './assembly/base-format';
import { canMove, chainsOf, positionOf } from './carriers';

/** In thousandths of the font size. A finer grid would tell more, and some viewers mistake adjustments over 16,000. */
const GRID = 8000;
const MOST_PLACE = 2 ** 30;
const FIELDS = 5;

type Shift = readonly [x: number, y: number];

export class Template {
  readonly text: Buffer;
  /** For each hole: its offset, its kind, and its carrier, place and step. */
  readonly #holes: Int32Array;

  constructor(content: Content) {
    const writer = new TemplateWriter(content);
    this.text = Buffer.from(writer.write(), 'latin1');
    this.#holes = Int32Array.from(writer.holes);
  }

  /** As the base holds them. */
  holes(positions: number): Buffer {
    const holes = this.#holes;
    const bytes = Buffer.alloc((HOLE_BYTES * holes.length) / FIELDS);
    for (let from = 0, to = 0; from < holes.length; from += FIELDS, to += HOLE_BYTES) {
      bytes.writeUInt32BE(holes[from], to);
      bytes.writeUInt32BE((holes[from + 1] << 24) | positionOf(holes[from + 2], positions), to + 4);
    }
    return bytes;
  }

  /** In the order in which they are taken from the blocks. */
  forEachPlace(visit: (carrier: number, place: number, step: number) => void): void {
    const holes = this.#holes;
    for (let at = 0; at < holes.length; at += FIELDS) {
      if (holes[at + 1] !== HOLE.back) visit(holes[at + 2], holes[at + 3], holes[at + 4]);
    }
  }
}

class TemplateWriter {
  readonly holes: number[] = [];
  #text = '';
  /** What the shifts that were taken out of `cm` operators add up to, in the space under each. */
  readonly #lost = new Map<Transform | undefined, Shift>();
  /** How far the true pen is ahead of where the widths have brought the written one, in text space. */
  #owed = 0;
  /** Whether the written pen is at some carrier's place. */
  #placed = false;

  constructor(readonly content: Content) {}

  write(): string {
    const { bytes, operators } = this.content;
    const chains = chainsOf(this.content).filter(canMove);
    const following = new Map(chains.flatMap((chain) => chain.map((run, i) => [run, chain.at(i + 1)] as const)));
    let at = 0;
    for (const operator of operators) {
      if (operator.kind === 'transform' && !operator.onlyText) continue;
      this.#text += bytes.toString('latin1', at, operator.start);
      at = operator.end;
      if (operator.kind === 'transform') this.#dropShift(operator);
      else if (operator.kind === 'move') this.#text += ' ';
      else this.#run(operator, following.has(operator), following.get(operator));
    }
    return this.#text + bytes.toString('latin1', at);
  }

  #operator(numbers: readonly number[], name: string): void {
    this.#text += ` ${numbers.map((value, i) => writeNumber(value, i < 4 ? 15 : 5)).join(' ')} ${name} `;
  }

  #dropShift(transform: Transform): void {
    const [a, b, c, d, e, f] = transform.matrix;
    const outer = this.#lost.get(transform.outer) ?? [0, 0];
    const [x, y, scale] = [e + outer[0], f + outer[1], determinant(transform.matrix)];
    this.#lost.set(transform, [(x * d - y * c) / scale, (y * a - x * b) / scale]);
    this.#operator([a, b, c, d, 0, 0], 'cm');
  }

  #startLine(run: Run, line: Matrix, movable: boolean): void {
    const lost = this.#lost.get(run.transform) ?? [0, 0];
    const [x, y] = [line[4] + lost[0], line[5] + lost[1]];
    const [dx, dy] = run.font?.vertical ? [line[2], line[3]] : line;
    const [along, cell] = [(x * dx + y * dy) / (dx * dx + dy * dy), GRID * run.unit];
    // A glyph that never moves shows its place in every copy, so that place may as well stay exact.
    const hidden = movable && run.glyphs.at(0)?.step !== 0;
    this.#owed = (hidden && along - cell * Math.floor(along / cell)) || 0;
    this.#placed = false;
    this.#operator([...line.slice(0, 4), x - this.#owed * dx, y - this.#owed * dy], 'Tm');
  }

  #hole(kind: Hole, carrier = 0, place = 0, step = 0): void {
    const rounded = Math.max(-MOST_PLACE, Math.min(MOST_PLACE, Math.round(place)));
    this.holes.push(this.#text.length, kind, Math.max(0, carrier), rounded, step);
    this.#placed = kind !== HOLE.back;
  }

  #run(run: Run, movable: boolean, next: Run | undefined): void {
    if (run.spacing) this.#text += ` ${writeNumber(run.spacing[0])} Tw ${writeNumber(run.spacing[1])} Tc`;
    if (run.line) this.#startLine(run, run.line, movable);
    if (!movable) {
      const items = run.items.map((item) => (typeof item === 'number' ? writeNumber(item) : writeString(item)));
      this.#text += `[${items.join(' ')}]TJ `;
      return;
    }
    let place = this.#owed / run.unit;
    this.#text += '[';
    run.glyphs.forEach(({ carrier, step, kern, code }, i) => {
      const last = i > 0 ? run.glyphs[i - 1] : undefined;
      const parts = last?.carrier !== carrier || last.step !== step;
      if (last && (parts || kern !== 0)) this.#text += '>';
      if (parts) this.#hole(this.#placed ? HOLE.next : HOLE.first, carrier, (place -= kern), step);
      else if (kern !== 0) this.#text += writeNumber(kern, 5);
      this.#text += parts || kern !== 0 ? `<${code}` : code;
    });
    if (run.glyphs.length > 0) this.#text += '>';
    // Places in two font sizes cannot be subtracted from each other.
    if (this.#placed && next && next.unit !== run.unit) this.#hole(HOLE.back);
    this.#text += ']TJ ';
    this.#owed = (place - run.trailingKern) * run.unit;
  }
}
