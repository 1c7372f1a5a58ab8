/** Follows a page's operators as far as they place glyphs and pictures (ISO 32000, 8.4 and 9.4). Nothing is painted. */
import { Budget, damaged, LIMITS, overLimit, overSize } from '../limits';
import { END, isSpace, Lexer, WORD } from '../syntax/lexer';
import { chain, determinant, IDENTITY, lengthOf, matrixOf, type Matrix } from '../syntax/matrix';
import type { Dict, Objects, Stream, Value } from '../syntax/values';
import type { Content, Drawing, Run, Span, Transform } from './drawing';
import { Font, type FontContext } from './font';
import type { Page } from './page-tree';

/** The middle of a small letter, in ems above the baseline. */
const MIDDLE = 0.27;
const INVISIBLE_MODES = [3, 7];
const MOST_SAVES = 4096;
const MOST_OPERANDS = 64;
/** Of one page: those that place text, and the entries of their arrays. */
const MOST_OPERATORS = 1_000_000;
const MOST_FONT_ENTRIES = 8_000_000;
/** Operators whose effect depends on the transform, besides those that show text. */
const PAINTING = new Set(['m', 're', 'sh', 'Do', 'BI']);
const NEWLINE = Buffer.from('\n');
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

interface State {
  matrix: Matrix;
  transform?: Transform;
  font?: Font;
  size: number;
  charSpacing: number;
  wordSpacing: number;
  stretch: number;
  leading: number;
  rise: number;
  mode: number;
}

const SETTINGS = new Map(
  Object.entries({
    Tc: 'charSpacing',
    Tw: 'wordSpacing',
    Tz: 'stretch',
    TL: 'leading',
    Ts: 'rise',
    Tr: 'mode',
  } as const),
);

/** Interprets the pages of one file, and keeps its fonts between them. */
export class Interpreter {
  readonly glyphs = new Budget(LIMITS.glyphs, () => overLimit(LIMITS.glyphs, 'glyphs'));
  readonly #fonts = new Map<Dict, Font>();
  readonly #context: FontContext;

  constructor(readonly objects: Objects) {
    const entries = new Budget(MOST_FONT_ENTRIES, () => overLimit(MOST_FONT_ENTRIES, 'entries in its fonts'));
    this.#context = { objects, entries, shapeCount: 0 };
  }

  draw(page: Page): Drawing {
    const size = new Budget(LIMITS.streamBytes, () => overSize(LIMITS.streamBytes, 'on one page once unpacked'));
    const unpack = (stream: Stream): Buffer => {
      const bytes = this.objects.unpack(stream);
      size.spend(bytes.length + 64);
      return bytes;
    };
    const streams = this.objects.list(page.dict.get('Contents')).flatMap((part) => this.objects.stream(part) ?? []);
    const bytes = Buffer.concat(streams.flatMap((stream) => [unpack(stream), NEWLINE]));
    const drawing: Drawing = { glyphs: [], contents: [], pictures: [] };
    const operators = new Budget(MOST_OPERATORS, () => overLimit(MOST_OPERATORS, 'operators on one page'));
    const text = { size: 0, charSpacing: 0, wordSpacing: 0, stretch: 100, leading: 0, rise: 0, mode: 0 };
    const job = { interpreter: this, page, drawing, operators, unpack, forms: [] };
    new Pass(job, { bytes, operators: [] }, page.resources, { ...text, matrix: page.toShown }).run();
    return drawing;
  }

  fontOf(value: Value | undefined): Font | undefined {
    const dict = this.objects.resolve(value);
    if (!(dict instanceof Map)) return undefined;
    if (!this.#fonts.has(dict)) this.#fonts.set(dict, new Font(this.#context, dict));
    return this.#fonts.get(dict);
  }
}

interface PageJob {
  readonly interpreter: Interpreter;
  readonly page: Page;
  readonly drawing: Drawing;
  readonly operators: Budget;
  /** Those being drawn now. */
  readonly forms: readonly Stream[];
  unpack(stream: Stream): Buffer;
}

/** One pass over one content stream. */
class Pass {
  readonly #saved: State[] = [];
  readonly #lexer: Lexer;
  readonly #objects: Objects;
  #line = IDENTITY;
  /** The pen, from the start of the line, in text space. */
  #penX = 0;
  #penY = 0;
  #atLineStart = true;

  constructor(
    readonly job: PageJob,
    readonly content: Content,
    readonly resources: Dict,
    public state: State,
  ) {
    this.#lexer = new Lexer(content.bytes, job.operators);
    this.#objects = job.interpreter.objects;
  }

