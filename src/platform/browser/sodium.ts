/** libsodium's WebAssembly build, called through its C functions, in the shape that `sodium-native` gives them. */
import instantiate, { type RawSodium } from 'libsodium-sumo';
import type { Sodium } from '../types';

let raw: RawSodium;
let loading: Promise<void> | undefined;

export function loadSodium(): Promise<void> {
  const getRandomValue = (): number => crypto.getRandomValues(new Uint32Array(1))[0];
  return (loading ??= instantiate({ getRandomValue }).then((module) => {
    if (module._sodium_init() < 0) throw new Error('libsodium did not start');
    raw = module;
  }));
}

const NULL = 0;
/** A C `unsigned long long` crosses as its two halves. */
const lengthOf = (bytes: Uint8Array): number[] => [bytes.length, 0];

/** Copies the arrays in, calls the function, and on success copies the first `outputs` arguments back. */
function succeeds(name: `_${string}`, outputs: number, values: readonly (Uint8Array | number)[]): boolean {
  const sizes = values.map((value) => (typeof value === 'number' ? 0 : 16 * Math.ceil(value.length / 16)));
  const total = sizes.reduce((sum, size) => sum + size, 16);
  const start = raw._malloc(total);
  if (start === NULL) throw new RangeError('libsodium is out of memory');
  let free = start;
  const passed = values.map((value, i) => {
    if (typeof value === 'number') return value;
    raw.HEAPU8.set(value, free);
    return (free += sizes[i]) - sizes[i];
  });
  const succeeded = raw[name](...passed) === 0;
  for (let i = 0; succeeded && i < outputs; i++) {
    const value = values[i];
    if (typeof value !== 'number') value.set(raw.HEAPU8.subarray(passed[i], passed[i] + value.length));
  }
  raw.HEAPU8.fill(0, start, start + total);
  raw._free(start);
  return succeeded;
}

function call(name: `_${string}`, outputs: number, ...values: readonly (Uint8Array | number)[]): void {
  if (!succeeds(name, outputs, values)) throw new Error(`${name.slice(1)} failed`);
}

const STREAM = '_crypto_secretstream_xchacha20poly1305';

export const sodium: Sodium = {
  crypto_hash_sha256: (digest, message) => call('_crypto_hash_sha256', 1, digest, message, ...lengthOf(message)),

  crypto_scalarmult_ed25519_base_noclamp: (...all) => call('_crypto_scalarmult_ed25519_base_noclamp', 1, ...all),
  crypto_scalarmult_ed25519_noclamp: (...all) => call('_crypto_scalarmult_ed25519_noclamp', 1, ...all),
  crypto_scalarmult_base: (...all) => call('_crypto_scalarmult_base', 1, ...all),
  crypto_scalarmult: (...all) => call('_crypto_scalarmult', 1, ...all),

  crypto_box_SEALBYTES: 48,
  crypto_box_seed_keypair: (...all) => call('_crypto_box_seed_keypair', 2, ...all),
  crypto_box_seal: (sealed, message, key) => call('_crypto_box_seal', 1, sealed, message, ...lengthOf(message), key),
  crypto_box_seal_open: (message, sealed, ...keys) =>
    succeeds('_crypto_box_seal_open', 1, [message, sealed, ...lengthOf(sealed), ...keys]),

  crypto_secretstream_xchacha20poly1305_ABYTES: 17,
  crypto_secretstream_xchacha20poly1305_HEADERBYTES: 24,
  crypto_secretstream_xchacha20poly1305_STATEBYTES: 52,
  crypto_secretstream_xchacha20poly1305_TAG_FINAL: 3,
  crypto_secretstream_xchacha20poly1305_TAG_MESSAGE: 0,
  crypto_secretstream_xchacha20poly1305_init_push: (...all) => call(`${STREAM}_init_push`, 2, ...all),
  crypto_secretstream_xchacha20poly1305_init_pull: (...all) => call(`${STREAM}_init_pull`, 1, ...all),
  crypto_secretstream_xchacha20poly1305_push: (state, out, message, _ad, tag) =>
    call(`${STREAM}_push`, 2, state, out, NULL, message, ...lengthOf(message), NULL, 0, 0, tag),
  crypto_secretstream_xchacha20poly1305_pull: (state, message, tag, chunk) =>
    call(`${STREAM}_pull`, 4, state, message, NULL, tag, chunk, ...lengthOf(chunk), NULL, 0, 0),
};
