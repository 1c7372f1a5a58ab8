/**
 * PDF's standard security handler, revisions 2 to 6 (ISO 32000-2, 7.6.4), for files that open with no password. A copy
 * keeps the original's dictionary and file key, and with them the owner's password and restrictions.
 */
import { createCipheriv, createDecipheriv, createHash } from 'node:crypto';
import { damaged, DocumentError } from '../limits';
import { AES_BLOCK, NO_KEY, rc4, type ObjectKey } from '../mark/assembly/object-cipher';
import type { Dict, Objects, Stream } from '../syntax/values';
import { filtersOf } from './filters';

const PADDING = Buffer.from('28bf4e5e4e758a4164004e56fffa01082e2e00b6d0683e802f0ca9fe6453697a', 'hex');
const METHODS = new Map<string, ObjectKey['cipher']>([
  ['V2', 'rc4'],
  ['AESV2', 'aes'],
  ['AESV3', 'aes'],
]);

const needsPassword = (): Error => new DocumentError('needs a password to open: save it without one first');
const digest = (name: string, ...parts: Uint8Array[]): Buffer => createHash(name).update(Buffer.concat(parts)).digest();

function aesBlocks(key: Uint8Array, vector: Uint8Array, data: Uint8Array): Buffer {
  const cipher = createDecipheriv(`aes-${8 * key.length}-cbc`, key, vector);
  return cipher.setAutoPadding(false).update(data);
}

export function decrypt({ cipher, key }: ObjectKey, data: Buffer): Buffer {
  if (cipher !== 'aes') return cipher === 'rc4' ? rc4(key, data) : data;
  if (data.length < 2 * AES_BLOCK) return Buffer.alloc(0);
  const padded = aesBlocks(key, data.subarray(0, AES_BLOCK), data.subarray(AES_BLOCK));
  const padding = padded[padded.length - 1];
  return padding <= AES_BLOCK ? padded.subarray(0, padded.length - padding) : padded;
}

/** Algorithm 2.B, for the empty password. */
function hardenedHash(salt: Buffer, revision: number): Buffer {
  let hash = digest('sha256', salt);
  for (let round = 0, last = 0; revision > 5 && (round < 64 || last > round - 32); round++) {
    const cipher = createCipheriv('aes-128-cbc', hash.subarray(0, 16), hash.subarray(16, 32)).setAutoPadding(false);
    const mixed = cipher.update(Buffer.alloc(64 * hash.length, hash));
    hash = digest(['sha256', 'sha384', 'sha512'][mixed.subarray(0, 16).reduce((sum, byte) => sum + byte) % 3], mixed);
    last = mixed[mixed.length - 1];
  }
  return hash.subarray(0, 32);
}

export class Security {
  readonly #objects: Objects;
  readonly #settings: Dict;
  readonly #version: number;
  readonly #key: Buffer;

  /** @param id - The first of the file's identifiers. */
  constructor(objects: Objects, settings: Dict, id: Buffer) {
    this.#objects = objects;
    this.#settings = settings;
    this.#version = this.#number('V');
    if (objects.name(settings.get('Filter')) !== 'Standard') {
      throw new DocumentError('is locked to a certificate or a rights server: save it without that first');
    }
    const revision = this.#number('R');
    if (![2, 3, 4, 5, 6].includes(revision)) throw damaged('its encryption is of no known kind');
    this.#key = revision >= 5 ? this.#unwrapKey(revision) : this.#deriveKey(revision, id);
    // Reading these now keeps them from being decrypted later.
    for (const key of ['StmF', 'StrF']) this.#keyFor(objects.name(settings.get(key)), 0, 0);
  }

  stringKey(number: number, generation = 0): ObjectKey {
    return this.#keyFor(this.#objects.name(this.#settings.get('StrF')), number, generation);
  }

  /** Without `stream`, for an ordinary one. */
  streamKey(number: number, generation = 0, stream?: Stream): ObjectKey {
    const objects = this.#objects;
    const type = stream?.dict.get('Type');
    if (type === 'XRef' || (type === 'Metadata' && !this.#coversMetadata())) return NO_KEY;
    if (stream && this.#version >= 4 && filtersOf(stream, objects)[0] === 'Crypt') {
      const own = objects.dict(objects.list(stream.dict.get('DecodeParms'))[0]);
      return this.#keyFor(objects.name(own.get('Name')), number, generation);
    }
    return this.#keyFor(objects.name(this.#settings.get('StmF')), number, generation);
  }

  #number(key: string, otherwise = 0): number {
    return this.#objects.number(this.#settings.get(key), otherwise);
  }

  #bytes(key: string, length: number): Buffer {
    const bytes = this.#objects.bytes(this.#settings.get(key));
    if (bytes.length < length) throw damaged('its encryption dictionary is cut short');
    return bytes.subarray(0, length);
  }

  #coversMetadata(): boolean {
    return this.#version < 4 || this.#objects.resolve(this.#settings.get('EncryptMetadata')) !== false;
  }

  /** Algorithms 2, 4 and 5. */
  #deriveKey(revision: number, id: Buffer): Buffer {
    const stated = Math.max(5, Math.min(16, this.#number('Length', 40) >> 3));
    const length = this.#version >= 4 ? 16 : revision === 2 ? 5 : stated;
    const permissions = Buffer.alloc(4);
    permissions.writeInt32LE(this.#number('P') | 0);
    const tail = Buffer.alloc(this.#coversMetadata() ? 0 : 4, 0xff);
    let key = digest('md5', PADDING, this.#bytes('O', 32), permissions, id, tail).subarray(0, length);
    for (let round = 0; revision > 2 && round < 50; round++) key = digest('md5', key).subarray(0, length);
    let proof = revision === 2 ? PADDING : digest('md5', PADDING, id);
    for (let round = 0; round < (revision === 2 ? 1 : 20); round++) {
      const turned = key.map((byte) => byte ^ round);
      proof = rc4(turned, proof);
    }
    if (!proof.equals(this.#bytes('U', proof.length))) throw needsPassword();
    return key;
  }

  /** Algorithm 2.A. */
  #unwrapKey(revision: number): Buffer {
    const user = this.#bytes('U', 48);
    if (!hardenedHash(user.subarray(32, 40), revision).equals(user.subarray(0, 32))) throw needsPassword();
    return aesBlocks(hardenedHash(user.subarray(40), revision), Buffer.alloc(AES_BLOCK), this.#bytes('UE', 32));
  }

  /** Algorithm 1. */
  #keyFor(filter: string, number: number, generation: number): ObjectKey {
    const objects = this.#objects;
    const method = objects.name(objects.dict(objects.dict(this.#settings.get('CF')).get(filter)).get('CFM'));
    const cipher = this.#version < 4 ? 'rc4' : METHODS.get(method);
    if (!cipher) return NO_KEY;
    if (this.#key.length === 32) return { cipher, key: this.#key };
    const place = Uint8Array.of(number, number >> 8, number >> 16, generation, generation >> 8);
    const salt = Buffer.from(cipher === 'aes' ? 'sAlT' : '');
    return { cipher, key: digest('md5', this.#key, place, salt).subarray(0, this.#key.length + 5) };
  }
}
