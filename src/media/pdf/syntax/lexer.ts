/** Reads PDF's syntax (ISO 32000, 7.2 and 7.3), which files, page contents and character maps share. */
import { type Budget, damaged, LIMITS, overLimit } from '../limits';
import { Ref, type Dict, type Value } from './values';

/** A bare word, such as an operator. Its text is in `Lexer.word`. */
export const WORD = Symbol('word');
export const END = Symbol('end');
export type Token = Value | typeof WORD | typeof END;

const [REGULAR, SPACE, DELIMITER] = [0, 1, 2];
const KINDS = new Uint8Array(256);
for (const byte of Buffer.from('\0\t\n\f\r ')) KINDS[byte] = SPACE;
for (const byte of Buffer.from('()<>[]{}/%')) KINDS[byte] = DELIMITER;
const HEX = Int8Array.from({ length: 256 }, (_, byte) => '0123456789abcdef'.indexOf(char(byte).toLowerCase()));
const ESCAPES: Record<string, number> = { n: 10, r: 13, t: 9, b: 8, f: 12 };
const CONSTANTS = new Map<string, Value>([
  ['true', true],
  ['false', false],
  ['null', null],
]);
const [LF, CR, PERCENT, OPEN, CLOSE, PLUS, MINUS, POINT, SLASH, LESS, MORE, BRACKET, BACKSLASH] =
  Buffer.from('\n\r%()+-./<>[\\');
const [ZERO, LETTER_R] = Buffer.from('0R');
/** More than a double can tell apart. */
const MOST_DIGITS = 1e15;
/** `12 0 R` is never longer. */
const LONGEST_REFERENCE = 64;
/** In values, by the memory that they take. */
const COST = { dict: 4, byte: 1 / 16 };

function char(byte: number): string {
  return String.fromCharCode(byte);
}

const isDigit = (byte: number): boolean => byte >= ZERO && byte < ZERO + 10;

export function isSpace(byte: number): boolean {
  return KINDS[byte] === SPACE;
}

export class Lexer {
  word = '';
  /** Where the last token began. */
  start = 0;

  /** @param values - Pays for each entry of an array or a dictionary, and for the bytes of strings. */
  constructor(
    readonly bytes: Buffer,
    readonly values: Budget,
    public at = 0,
  ) {}

  /** Whether the next token is this word. If not, nothing is consumed. */
  takes(word: string): boolean {
    this.#skipSpace();
    if (this.bytes.toString('latin1', this.at, this.at + word.length) !== word) return false;
    this.at += word.length;
    return true;
  }

  next(depth = 0): Token {
    if (depth > LIMITS.nesting) throw overLimit(LIMITS.nesting, 'levels of nesting');
    this.#skipSpace();
    const { bytes, at } = this;
    if (at >= bytes.length) return END;
    const token = this.#token(bytes[at], depth);
    this.start = at;
    if (typeof token === 'string' || Buffer.isBuffer(token)) this.values.spend(COST.byte * token.length);
    return token;
  }

  /** `next`, where `12 0 R` is a reference. */
  value(depth = 0): Token {
    const token = this.next(depth);
    if (typeof token !== 'number') return token;
    const { bytes } = this;
    let at = this.at;
    const end = at + LONGEST_REFERENCE;
    while (at < end && isSpace(bytes[at])) at++;
    if (!isDigit(bytes[at])) return token;
    while (at < end && isDigit(bytes[at])) at++;
    while (at < end && isSpace(bytes[at])) at++;
    if (bytes[at] !== LETTER_R || KINDS[bytes[at + 1]] === REGULAR) return token;
    this.at = at + 1;
    return new Ref(token);
  }

  /** Notes that all the rest has been searched in vain. */
  endless(what: string): Error {
    this.at = this.bytes.length;
    return damaged(`${what} has no end`);
  }

