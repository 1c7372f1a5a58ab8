/** Character maps (ISO 32000, 9.7.5 and 9.10.3): how a string falls into codes, and what each code stands for. */
import { type Budget, DamageError } from '../limits';
import { END, Lexer, WORD } from '../syntax/lexer';
import type { Value } from '../syntax/values';

export interface CharacterMap {
  /** The bytes of a code, by its first byte; 0 where the map does not say. */
  readonly lengths: Uint8Array;
  /** A code's glyph number or, in a map to Unicode, its first character. */
  readonly targets: Map<number, number>;
}

const MOST_CODE_BYTES = 4;
const LONGEST_RANGE = 65_536;
/** The standard allows a section 100 entries, but some writers put a whole font into one. */
const MOST_HELD = 3 * LONGEST_RANGE;

const isCode = (value: Value): value is Buffer =>
  Buffer.isBuffer(value) && value.length > 0 && value.length <= MOST_CODE_BYTES;
const codeOf = (bytes: Buffer): number => bytes.readUIntBE(0, bytes.length);

function targetOf(value: Value | undefined): number | undefined {
  if (typeof value === 'number') return value;
  return Buffer.isBuffer(value) && value.length > 0 ? codeOf(value.subarray(0, 2)) : undefined;
}

/** What comes before any damage is kept, as in viewers. */
export function readCharacterMap(bytes: Buffer, entries: Budget): CharacterMap {
  const map: CharacterMap = { lengths: new Uint8Array(256), targets: new Map() };
  const addRange = (low: Value, high: Value, to: Value): void => {
    if (!isCode(low) || !isCode(high)) return;
    const [first, start] = [codeOf(low), targetOf(to)];
    const count = Math.max(0, Math.min(LONGEST_RANGE, codeOf(high) - first + 1));
    entries.spend(count);
    for (let i = 0; i < count; i++) {
      const target = Array.isArray(to) ? targetOf(to[i]) : start === undefined ? undefined : start + i;
      if (target !== undefined) map.targets.set(first + i, target);
    }
  };
  const lexer = new Lexer(bytes, entries);
  const held: Value[] = [];
  try {
    for (let token = lexer.next(); token !== END; token = lexer.next()) {
      if (token !== WORD) {
        entries.spend(1);
        if (held.length < MOST_HELD) held.push(token);
        continue;
      }
      const step = /^end(bf|cid)range$/.test(lexer.word) ? 3 : 2;
      for (let i = 0; i + step <= held.length; i += step) {
        const [first, second] = [held[i], held[i + 1]];
        if (step === 3) addRange(first, second, held[i + 2]);
        else if (/^end(bf|cid)char$/.test(lexer.word)) addRange(first, first, second);
        else if (lexer.word === 'endcodespacerange' && isCode(first) && isCode(second)) {
          map.lengths.fill(first.length, first[0], second[0] + 1);
        }
      }
      held.length = 0;
    }
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
  }
  return map;
}

/** Code lengths for the maps that a file may name without holding them. */
export function namedLengths(name: string): Uint8Array {
  const lengths = new Uint8Array(256).fill(2);
  if (name.includes('UTF16')) return lengths.fill(4, 0xd8, 0xdc);
  if (name.includes('UTF32')) return lengths.fill(4);
  if (name.includes('UTF8')) return lengths.fill(1, 0, 0xc0).fill(3, 0xe0, 0xf0).fill(4, 0xf0);
  if (name.includes('RKSJ')) return lengths.fill(1, 0, 0x81).fill(1, 0xa0, 0xe0);
  return /EUC|GBK|B5|UHC|pc-/.test(name) ? lengths.fill(1, 0, 0x81) : lengths;
}
