/**
 * Glyph-shift coding, after the word shifts of Brassil, Low, Maxemchuk and O'Gorman. A *carrier* is a glyph, or some
 * that must move together, and it moves a little along its line. This is a frozen format: a change orphans every copy.
 */
import { SecretSigns } from '../../signal/secret-signs';
import type { Stream } from '../syntax/values';
import { gapBetween, runsOf, type Content, type Drawing, type Glyph, type Run } from '../text/drawing';

/** In ems, and the most in points. Smaller shifts are lost where a viewer snaps glyphs to parts of a pixel. */
const SHIFT = { ems: 0.02, most: 0.3 };
/**
 * Gaps in ems. Text extractors take a gap of 0.075 to 0.2, or an overlap of 0.2, for the end of a word, and two
 * carriers can move 0.04 apart. So glyphs part only where their gap is clear of those bounds. Where the font or
 * the baseline changes, or letters stand alone, as in a formula, Poppler's bound lies anywhere up to 0.4.
 */
const GAP = { leastInWord: -0.13, mostInWord: 0.03, betweenWords: 0.24, withBlank: 0.1, inFormula: 0.45 };
/** In ems: a glyph further from the last starts a line, or a cell of a table. Fractions and indices stay within it. */
const LINE = { back: -2.5, ahead: 0.66, across: 1.5 };
/** Two glyphs that start this near are an overprint, which makes text bold or gives it a shadow. */
const OVERPRINT = 0.15;
/** In thousandths of the font size. No real line comes near it. */
const MOST_KERN = 1e6;

/** Any stretch of `positions` carriers holds the whole code, so every page holds as much of it as it can. */
export function positionOf(carrier: number, positions: number): number {
  return carrier % positions;
}

/** Whether version 1 moves a carrier forwards. */
export function drawSigns(key: Uint8Array, carriers: number): SecretSigns {
  return new SecretSigns(key, 'pdf/signs', carriers);
}

/** Runs of which each but the first goes on where the last one stopped. */
export function chainsOf(content: Content): Run[][] {
  const chains: Run[][] = [];
  for (const run of runsOf(content)) {
    if (run.line) chains.push([run]);
    else chains.at(-1)?.push(run);
  }
  return chains;
}

/** A chain with no usable font, or one that changes its axis, is left as it is. */
export function canMove(chain: readonly Run[]): boolean {
  return chain.every(
    ({ font, unit, glyphs, items }) =>
      font !== undefined &&
      font.vertical === chain[0].font?.vertical &&
      Math.abs(unit) > Math.max(1e-9, Math.abs(chain[0].unit) / 100) &&
      items.every((item) =>
        typeof item === 'number' ? Math.abs(item) < MOST_KERN : glyphs.length > 0 || !item.length,
      ),
  );
}

/** Whether a glyph moves with the one before it, by itself, or not at all. */
type Freedom = 'tied' | 'free' | 'still';

/** @param lone - Whether `last` is a word by itself. */
function freedomOf(glyph: Glyph, last: Glyph, afterBlank: boolean, lone: boolean): Freedom {
  const size = Math.max(glyph.size, last.size);
  const { along, across } = gapBetween(last, glyph);
  const gap = along / size;
  if (Math.abs(across) > LINE.across * size || gap < LINE.back || gap > LINE.ahead) return 'still';
  const alike = glyph.run.font === last.run.font && glyph.size === last.size && Math.abs(across) < 0.01 * size;
  if (!alike) return gap > GAP.inFormula ? 'free' : 'tied';
  if (glyph.width <= 0 && glyph.shape.joined) return 'tied';
  if (gap > (afterBlank ? GAP.withBlank : lone ? GAP.inFormula : GAP.betweenWords)) return 'free';
  const apart = !(glyph.shape.joined && last.shape.joined) && along + last.width > OVERPRINT * size && glyph.width > 0;
  return apart && gap >= GAP.leastInWord && gap <= GAP.mostInWord ? 'free' : 'tied';
}