  run(): void {
    this.job.drawing.contents.push(this.content);
    const lexer = this.#lexer;
    const operands: Value[] = [];
    let start = 0;
    for (let token = lexer.next(); token !== END; token = lexer.next()) {
      if (operands.length === 0) start = lexer.start;
      if (token === WORD) {
        this.#perform(lexer.word, operands, start);
        operands.length = 0;
      } else if (operands.push(token) > MOST_OPERANDS) operands.shift();
    }
  }

  #perform(operator: string, operands: Value[], start: number): void {
    if (PAINTING.has(operator)) this.#pin();
    const { state } = this;
    switch (operator) {
      case 'q':
        if (this.#saved.push({ ...state }) > MOST_SAVES) throw overLimit(MOST_SAVES, 'nested graphics states');
        return;
      case 'Q':
        if (!this.#atLineStart) this.#pin();
        this.state = this.#saved.pop() ?? state;
        return;
      case 'cm':
        return this.#transform(matrixOf(operands.slice(-6)), start);
      case 'gs':
        return this.#setState(this.#objects.dict(this.#resource('ExtGState', operands.at(-1))));
      case 'BT':
      case 'ET':
        return this.#startLine(IDENTITY);
      case 'Tf':
        state.font = this.job.interpreter.fontOf(this.#resource('Font', operands.at(-2)));
        state.size = this.#objects.number(operands.at(-1));
        return;
      case 'Td':
      case 'TD':
      case 'T*':
      case 'Tm':
        return this.#move(operator, operands, start);
      case 'Tj':
      case 'TJ':
      case "'":
      case '"':
        return this.#show(operator, operands, start);
      case 'Do':
        return this.#drawObject(this.#objects.stream(this.#resource('XObject', operands.at(-1))));
      case 'ID':
        return this.#skipInlinePicture();
    }
    const setting = operator[0] === 'T' && SETTINGS.get(operator);
    if (setting) state[setting] = this.#objects.number(operands.at(-1), state[setting]);
  }

  #resource(kind: string, name: Value | undefined): Value | undefined {
    if (typeof name !== 'string') return undefined;
    const within = (resources: Dict): Value | undefined => this.#objects.dict(resources.get(kind)).get(name);
    return within(this.resources) ?? within(this.job.page.resources);
  }

  #spanFrom(start: number): Span {
    this.job.operators.spend(1);
    return { start, end: this.#lexer.at };
  }

  #pin(): void {
    for (let each = this.state.transform; each?.onlyText; each = each.outer) each.onlyText = false;
  }

  #transform(matrix: Matrix | undefined, start: number): void {
    if (!matrix) return;
    const { state } = this;
    const outer = state.transform;
    state.transform = { kind: 'transform', ...this.#spanFrom(start), matrix, outer, onlyText: true };
    state.matrix = chain(matrix, state.matrix);
    this.content.operators.push(state.transform);
    if (!this.#atLineStart || Math.abs(determinant(matrix)) < 1e-9) this.#pin();
  }

  #setState(settings: Dict): void {
    if (this.#objects.resolve(settings.get('SMask')) instanceof Map) this.#pin();
    const font = this.#objects.list(settings.get('Font'));
    if (font.length !== 2) return;
    this.state.font = this.job.interpreter.fontOf(font[0]);
    this.state.size = this.#objects.number(font[1]);
  }

  #startLine(line: Matrix): void {
    this.#line = line;
    this.#penX = this.#penY = 0;
    this.#atLineStart = true;
  }

  #nextLine(x: number, y: number): void {
    this.#startLine(chain([1, 0, 0, 1, x, y], this.#line));
  }

