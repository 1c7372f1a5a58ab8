/**
 * The one byte encoding of everything stored or sent: `cardmark/<name>`, a zero, a version byte, then the fields in
 * order, big-endian. A value has one encoding: bytes that do not come back the same when encoded again are refused.
 */
import { getAddress } from 'ethers';
import * as P from 'micro-packed';
import { sameBytes, view } from '../crypto/bytes';
import { ProtocolError, UnknownVersionError } from '../errors';

export type Version = 1 | 2;

export class MalformedError extends ProtocolError {
  constructor(name: string, problem = 'is malformed') {
    super(`the ${name} ${problem}`);
  }
}

export interface Format<T> {
  readonly maxBytes: number;
  encode(value: T): Buffer;
  decode(bytes: Uint8Array): T;
}

export type Decoded<F> = F extends Format<infer T> ? T : never;

/** Room for the prefix and a few fixed fields, on top of the parts whose size varies. */
const ALLOWANCE = 1024;

/** How the fields are written and read. `read` gives nothing for bytes that are not a value's one encoding. */
interface Fields<T> {
  write(value: T): Uint8Array[];
  read(bytes: Uint8Array): T | undefined;
}

const prefixOf = (name: string): Buffer => Buffer.from(`cardmark/${name}\0`);

/** A format with fields coded by hand, for a value too long to be copied for nothing. */
export function versioned<T>(name: string, variableBytes: number, fields: Fields<T>, version: Version = 1): Format<T> {
  const prefix = prefixOf(name);
  const maxBytes = variableBytes + ALLOWANCE;
  return {
    maxBytes,
    encode: (value) => Buffer.concat([prefix, Uint8Array.of(version), ...fields.write(value)]),
    decode(bytes) {
      if (bytes.length <= prefix.length || !sameBytes(bytes.subarray(0, prefix.length), prefix)) {
        throw new MalformedError(name);
      }
      const written = bytes[prefix.length];
      if (written > version) throw new UnknownVersionError(name, written);
      if (bytes.length > maxBytes) throw new MalformedError(name, `has ${bytes.length} bytes, over ${maxBytes}`);
      const value = written === version ? fields.read(view(bytes).subarray(prefix.length + 1)) : undefined;
      if (value === undefined) throw new MalformedError(name);
      return value;
    },
  };
}

/** @param variableBytes - The most that the value's long parts may take. */
export function format<T>(name: string, coder: P.CoderType<T>, variableBytes = 0, version?: Version): Format<T> {
  const fields: Fields<T> = {
    write: (value) => [coder.encode(value)],
    read(bytes) {
      try {
        const value = coder.decode(bytes);
        return sameBytes(coder.encode(value), bytes) ? value : undefined;
      } catch {
        // The library's message may quote the bytes, and those may be secret.
        return undefined;
      }
    },
  };
  return versioned(name, variableBytes, fields, version);
}

type Extended<First, More> = First &
  (({ version: 1 } & { [Field in keyof More]?: undefined }) | ({ version: 2 } & More));

/** A format whose second version has more fields than its first. A value says which version it is of. */
export function extended<First extends object, More extends object>(
  name: string,
  first: P.StructRecord<First>,
  more: P.StructRecord<More>,
  variableBytes = 0,
): Format<Extended<First, More>> {
  const coders = [first, { ...first, ...more }].map((fields) => P.struct<object>(fields));
  const [one, two] = coders.map((coder, i) => format<object>(name, coder, variableBytes, (i + 1) as Version));
  const versionAt = prefixOf(name).length;
  return {
    maxBytes: two.maxBytes,
    encode: (value) => (value.version === 2 ? two : one).encode(value),
    decode: (bytes) =>
      ({ ...(bytes[versionAt] === 1 ? one : two).decode(bytes), version: bytes[versionAt] }) as Extended<First, More>,
  };
}

/** So many bytes and nothing else. They are their own encoding, which spares the lists and the decks several copies. */
export function plainFormat(name: string, length: number, version?: Version): Format<Uint8Array> {
  const fields: Fields<Uint8Array> = {
    write(bytes) {
      if (bytes.length !== length) throw new RangeError(`the ${name} take ${length} bytes, not ${bytes.length}`);
      return [bytes];
    },
    read: (bytes) => (bytes.length === length ? bytes : undefined),
  };
  return versioned(name, length, fields, version);
}

export function between(coder: P.CoderType<number>, least: number, most: number): P.CoderType<number> {
  return P.validate(coder, (value) => {
    if (!(value >= least && value <= most)) throw new RangeError(`${value} is outside ${least}..${most}`);
    return value;
  });
}

export function oneOf<const Name extends string>(names: readonly Name[]): P.CoderType<Name> {
  return P.apply(between(P.U8, 0, names.length - 1), {
    encode: (index: number) => names[index],
    decode: (name: Name) => names.indexOf(name),
  });
}

export function list<T>(item: P.CoderType<T>, most: number): P.CoderType<T[]> {
  return P.array(between(P.U32BE, 0, most), item);
}

/** The same bytes as a `list` of `F32BE`, which takes many times as long over a word of thousands. */
export function floats(most: number): P.CoderType<number[]> {
  const count = between(P.U32BE, 0, most);
  return P.wrap({
    encodeStream(writer, values: number[]) {
      count.encodeStream(writer, values.length);
      const bytes = Buffer.alloc(4 * values.length);
      values.forEach((value, i) => bytes.writeFloatBE(value, 4 * i));
      writer.bytes(bytes);
    },
    decodeStream(reader) {
      const bytes = view(reader.bytes(4 * count.decodeStream(reader)));
      return Array.from({ length: bytes.length / 4 }, (_, i) => bytes.readFloatBE(4 * i));
    },
  });
}

export function text(mostBytes: number): P.CoderType<string> {
  return P.string(between(P.U16BE, 0, mostBytes));
}

export const blob = P.bytes(P.U32BE);
export const bytes32 = P.bytes(32);
export const hex32 = P.hex(32, { with0x: true });
export const signature = P.hex(65, { with0x: true });
export const size = P.int(6);
export const address = P.apply(P.hex(20, { with0x: true }), {
  encode: (hex: string) => getAddress(hex),
  decode: (checksummed: string) => checksummed.toLowerCase(),
});
/** A Merkle proof, for a batch of up to 2^24 sales. */
export const proof = list(hex32, 24);
