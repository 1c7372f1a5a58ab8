/**
 * A PDF's objects, read on demand and within the limits. The reader is our own because a Judge must make a work's base
 * again byte for byte, years later, and must be able to bound what a hostile file costs.
 */
import { readFile } from 'node:fs/promises';
import { fileError } from '../../../errors';
import { looksLikeImage } from '../../image/files/recognise-format';
import { readHead, sizeOfFile } from '../../input-file';
import { Budget, DamageError, damaged, LIMITS, overLimit, overSize } from '../limits';
import { END, Lexer, WORD } from '../syntax/lexer';
import { Objects, Stream, type Dict, type Value } from '../syntax/values';
import { checkObjectCount, readCrossReferences, searchForObjects, type Place, type RawFile } from './cross-references';
import { unfilter } from './filters';
import { headerOffset, looksLikePdf } from './recognise-format';
import { decrypt, Security } from './security';

/** A sound file is read about twice over. Objects that overlap, or lack an end, would have it read without limit. */
const PASSES = 8;

/** A picture may name a PDF in its tags. */
export async function isPdf(path: string): Promise<boolean> {
  const head = await readHead(path);
  return looksLikePdf(head) && !looksLikeImage(head);
}

export async function readPdf(path: string): Promise<Buffer> {
  if ((await sizeOfFile(path)) > LIMITS.fileBytes) throw overSize(LIMITS.fileBytes, 'on disk');
  return readFile(path).catch((error: unknown) => {
    throw fileError(error, path);
  });
}

function mapStrings(value: Value, change: (bytes: Buffer) => Buffer): Value {
  if (Buffer.isBuffer(value)) return change(value);
  if (Array.isArray(value)) return value.map((item) => mapStrings(item, change));
  const dict = value instanceof Stream ? value.dict : value;
  if (dict instanceof Map) for (const [key, item] of dict) dict.set(key, mapStrings(item, change));
  return value;
}

export class PdfFile extends Objects implements RawFile {
  /** From the header on. */
  readonly file: Buffer;
  /** Such as `1.7`. */
  readonly version: string;
  readonly trailer: Dict;
  readonly security?: Security;
  /** Whether the cross-references were wrong, so that a missing object means a loss. */
  readonly repaired: boolean = false;
  readonly #places = new Map<number, Place>();
  readonly #read = new Map<number, Value>();
  readonly #reading = new Set<number>();
  readonly #containers = new Map<number, Map<number, Value>>();
  readonly #values = new Budget(LIMITS.values, () => overLimit(LIMITS.values, 'values in its objects'));
  readonly #unpacked = new Budget(LIMITS.unpackedBytes, () => overSize(LIMITS.unpackedBytes, 'of pages once unpacked'));
  readonly #lookups = new Budget(LIMITS.lookups, () => overLimit(LIMITS.lookups, 'uses of its values'));
  readonly #scanned: Budget;

