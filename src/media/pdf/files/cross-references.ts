/** Where a file's objects lie (ISO 32000, 7.5): by its cross-references or, if those are wrong, by a search. */
import { DamageError, damaged, LIMITS, overLimit } from '../limits';
import type { Lexer } from '../syntax/lexer';
import { Ref, Stream, type Dict, type Objects, type Value } from '../syntax/values';

/** At an offset, inside an object stream, or deleted. */
export type Place = { readonly offset: number } | { readonly container: number } | null;

export interface CrossReferences {
  readonly places: Map<number, Place>;
  /** The latest entries of all trailers. */
  readonly trailer: Dict;
}

export interface RawFile extends Objects {
  readonly file: Buffer;
  /** What `read` consumes counts against the file's limit. */
  readAt<T>(offset: number, read: (lexer: Lexer) => T): T;
  /** Not decrypted. */
  objectAt(offset: number): { readonly value: Value };
}

const TRAILER_KEYS = ['Root', 'Info', 'ID', 'Encrypt'];
const MOST_REVISIONS = 2000;

const broken = (): Error => damaged('its index of objects is broken');

export function checkObjectCount(count: number): void {
  if (count > LIMITS.objects) throw overLimit(LIMITS.objects, 'objects');
}

function integer(lexer: Lexer): number {
  const token = lexer.next();
  if (typeof token !== 'number' || !Number.isInteger(token) || token < 0) throw broken();
  return token;
}

function readTable(lexer: Lexer, add: (number: number, place: Place) => void): Dict {
  while (!lexer.takes('trailer')) {
    const [first, count] = [integer(lexer), integer(lexer)];
    for (let number = first; number < first + count; number++) {
      const [offset] = [integer(lexer), integer(lexer)];
      const used = lexer.takes('n');
      if (!used && !lexer.takes('f')) throw broken();
      add(number, used && offset > 0 ? { offset } : null);
    }
  }
  const trailer = lexer.next();
  if (!(trailer instanceof Map)) throw broken();
  return trailer;
}

function readStream(raw: RawFile, offset: number, add: (number: number, place: Place) => void): Dict {
  const { value } = raw.objectAt(offset);
  if (!(value instanceof Stream) || value.dict.get('Type') !== 'XRef') throw broken();
  const widths = raw.numbers(value.dict.get('W'));
  const sound = widths.length === 3 && widths.every((width) => Number.isInteger(width) && width >= 0 && width <= 8);
  if (!sound || widths[1] === 0) throw broken();
  const rows = raw.unpack(value);
  const ranges = value.dict.has('Index')
    ? raw.numbers(value.dict.get('Index'))
    : [0, raw.number(value.dict.get('Size'))];
  let at = 0;
  const field = (width: number): number => {
    if (at + width > rows.length) throw broken();
    return rows.subarray(at, (at += width)).reduce((sum, byte) => 256 * sum + byte, 0);
  };
  for (let range = 0; range + 1 < ranges.length; range += 2) {
    for (let i = 0; i < ranges[range + 1]; i++) {
      const [kind, where] = [widths[0] ? field(widths[0]) : 1, field(widths[1]), field(widths[2])];
      add(ranges[range] + i, kind === 1 && where > 0 ? { offset: where } : kind === 2 ? { container: where } : null);
    }
  }
  return value.dict;
}

export function readCrossReferences(raw: RawFile): CrossReferences {
  const places = new Map<number, Place>();
  const trailer: Dict = new Map();
  const last = raw.file.lastIndexOf('startxref');
  if (last < 0) throw broken();
  let rows = 0;
  const seen = new Set<number>();
  for (let next: Value | undefined = raw.readAt(last + 'startxref'.length, integer); typeof next === 'number';) {
    if (seen.has(next)) throw broken();
    if (seen.add(next).size > MOST_REVISIONS) throw overLimit(MOST_REVISIONS, 'revisions');
    const section = new Map<number, Place>();
    const add = (number: number, place: Place): void => {
      checkObjectCount(++rows / 2);
      // A hybrid file's table lists as deleted what its stream holds.
      if (!section.get(number)) section.set(number, place);
    };
    const table: Dict | false = raw.readAt(next, (lexer) => lexer.takes('xref') && readTable(lexer, add));
    const dict: Dict = table || readStream(raw, next, add);
    const hybrid = dict.get('XRefStm');
    if (typeof hybrid === 'number') readStream(raw, hybrid, add);
    for (const [number, place] of section) if (!places.has(number)) places.set(number, place);
    checkObjectCount(places.size);
    for (const key of TRAILER_KEYS) if (dict.has(key) && !trailer.has(key)) trailer.set(key, dict.get(key) ?? null);
    next = dict.get('Prev') || undefined;
  }
  for (const [number, place] of places) {
    if (place && 'offset' in place && raw.readAt(place.offset, integer) !== number) throw broken();
  }
  if (!trailer.has('Root')) throw broken();
  return { places, trailer };
}

/** What viewers do with a broken index: the last object of each number counts. Object streams are only listed. */
export function searchForObjects(raw: RawFile): CrossReferences & { readonly containers: number[] } {
  const places = new Map<number, Place>();
  const trailer: Dict = new Map();
  const containers: number[] = [];
  const text = raw.file.toString('latin1');
  let count = 0;
  for (const { 1: digits, index } of text.matchAll(/(?<!\d)(\d{1,9})\s{1,4}\d{1,5}\s{1,4}obj\b|trailer/g)) {
    checkObjectCount(++count);
    let value: unknown;
    try {
      value = digits ? raw.objectAt(index).value : raw.readAt(index + 'trailer'.length, (lexer) => lexer.next());
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      continue;
    }
    if (digits) places.set(Number(digits), { offset: index });
    const dict = value instanceof Stream ? value.dict : value instanceof Map ? (value as Dict) : undefined;
    // A file that is cut short has lost its trailer.
    if (dict?.get('Type') === 'Catalog' && !trailer.has('Root')) trailer.set('Root', new Ref(Number(digits)));
    if (dict?.get('Type') === 'ObjStm') containers.push(Number(digits));
    if (!dict || (digits && dict.get('Type') !== 'XRef')) continue;
    for (const key of TRAILER_KEYS) if (dict.has(key)) trailer.set(key, dict.get(key) ?? null);
  }
  if (!trailer.has('Root')) throw damaged('it is cut short');
  return { places, trailer, containers };
}
