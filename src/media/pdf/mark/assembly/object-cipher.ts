/** The ciphers of PDF's standard security handler (ISO 32000, 7.6). They keep a file's restrictions, and no secret. */
import { cbc } from '@noble/ciphers/aes';
import { platform } from '../../../../platform';

export const CIPHERS = ['none', 'rc4', 'aes'] as const;

/** What one object's strings, or its stream, are encrypted with. */
export interface ObjectKey {
  readonly cipher: (typeof CIPHERS)[number];
  readonly key: Uint8Array;
}

export const NO_KEY: ObjectKey = { cipher: 'none', key: new Uint8Array(0) };
export const AES_BLOCK = 16;

/** OpenSSL 3 and browsers no longer offer it. */
export function rc4(key: Uint8Array, data: Uint8Array): Buffer {
  const state = new Uint8Array(256).map((_, i) => i);
  const swap = (i: number, j: number): void => {
    const held = state[i];
    state[i] = state[j];
    state[j] = held;
  };
  for (let i = 0, j = 0; i < 256; i++) swap(i, (j = (j + state[i] + key[i % key.length]) & 255));
  const out = Buffer.allocUnsafe(data.length);
  for (let at = 0, j = 0; at < data.length; at++) {
    const i = (at + 1) & 255;
    swap(i, (j = (j + state[i]) & 255));
    out[at] = data[at] ^ state[(state[i] + state[j]) & 255];
  }
  return out;
}

/** The initial vector comes from the data, so that the same data gives the same file. */
export function encrypt({ cipher, key }: ObjectKey, data: Uint8Array): Uint8Array {
  if (cipher !== 'aes') return cipher === 'rc4' ? rc4(key, data) : data;
  const vector = platform.startSha256().update(key).update(data).digest().subarray(0, AES_BLOCK);
  return Buffer.concat([vector, cbc(key, vector).encrypt(data)]);
}
