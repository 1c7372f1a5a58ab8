/** Key derivation: HMAC-SHA-256 of a label and an index under a uniform seed, and AES-256-CTR to stretch the result. */
import { platform } from '../platform';
import type { StreamCipher } from '../platform/types';
import { copyOf } from './bytes';
import { domainBytes } from './hash';
import { indexedHmac } from './hmac';

const SEED_BYTES = 32;

export function freshSeed(): Buffer {
  return platform.randomBytes(SEED_BYTES);
}

const derivers = new Map<string, ReturnType<typeof indexedHmac>>();

/** Each result overwrites the last. */
function deriveInPlace(seed: Uint8Array, label: string, index: number): Buffer {
  let deriver = derivers.get(label);
  if (!deriver) derivers.set(label, (deriver = indexedHmac(domainBytes(label))));
  return deriver(seed, index);
}

/** 32 bytes that say nothing of the seed, or of what other labels and indices give. */
export function derive(seed: Uint8Array, label: string, index = 0): Buffer {
  return copyOf(deriveInPlace(seed, label, index));
}

/** Most streams give only a few draws. Each refill is twice the last, up to the most. */
const REFILL_BYTES = { first: 64, most: 1024 };
const ZEROS = Buffer.alloc(REFILL_BYTES.most);
const NOTHING = Buffer.alloc(0);

/** AES-256-CTR from a zero counter, for a key that only ever meets one plaintext. */
export function oneTimeCipher(key: Uint8Array): StreamCipher {
  return platform.startAesCtr(key);
}

/** An endless run of derived bytes, and unbiased draws from it. */
export class KeyStream {
  readonly #cipher: StreamCipher;
  #buffer: Buffer = NOTHING;
  #refill = REFILL_BYTES.first;
  #used = 0;

  constructor(seed: Uint8Array, label: string, index = 0) {
    this.#cipher = oneTimeCipher(deriveInPlace(seed, label, index));
  }

  bytes(length: number): Buffer {
    this.#hold(length);
    return this.#buffer.subarray(this.#used, (this.#used += length));
  }

  /** An integer in `0..bound-1`, for a bound of at most 2^32. Rejection keeps it exactly uniform. */
  below(bound: number): number {
    const limit = 2 ** 32 - (2 ** 32 % bound);
    for (;;) {
      const word = this.#word();
      if (word < limit) return word % bound;
    }
  }

  /** A number in `[0, 1)` with 53 random bits. */
  uniform(): number {
    return ((this.#word() >>> 11) * 2 ** 32 + this.#word()) / 2 ** 53;
  }

  /** A uniform ordering of `0..length-1`, by Fisher and Yates. */
  permutation(length: number): Uint32Array {
    const order = new Uint32Array(length);
    for (let i = 0; i < length; i++) {
      const j = this.below(i + 1);
      order[i] = order[j];
      order[j] = i;
    }
    return order;
  }

  #word(): number {
    this.#hold(4);
    this.#used += 4;
    return this.#buffer.readUInt32BE(this.#used - 4);
  }

  #hold(length: number): void {
    const left = this.#buffer.length - this.#used;
    if (left >= length) return;
    const wanted = Math.max(length - left, this.#refill);
    this.#refill = Math.min(2 * this.#refill, REFILL_BYTES.most);
    const more = this.#cipher.update(wanted > ZEROS.length ? Buffer.alloc(wanted) : ZEROS.subarray(0, wanted));
    this.#buffer = left === 0 ? more : Buffer.concat([this.#buffer.subarray(this.#used), more]);
    this.#used = 0;
  }
}