/** Lines start and end where they did, which keeps margins straight and lets extractors find the same columns. */
function freedomsOf(glyphs: readonly Glyph[]): Freedom[] {
  const freedoms: Freedom[] = [];
  let last: Glyph | undefined;
  let [afterBlank, lone, latest] = [false, false, -1];
  const endLine = (): void => {
    // Joined words are too few to spare.
    if (latest >= 0 && !glyphs[latest].shape.joined) freedoms[latest] = 'still';
  };
  for (const glyph of glyphs) {
    // A blank moves with the glyph before it, whose end it would otherwise betray.
    const freedom = glyph.shape.blank ? 'tied' : last ? freedomOf(glyph, last, afterBlank, lone) : 'still';
    if (freedom === 'still') endLine();
    if (freedom !== 'tied') latest = freedoms.length;
    freedoms.push(freedom);
    afterBlank = glyph.shape.blank;
    if (afterBlank || (glyph.width <= 0 && glyph.shape.joined)) continue;
    lone = !last || freedom === 'still' || gapBetween(last, glyph).along > GAP.withBlank * glyph.size;
    last = glyph;
  }
  endLine();
  return freedoms;
}

/** Each run that prints an earlier one again, and that one. */
function overprintsOf({ contents }: Drawing): Map<Run, Run> {
  const overprints = new Map<Run, Run>();
  for (const content of contents) {
    const latest = new Map<number, Run>();
    for (const run of runsOf(content)) {
      if (run.glyphs.length === 0) continue;
      const hash = run.glyphs.reduce((sum, { shape }) => (Math.imul(sum, 31) + shape.id) | 0, run.glyphs.length);
      const earlier = latest.get(hash);
      const { x, y, size } = run.glyphs[0];
      const near = ([first]: Glyph[]): boolean => Math.abs(first.x - x) + Math.abs(first.y - y) < OVERPRINT * size;
      if (earlier?.glyphs.length === run.glyphs.length && near(earlier.glyphs)) overprints.set(run, earlier);
      else latest.set(hash, run);
    }
  }
  return overprints;
}

const glyphsOf = (content: Content): Glyph[] => runsOf(content).flatMap((run) => run.glyphs);

/** Numbers the carriers of one document, a page at a time. */
export class Carriers {
  count = 0;
  /** A form is written once, so wherever it is drawn again it shows the carriers and steps of its first drawing. */
  readonly #forms = new Map<Stream, Int32Array | undefined>();

  /** Sets each glyph's `carrier` and `step`, and returns the contents that must be written anew. */
  assign(drawing: Drawing): Content[] {
    const [fresh, repeated]: Content[][] = [[], []];
    for (const content of drawing.contents) {
      const { form } = content;
      (form && this.#forms.has(form) ? repeated : fresh).push(content);
      if (form && !this.#forms.has(form)) this.#forms.set(form, undefined);
    }
    const movable = new Set(fresh.flatMap((content) => chainsOf(content).filter(canMove).flat()));
    const overprints = overprintsOf(drawing);
    this.#deal(drawing.glyphs.filter(({ run, hidden }) => !hidden && movable.has(run) && !overprints.has(run)));
    for (const [run, earlier] of overprints) {
      if (!movable.has(run)) continue;
      run.glyphs.forEach((glyph, i) => Object.assign(glyph, pick(earlier.glyphs[i])));
    }
    for (const content of fresh) {
      const marks = (): number[] => glyphsOf(content).flatMap(({ carrier, step }) => [carrier, step]);
      if (content.form) this.#forms.set(content.form, Int32Array.from(marks()));
    }
    for (const content of repeated) {
      const [glyphs, marks] = [glyphsOf(content), content.form && this.#forms.get(content.form)];
      if (marks?.length !== 2 * glyphs.length) continue;
      glyphs.forEach((glyph, i) => Object.assign(glyph, { carrier: marks[2 * i], step: marks[2 * i + 1] }));
    }
    return fresh.filter((content) => runsOf(content).some((run) => run.glyphs.some(({ step }) => step !== 0)));
  }

  #deal(glyphs: readonly Glyph[]): void {
    let shift = 0;
    freedomsOf(glyphs).forEach((freedom, i) => {
      const glyph = glyphs[i];
      if (freedom !== 'tied') shift = freedom === 'free' ? Math.min(SHIFT.ems * glyph.size, SHIFT.most) : 0;
      if (freedom === 'free') this.count++;
      glyph.carrier = shift > 0 ? this.count - 1 : -1;
      glyph.step = Math.max(-MOST_KERN, Math.min(MOST_KERN, Math.round(shift / glyph.run.points)));
    });
  }
}

const pick = ({ carrier, step }: Glyph): Pick<Glyph, 'carrier' | 'step'> => ({ carrier, step });
