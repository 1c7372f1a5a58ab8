/** Writes PDF's objects as text, one byte a character. The same value always gives the same text. */
import { Ref, Stream, type Value } from './values';

/** How references and strings are changed on their way into another file. */
export interface Rewriting {
  /** An object's new number, or 0 if it is left out. */
  renumber(ref: Ref): number;
  encrypt?(bytes: Buffer): Uint8Array;
}

/** PDF has no exponents. */
export function writeNumber(value: number, decimals = 15): string {
  const shortest = String(value);
  const point = shortest.indexOf('.');
  if (!shortest.includes('e') && (point < 0 || shortest.length - point <= decimals + 1)) return shortest;
  return value.toFixed(decimals).replace(/\.?0+$/, '');
}

const hexOf = (letter: string): string => letter.charCodeAt(0).toString(16).padStart(2, '0');

export function writeString(bytes: Uint8Array): string {
  return `<${Buffer.from(bytes).toString('hex')}>`;
}

/** Of a stream, only the dictionary. */
export function writeValue(value: Value, how: Rewriting): string {
  if (typeof value === 'number') return writeNumber(value);
  if (typeof value === 'string') return `/${value.replace(/[^!-~]|[#%/()<>[\]{}]/g, (letter) => `#${hexOf(letter)}`)}`;
  if (value === null || typeof value === 'boolean') return String(value);
  if (Buffer.isBuffer(value)) return writeString(how.encrypt?.(value) ?? value);
  if (Array.isArray(value)) return `[${value.map((item) => writeValue(item, how)).join(' ')}]`;
  if (value instanceof Ref) {
    const number = how.renumber(value);
    return number > 0 ? `${number} 0 R` : 'null';
  }
  return `<<${writeEntries(value instanceof Stream ? value.dict : value, how)}>>`;
}

/** A dictionary without its brackets. */
export function writeEntries(entries: Iterable<readonly [string, Value]>, how: Rewriting): string {
  return Array.from(entries, ([key, item]) => `${writeValue(key, how)} ${writeValue(item, how)}`).join('');
}
