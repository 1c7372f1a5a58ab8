/** All that the protocol and a Buyer's sale need of the place where they run. `Buffer` is taken as given. */

type Bytes = Uint8Array;

/** The part of libsodium that cardmark calls, as `sodium-native` has it. Its published typings stop at an older one. */
export interface Sodium {
  crypto_hash_sha256(digest: Bytes, message: Bytes): void;

  crypto_scalarmult_ed25519_base_noclamp(product: Bytes, scalar: Bytes): void;
  crypto_scalarmult_ed25519_noclamp(product: Bytes, scalar: Bytes, point: Bytes): void;

  crypto_scalarmult_base(publicKey: Bytes, secretKey: Bytes): void;
  crypto_scalarmult(shared: Bytes, secretKey: Bytes, publicKey: Bytes): void;

  readonly crypto_box_SEALBYTES: number;
  crypto_box_seed_keypair(publicKey: Bytes, secretKey: Bytes, seed: Bytes): void;
  crypto_box_seal(sealed: Bytes, message: Bytes, publicKey: Bytes): void;
  crypto_box_seal_open(message: Bytes, sealed: Bytes, publicKey: Bytes, secretKey: Bytes): boolean;

  readonly crypto_secretstream_xchacha20poly1305_ABYTES: number;
  readonly crypto_secretstream_xchacha20poly1305_HEADERBYTES: number;
  readonly crypto_secretstream_xchacha20poly1305_STATEBYTES: number;
  readonly crypto_secretstream_xchacha20poly1305_TAG_FINAL: number;
  readonly crypto_secretstream_xchacha20poly1305_TAG_MESSAGE: number;
  crypto_secretstream_xchacha20poly1305_init_push(state: Bytes, header: Bytes, key: Bytes): void;
  crypto_secretstream_xchacha20poly1305_init_pull(state: Bytes, header: Bytes, key: Bytes): void;
  crypto_secretstream_xchacha20poly1305_push(state: Bytes, out: Bytes, message: Bytes, ad: null, tag: number): void;
  crypto_secretstream_xchacha20poly1305_pull(state: Bytes, message: Bytes, tag: Bytes, chunk: Bytes, ad: null): void;
}

/** Deflate (RFC 1951), for a picture's base and for the files that hold a copy. */
export interface Zlib {
  /** With no header. It may look for runs only, which suits the errors of a prediction. */
  deflateRaw(bytes: Bytes): Promise<Buffer>;
  /** Rejects a damaged stream, and one that holds more than `mostBytes`. */
  inflateRaw(packed: Bytes, mostBytes: number): Promise<Buffer>;
  /** With zlib's header and checksum. */
  deflateSync(bytes: Bytes): Bytes;
  crc32(bytes: Bytes): number;
}

export interface Sha256 {
  update(bytes: Bytes): Sha256;
  digest(): Buffer;
}

export interface StreamCipher {
  update(bytes: Bytes): Buffer;
}

export type Power = (base: bigint, exponent: bigint) => bigint;

/** As Node's `fetch` takes it. A browser's typings know fewer kinds of body. */
export type HttpRequest = Omit<RequestInit, 'body' | 'duplex'> & {
  readonly body?: RequestInit['body'] | Bytes | AsyncIterable<Bytes>;
  readonly duplex?: 'half';
};

export interface Platform {
  readonly sodium: Sodium;
  readonly zlib: Zlib;
  /** From the system's random source. */
  randomBytes(length: number): Buffer;
  startSha256(): Sha256;
  /** AES-256-CTR from a zero counter. */
  startAesCtr(key: Bytes): StreamCipher;
  /** Says that nothing will use these bytes again, so that their memory may be freed at once. */
  release(bytes: Bytes): void;
  /** For an odd modulus of 512 bits or more, bases below it and exponents that are not negative. */
  powersModulo(modulus: bigint): Power;
  isPrime(candidate: bigint): boolean;
  /** Through the host's proxy, if it has one. */
  fetch(url: string | URL, request: HttpRequest): Promise<Response>;
  readonly threadCount: number;
  /** Hands a job to `perform` of `protocol/tasks` on a worker thread. */
  runOnThread(job: object): Promise<unknown>;
}

/** A message of a sale. Of the decks only the hash is kept. */
export interface PinnedMessage {
  readonly hash: string;
  readonly bytes: Bytes | null;
}

/** What a Buyer stores of one sale. A write returns only once it would outlast a crash. */
export interface SaleState {
  readonly seed: Bytes;
  message(step: number): Promise<PinnedMessage | undefined>;
  /** Throws if the step has a message already. */
  pin(step: number, message: PinnedMessage): Promise<void>;
  /** Called before the receipt is signed: from then on a case can be opened. */
  noteSale(sale: string): Promise<void>;
  /** The sale's Paillier key. `generate` is called only if there is none yet. */
  primes(generate: () => Promise<{ p: bigint; q: bigint }>): Promise<{ p: bigint; q: bigint }>;
}
