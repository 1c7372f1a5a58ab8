/** PDF's objects (ISO 32000, 7.3). A name is a string here, and PDF's strings are bytes. */

export class Ref {
  constructor(readonly number: number) {}
}

export class Stream {
  /** @param data - Decrypted, but still under its filters. */
  constructor(
    readonly dict: Dict,
    readonly data: Buffer,
  ) {}
}

export type Dict = Map<string, Value>;
export type Value = null | boolean | number | string | Buffer | Value[] | Dict | Ref | Stream;

/** The objects of one file. Each getter follows references, and gives its fallback for a value of another type. */
export abstract class Objects {
  /** `null` if there is no such object. */
  abstract object(number: number): Value;
  /** A stream's bytes, without its filters. Each call counts against the file's limit. */
  abstract unpack(stream: Stream): Buffer;

  resolve(value: Value | undefined): Value {
    const found = value instanceof Ref ? this.object(value.number) : (value ?? null);
    return found instanceof Ref ? null : found;
  }

  dict(value: Value | undefined): Dict {
    const found = this.resolve(value);
    return found instanceof Map ? found : found instanceof Stream ? found.dict : new Map<string, Value>();
  }

  stream(value: Value | undefined): Stream | undefined {
    const found = this.resolve(value);
    return found instanceof Stream ? found : undefined;
  }

  /** A lone value counts as a list of one. */
  list(value: Value | undefined): Value[] {
    const found = this.resolve(value);
    return Array.isArray(found) ? found : found === null ? [] : [value as Value];
  }

  number(value: Value | undefined, otherwise = 0): number {
    const found = this.resolve(value);
    return typeof found === 'number' ? found : otherwise;
  }

  numbers(value: Value | undefined): number[] {
    return this.list(value).map((item) => this.number(item));
  }

  name(value: Value | undefined): string {
    const found = this.resolve(value);
    return typeof found === 'string' ? found : '';
  }

  bytes(value: Value | undefined): Buffer {
    const found = this.resolve(value);
    return Buffer.isBuffer(found) ? found : Buffer.alloc(0);
  }
}