  #move(operator: string, operands: Value[], start: number): void {
    this.content.operators.push({ kind: 'move', ...this.#spanFrom(start) });
    if (operator === 'T*') return this.#nextLine(0, -this.state.leading);
    if (operator === 'Tm') return this.#startLine(matrixOf(operands.slice(-6)) ?? this.#line);
    const [x, y] = [this.#objects.number(operands.at(-2)), this.#objects.number(operands.at(-1))];
    if (operator === 'TD') this.state.leading = -y;
    this.#nextLine(x, y);
  }

  #show(operator: string, operands: Value[], start: number): void {
    const { state } = this;
    let spacing: Run['spacing'];
    if (operator === '"') {
      spacing = [this.#objects.number(operands.at(-3)), this.#objects.number(operands.at(-2))];
      [state.wordSpacing, state.charSpacing] = spacing;
    }
    if (operator.length === 1) this.#nextLine(0, -state.leading);
    const { font, size, transform } = state;
    const last = operands.at(-1);
    const items = (Array.isArray(last) ? last : [last]).filter(
      (item) => Buffer.isBuffer(item) || typeof item === 'number',
    );
    const matrix = chain(this.#line, state.matrix);
    const unit = (font?.vertical ? size : (size * state.stretch) / 100) / 1000;
    const along = font?.vertical ? -lengthOf(matrix[2], matrix[3]) : lengthOf(matrix[0], matrix[1]);
    const line = this.#atLineStart ? this.#line : undefined;
    const run: Run = {
      kind: 'run',
      start,
      end: this.#spanFrom(start).end,
      font,
      line,
      transform,
      spacing,
      items,
      unit,
      points: along * Math.abs(unit),
      glyphs: [],
      trailingKern: 0,
    };
    this.content.operators.push(run);
    this.#atLineStart = false;
    const em = 1000 * Math.abs(run.points) * (font?.em ?? 0);
    if (font && em > 1e-3 && em < 1e6 && Math.abs(unit) > 1e-9) this.#place(run, font, matrix);
  }

  #place(run: Run, font: Font, [a, b, c, d, e, f]: Matrix): void {
    const { drawing, page, interpreter } = this.job;
    const { size, charSpacing, wordSpacing, rise, mode } = this.state;
    const { vertical, lengths } = font;
    const stretch = vertical ? 1 : this.state.stretch / 100;
    const scale = run.unit / run.points;
    const [dx, dy] = vertical ? [c * scale, d * scale] : [a * scale, b * scale];
    const em = 1000 * Math.abs(run.points) * font.em;
    const lift = rise + (vertical ? 0 : MIDDLE * size * font.em);
    const invisible = INVISIBLE_MODES.includes(mode);
    let kern = 0;
    const advance = (by: number): number => (vertical ? (this.#penY += by) : (this.#penX += by));
    for (const item of run.items) {
      if (typeof item === 'number') {
        kern += item;
        advance(-item * run.unit);
        continue;
      }

      for (let at = 0; at < item.length;) {
        const end = Math.min(item.length, at + lengths[item[at]]);
        const spaced = end === at + 1 && item[at] === 0x20;
        let number = 0;
        let code = '';
        for (; at < end; at++) {
          number = 256 * number + item[at];
          code += HEX[item[at]];
        }
        const shape = font.shapeOf(number);
        const x = this.#penX * a + (this.#penY + lift) * c + e;
        const y = this.#penX * b + (this.#penY + lift) * d + f;
        const hidden = invisible || !(x > -em && x < page.width + em && y > -em && y < page.height + em);
        const width = 1000 * shape.advance * run.points;
        const glyph = { x, y, dx, dy, size: em, width, shape, run, code, kern, hidden, carrier: -1, step: 0 };
        run.glyphs.push(glyph);
        if (drawing.glyphs.push(glyph) > LIMITS.pageGlyphs) throw overLimit(LIMITS.pageGlyphs, 'glyphs on one page');
        kern = 0;
        advance((shape.advance * size + charSpacing + (spaced ? wordSpacing : 0)) * stretch);
      }
    }
    interpreter.glyphs.spend(run.glyphs.length);
    run.trailingKern = kern;
  }

  #drawObject(stream: Stream | undefined): void {
    if (!stream) return;
    const { job, state } = this;
    const kind = this.#objects.name(stream.dict.get('Subtype'));
    job.operators.spend(1);
    if (kind === 'Image') job.drawing.pictures.push({ stream, matrix: state.matrix, after: job.drawing.glyphs.length });
    if (kind !== 'Form') return;
    if (job.forms.includes(stream)) throw damaged('a form draws itself');
    if (job.forms.length >= LIMITS.formNesting) throw overLimit(LIMITS.formNesting, 'levels of nested forms');
    const matrix = chain(matrixOf(this.#objects.numbers(stream.dict.get('Matrix'))) ?? IDENTITY, state.matrix);
    const resources = stream.dict.has('Resources') ? this.#objects.dict(stream.dict.get('Resources')) : this.resources;
    const content = { bytes: job.unpack(stream), form: stream, operators: [] };
    const inner = { ...job, forms: [...job.forms, stream] };
    new Pass(inner, content, resources, { ...state, matrix, transform: undefined }).run();
  }

  /** Its data has no stated length. As in viewers, it ends at an `EI` that plain text follows. */
  #skipInlinePicture(): void {
    const lexer = this.#lexer;
    const { bytes } = lexer;
    const isText = (byte: number): boolean => (byte >= 0x20 && byte < 0x7f) || (byte > 0 && isSpace(byte));
    for (let at = bytes.indexOf('EI', lexer.at); at >= 0; at = bytes.indexOf('EI', at + 1)) {
      const ends = at + 2 === bytes.length || isSpace(bytes[at + 2]);
      if (!ends || !bytes.subarray(at + 2, at + 12).every(isText)) continue;
      lexer.at = at + 2;
      return;
    }
    throw lexer.endless('a picture in a page');
  }
}
