/** What a font's dictionary says of its glyphs (ISO 32000, 9.6 and 9.7). No font program is ever read. */
import type { Budget } from '../limits';
import type { Dict, Objects, Value } from '../syntax/values';
import { namedLengths, readCharacterMap, type CharacterMap } from './character-map';
import { standardWidths } from './standard-widths';

/** One glyph of one font. */
export interface Shape {
  /** Unique in the file. */
  readonly id: number;
  /** How far it moves the pen, in units of the font size. */
  readonly advance: number;
  readonly blank: boolean;
  /** Whether its strokes run into its neighbours', so that it cannot move without them. */
  readonly joined: boolean;
}

/** Arabic and its kin, scripts that hang from a head line, Mongolian, and the pieces of rules and boxes. */
// prettier-ignore
const JOINED = [
  [0x5f, 0x5f], [0x600, 0x77f], [0x7c0, 0x7ff], [0x840, 0xa7f], [0xf00, 0xfff], [0x1800, 0x18af], [0x2014, 0x2015],
  [0x239b, 0x23bd], [0x2500, 0x259f], [0xfb50, 0xfdff], [0xfe70, 0xfefe],
];
const BLANKS = new Set([0x9, 0xa, 0xd, 0x20, 0xa0, 0x2002, 0x2003, 0x2009, 0x200b, 0x202f, 0x3000, 0xfeff]);
const JOINED_NAME = /arab|naskh|nasta|kufi|farsi|urdu|devanagari|bengali|script|handwriting|calligr/i;
const SCRIPT_FLAG = 8;
const SPACE = 32;

const isJoined = (point: number): boolean => JOINED.some(([low, high]) => point >= low && point <= high);
const isJoinedLetter = (point: number): boolean => isJoined(point) && /\p{Lo}/u.test(String.fromCharCode(point));

/** What all the fonts of one file share. */
export interface FontContext {
  readonly objects: Objects;
  /** Pays for widths and the entries of character maps. */
  readonly entries: Budget;
  shapeCount: number;
}

export class Font {
  /** The bytes of a code, by its first byte. */
  readonly lengths: Uint8Array = new Uint8Array(256).fill(1);
  readonly vertical: boolean = false;
  /** The height of its letters' em, in units of the font size. Only Type 3 fonts may choose another than 1. */
  readonly em: number = 1;
  readonly #context: FontContext;
  readonly #shapes = new Map<number, Shape>();
  readonly #widths = new Map<number, number>();
  readonly #unicode?: CharacterMap['targets'];
  /** The entry of `widths` for a code. */
  readonly #glyphOf: (code: number) => number | undefined = (code) => code;
  readonly #usualWidth: number;
  readonly #unit: number = 0.001;
  readonly #spaceIs32: boolean = true;
  readonly #joins: 'all' | 'unless known' | 'if known';