  #token(first: number, depth: number): Token {
    if (isDigit(first) || first === MINUS || first === POINT || first === PLUS) return this.#number();
    if (KINDS[first] === REGULAR) {
      this.word = this.#regular();
      return this.word.length > 3 && CONSTANTS.has(this.word) ? (CONSTANTS.get(this.word) as Value) : WORD;
    }
    this.at++;
    const doubled = this.bytes[this.at] === first && (first === LESS || first === MORE);
    if (doubled) this.at++;
    if (first === SLASH) return this.#name();
    if (first === OPEN) return this.#literal();
    if (first === BRACKET) return this.#entries(']', depth);
    if (first === LESS) return doubled ? this.#dict(depth) : this.#hex();
    this.word = doubled ? '>>' : char(first);
    return WORD;
  }

  #skipSpace(): void {
    const { bytes } = this;
    let { at } = this;
    for (; at < bytes.length; at++) {
      if (bytes[at] === PERCENT) while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR) at++;
      else if (KINDS[bytes[at]] !== SPACE) break;
    }
    this.at = Math.min(at, bytes.length);
  }

  #regular(): string {
    const { bytes, at: from } = this;
    while (KINDS[bytes[this.at]] === REGULAR) this.at++;
    // Most words are operators, and these ways are several times faster.
    if (this.at === from + 1) return char(bytes[from]);
    if (this.at === from + 2) return String.fromCharCode(bytes[from], bytes[from + 1]);
    return bytes.toString('latin1', from, this.at);
  }

  #name(): string {
    const name = this.#regular();
    return name.includes('#') ? name.replace(/#([0-9a-f]{2})/gi, (_, hex: string) => char(parseInt(hex, 16))) : name;
  }

  #number(): number {
    const { bytes } = this;
    let { at } = this;
    const sign = bytes[at] === MINUS ? -1 : 1;
    while (bytes[at] === MINUS || bytes[at] === PLUS) at++;
    let digits = 0;
    let scale = 1;
    for (; isDigit(bytes[at]); at++) if (digits < MOST_DIGITS) digits = 10 * digits + bytes[at] - ZERO;
    if (bytes[at] === POINT) {
      for (at++; isDigit(bytes[at]); at++) {
        if (digits >= MOST_DIGITS || scale >= MOST_DIGITS) continue;
        digits = 10 * digits + bytes[at] - ZERO;
        scale *= 10;
      }
    }
    this.at = at;
    return (sign * digits) / scale + 0;
  }

  #hex(): Buffer {
    const { bytes } = this;
    const end = bytes.indexOf(MORE, this.at);
    if (end < 0) throw this.endless('a string');
    const out = Buffer.allocUnsafe((end - this.at + 1) >> 1);
    let digits = 0;
    for (let at = this.at; at < end; at++) {
      const digit = HEX[bytes[at]];
      if (digit < 0) continue;
      out[digits >> 1] = digits & 1 ? out[digits >> 1] | digit : digit << 4;
      digits++;
    }
    this.at = end + 1;
    return (digits + 1) >> 1 === out.length ? out : out.subarray(0, (digits + 1) >> 1);
  }

  #literal(): Buffer {
    const { bytes } = this;
    let end = this.at;
    for (let open = 1; ; end++) {
      if (end >= bytes.length) throw this.endless('a string');
      if (bytes[end] === BACKSLASH) end++;
      else if (bytes[end] === OPEN) open++;
      else if (bytes[end] === CLOSE && --open === 0) break;
    }
    const out = Buffer.allocUnsafe(end - this.at);
    let length = 0;
    for (let at = this.at; at < end; at++) {
      let byte = bytes[at];
      if (byte === BACKSLASH) {
        byte = bytes[++at];
        if (byte === CR && bytes[at + 1] === LF) at++;
        if (byte === CR || byte === LF) continue;
        if (byte >= ZERO && byte < ZERO + 8) {
          byte -= ZERO;
          for (let more = 0; more < 2 && bytes[at + 1] >= ZERO && bytes[at + 1] < ZERO + 8; more++) {
            byte = 8 * byte + bytes[++at] - ZERO;
          }
        } else byte = ESCAPES[char(byte)] ?? byte;
      }
      out[length++] = byte;
    }
    this.at = end + 1;
    return length === out.length ? out : out.subarray(0, length);
  }

  #entries(closer: string, depth: number): Value[] {
    const entries: Value[] = [];
    for (;;) {
      const token = this.value(depth + 1);
      if (token === WORD && this.word === closer) return entries;
      if (token === END || (token === WORD && this.word === 'endobj')) throw damaged('an object has no end');
      this.values.spend(1);
      // Viewers pass over a stray word.
      if (token !== WORD) entries.push(token);
    }
  }

  #dict(depth: number): Dict {
    this.values.spend(COST.dict);
    const entries = this.#entries('>>', depth);
    const dict: Dict = new Map();
    for (let i = 0; i + 1 < entries.length; i++) {
      const key = entries[i];
      if (typeof key === 'string') dict.set(key, entries[++i]);
    }
    return dict;
  }
}