  constructor(bytes: Buffer) {
    super();
    const start = headerOffset(bytes);
    if (start < 0) throw damaged('it has no header');
    this.file = bytes.subarray(start);
    this.version = /^%PDF-(\d\.\d)/.exec(this.file.toString('latin1', 0, 8))?.[1] ?? '1.7';
    this.#scanned = new Budget(PASSES * bytes.length + 2 ** 20, () => overLimit(PASSES, 'objects that overlap'));
    let containers: number[] = [];
    try {
      ({ places: this.#places, trailer: this.trailer } = readCrossReferences(this));
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      ({ places: this.#places, trailer: this.trailer, containers } = searchForObjects(this));
      this.repaired = true;
    }
    if (this.resolve(this.trailer.get('Encrypt')) !== null) {
      const id = this.bytes(this.list(this.trailer.get('ID'))[0]);
      this.security = new Security(this, this.dict(this.trailer.get('Encrypt')), id);
    }
    for (const container of containers) this.#adopt(container);
  }

  get catalog(): Dict {
    return this.dict(this.trailer.get('Root'));
  }

  get hasObjectStreams(): boolean {
    return [...this.#places.values()].some((place) => place && 'container' in place);
  }

  object(number: number): Value {
    const known = this.#read.get(number);
    if (known !== undefined) return known;
    const place = this.#places.get(number);
    if (!place) return null;
    if (this.#reading.has(number)) throw damaged('an object needs itself');
    if (this.#reading.size > LIMITS.nesting) throw overLimit(LIMITS.nesting, 'levels of nesting');
    this.#reading.add(number);
    try {
      const value = 'offset' in place ? this.#decrypted(place.offset) : this.#contained(place.container).get(number);
      this.#read.set(number, value ?? null);
      return value ?? null;
    } finally {
      this.#reading.delete(number);
    }
  }

  has(number: number): boolean {
    return this.#places.has(number);
  }

  unpack(stream: Stream): Buffer {
    // Even an empty stream costs something, or forms could draw each other for ever.
    this.#unpacked.spend(256);
    return unfilter(stream, this, (bytes) => this.#unpacked.spend(bytes));
  }

  /** One long array that every page or form refers to would otherwise cost without limit. */
  override resolve(value: Value | undefined): Value {
    const found = super.resolve(value);
    this.#lookups.spend(
      1 + (Array.isArray(found) || typeof found === 'string' || Buffer.isBuffer(found) ? found.length : 0),
    );
    return found;
  }

  readAt<T>(offset: number, read: (lexer: Lexer) => T): T {
    const start = Math.max(0, Math.floor(offset));
    const lexer = new Lexer(this.file, this.#values, start);
    try {
      return read(lexer);
    } finally {
      this.#scanned.spend(Math.max(0, lexer.at - start));
    }
  }

  objectAt(offset: number): { number: number; generation: number; value: Value } {
    return this.readAt(offset, (lexer) => {
      const [number, generation] = [lexer.next(), lexer.next()];
      if (typeof number !== 'number' || typeof generation !== 'number' || !lexer.takes('obj')) {
        throw damaged('an object is not where its index says');
      }
      const token = lexer.value();
      const value = token === WORD || token === END ? null : token;
      const isStream = value instanceof Map && lexer.takes('stream');
      return { number, generation, value: isStream ? new Stream(value, this.#data(lexer, value)) : value };
    });
  }

  #data(lexer: Lexer, dict: Dict): Buffer {
    const { file } = this;
    while (file[lexer.at] === 0x20) lexer.at++;
    let start = lexer.at;
    if (file[start] === 0x0d) start++;
    if (file[start] === 0x0a) start++;
    let end = start + Math.floor(this.number(dict.get('Length'), -1));
    if (end < start || !/^\s*endstream/.test(file.toString('latin1', end, end + 32))) {
      end = file.indexOf('endstream', start);
      if (end < 0) throw lexer.endless('a stream');
      if (end > start && file[end - 1] === 0x0a) end--;
      if (end > start && file[end - 1] === 0x0d) end--;
    }
    lexer.at = end;
    return file.subarray(start, end);
  }

  #decrypted(offset: number): Value {
    const { number, generation, value } = this.objectAt(offset);
    const { security } = this;
    if (!security) return value;
    const key = security.stringKey(number, generation);
    const plain = mapStrings(value, (bytes) => decrypt(key, bytes));
    if (!(plain instanceof Stream)) return plain;
    return new Stream(plain.dict, decrypt(security.streamKey(number, generation, plain), plain.data));
  }

  #contained(container: number): Map<number, Value> {
    let objects = this.#containers.get(container);
    if (objects) return objects;
    const stream = this.stream(this.object(container));
    if (!stream) throw damaged('a stream of objects is missing');
    const bytes = this.unpack(stream);
    const [count, first] = ['N', 'First'].map((key) => Math.floor(this.number(stream.dict.get(key))));
    checkObjectCount(count);
    const [index, body] = [new Lexer(bytes, this.#values), new Lexer(bytes, this.#values)];
    objects = new Map();
    for (let i = 0; i < count; i++) {
      const [number, offset] = [index.next(), index.next()];
      if (typeof number !== 'number' || typeof offset !== 'number' || first + offset < 0) {
        throw damaged('a stream of objects is broken');
      }
      const start = (body.at = first + Math.floor(offset));
      const token = body.value();
      this.#values.spend(1);
      this.#unpacked.spend(Math.max(0, body.at - start));
      objects.set(number, token === WORD || token === END ? null : token);
    }
    this.#containers.set(container, objects);
    return objects;
  }

  /** After a search: a contained object counts unless a plain one of its number comes later in the file. */
  #adopt(container: number): void {
    const offsetOf = (number: number): number => {
      const place = this.#places.get(number);
      return place && 'offset' in place ? place.offset : -1;
    };
    for (const number of this.#contained(container).keys()) {
      if (offsetOf(number) < offsetOf(container)) this.#places.set(number, { container });
    }
    checkObjectCount(this.#places.size);
  }
}