  constructor(context: FontContext, dict: Dict) {
    this.#context = context;
    const { objects } = context;
    this.#unicode = this.#map(dict.get('ToUnicode'))?.targets;
    const composite = objects.name(dict.get('Subtype')) === 'Type0';
    const own = composite ? objects.dict(objects.list(dict.get('DescendantFonts'))[0]) : dict;
    const descriptor = objects.dict(own.get('FontDescriptor'));
    let unknownScript = false;
    if (composite) {
      const encoding = objects.dict(dict.get('Encoding'));
      const name = objects.name(dict.get('Encoding')) || objects.name(encoding.get('UseCMap'));
      const held = this.#map(dict.get('Encoding'));
      this.lengths = namedLengths(name).map((length, byte) => held?.lengths[byte] || length);
      this.vertical = /(^|-)V$/.test(name) || objects.number(encoding.get('WMode')) === 1;
      this.#spaceIs32 = !held && !name.startsWith('Identity');
      // Adobe's collections for Chinese, Japanese and Korean all start with ASCII.
      if (this.#spaceIs32) this.#glyphOf = (code) => (code < 0x7f ? code - 31 : undefined);
      else if (held?.targets.size) this.#glyphOf = (code) => held.targets.get(code);
      const downwards = objects.numbers(own.get('DW2')).at(1) ?? -1000;
      this.#usualWidth = this.vertical ? downwards : objects.number(own.get('DW'), 1000);
      this.#readWidthRanges(objects.list(own.get(this.vertical ? 'W2' : 'W')), this.vertical ? 3 : 1);
      const ordering = objects.bytes(objects.dict(own.get('CIDSystemInfo')).get('Ordering')).toString('latin1');
      unknownScript = !this.#unicode?.size && !/^(Japan|GB|CNS|Korea|KR)/.test(ordering);
    } else {
      this.#usualWidth = objects.number(descriptor.get('MissingWidth'));
      this.#readWidths(dict);
      if (objects.name(dict.get('Subtype')) === 'Type3') {
        this.#unit = objects.numbers(dict.get('FontMatrix')).at(0) ?? this.#unit;
        const widths = [...this.#widths.values()].filter(Boolean).sort((a, b) => a - b);
        const typical = Math.abs(this.#unit * widths[widths.length >> 1]);
        if (typical < 0.2 || typical > 1.5) this.em = 2 * typical;
      }
    }
    // Joined letters in their many forms are often missing from the map to Unicode.
    const hasJoined = [...(this.#unicode?.values() ?? [])].some(isJoinedLetter);
    const cursive = JOINED_NAME.test(objects.name(dict.get('BaseFont')).replace(/^[A-Z]{6}\+|postscript/gi, ''));
    const flagged = (objects.number(descriptor.get('Flags')) & SCRIPT_FLAG) !== 0;
    this.#joins = hasJoined || unknownScript ? 'unless known' : cursive || flagged ? 'all' : 'if known';
  }

  shapeOf(code: number): Shape {
    let shape = this.#shapes.get(code);
    if (shape) return shape;
    const point = this.#unicode?.get(code);
    // Private use says nothing of a glyph's script.
    const known = point !== undefined && point > 0 && !(point >= 0xe000 && point < 0xf900) && point < 0xfffd;
    shape = {
      id: this.#context.shapeCount++,
      advance: this.#unit * (this.#widths.get(this.#glyphOf(code) ?? -1) ?? this.#usualWidth),
      blank: known ? BLANKS.has(point) : this.#spaceIs32 && code === SPACE,
      joined: this.#joins === 'all' || (known ? isJoined(point) : this.#joins === 'unless known'),
    };
    this.#shapes.set(code, shape);
    return shape;
  }

  #map(value: Value | undefined): CharacterMap | undefined {
    const { objects, entries } = this.#context;
    const stream = objects.stream(value);
    return stream && readCharacterMap(objects.unpack(stream), entries);
  }

  #readWidths(dict: Dict): void {
    const { objects, entries } = this.#context;
    entries.spend(256);
    const first = objects.number(dict.get('FirstChar'));
    const widths = objects.list(dict.get('Widths')).slice(0, 256);
    widths.forEach((width, i) => this.#widths.set(first + i, objects.number(width)));
    if (widths.length > 0) return;
    const renamed = new Map<number, string>();
    let next = 0;
    for (const item of objects.list(objects.dict(dict.get('Encoding')).get('Differences')).slice(0, 512)) {
      if (typeof item === 'string') renamed.set(next++, item);
      else next = objects.number(item);
    }
    for (const entry of standardWidths(objects.name(dict.get('BaseFont')), renamed)) this.#widths.set(...entry);
  }

  /** @param stride - Numbers for each glyph, of which the advance is the first. */
  #readWidthRanges(items: Value[], stride: number): void {
    const { objects, entries } = this.#context;
    entries.spend(256 + items.length);
    for (let at = 0; at + 1 < items.length;) {
      const [first, second] = [objects.number(items[at]), objects.resolve(items[at + 1])];
      const listed = Array.isArray(second);
      const count = listed ? second.length / stride : Math.min(65_536, objects.number(second) - first + 1);
      entries.spend(Math.max(0, count));
      for (let i = 0; i < count; i++) {
        this.#widths.set(first + i, objects.number(listed ? second[i * stride] : items[at + 2]));
      }
      at += listed ? 2 : 2 + stride;
    }
  }
}
