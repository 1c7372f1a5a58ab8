/** The work that runs on worker threads. A task keeps nothing: its input holds all the secrets that it may use. */
import { itemAt, toBigInt } from '../crypto/bytes';
import { freshSeed, KeyStream } from '../crypto/kdf';
import { invertAll } from '../crypto/modular';
import { generatePrimes, PaillierPrivate, PaillierPublic, randomnessFrom } from '../crypto/paillier';
import type { PaillierPrimes } from '../crypto/paillier';
import { scalarFrom } from '../crypto/scalar';
import { X25519_BYTES } from '../crypto/x25519';
import { cardBits, dealerKey, deckOrder, packSeed, REF_BYTES } from './position-secrets';
import { makeDeposit, openDeposit } from './sale/deposit';
import { applyKeys, dealDeck, findPick, lockPack, removeKeys } from './sale/pick-a-card';

interface Span {
  readonly workSeed: Uint8Array;
  readonly cards: number;
  readonly from: number;
  readonly to: number;
}

interface Points {
  readonly keys: readonly bigint[];
  readonly points: Uint8Array;
}

/** The Buyer's `U_i` and `A_i`. */
interface DepositedPick {
  readonly position: number;
  readonly pick: Uint8Array;
  readonly deposit: Uint8Array;
}

interface Encryption {
  readonly plaintext: bigint;
  readonly randomness: bigint;
}

/** One plaintext's worth of a block, in both versions, and the Buyer's `E[X]` for its position. */
export interface Piece {
  readonly choice: bigint;
  readonly versions: readonly [Uint8Array, Uint8Array];
}

function eachPosition({ from, to }: Span, make: (position: number) => Uint8Array): Buffer {
  return Buffer.concat(Array.from({ length: to - from }, (_, i) => make(from + i)));
}

export const tasks = {
  /** `ones` and `refs` cover the span alone; `refs` holds version 0's and version 1's for each position. */
  lockLists: (span: Span & { ones: Uint16Array; refs: Uint8Array }): Uint8Array =>
    eachPosition(span, (position) => {
      const i = position - span.from;
      const objects = [0, 1].map((bit) => Uint8Array.of(bit, ...itemAt(span.refs, 2 * i + bit, REF_BYTES)));
      const bits = cardBits(span.workSeed, position, span.cards, span.ones[i]);
      return lockPack(
        packSeed(span.workSeed, position),
        Array.from(bits, (bit) => objects[bit]),
      );
    }),

  dealDecks: (span: Span & { providerSeed: Uint8Array }): Uint8Array =>
    eachPosition(span, (position) =>
      dealDeck(
        packSeed(span.workSeed, position),
        dealerKey(span.providerSeed, position),
        deckOrder(span.providerSeed, position, span.cards),
      ),
    ),

  lockPack: (pack: { seed: Uint8Array; objects: Uint8Array; count: number }): Uint8Array =>
    lockPack(
      pack.seed,
      Array.from({ length: pack.count }, (_, i) => itemAt(pack.objects, i, pack.objects.length / pack.count)),
    ),

  dealInOrder: (pack: { seed: Uint8Array; key: bigint; count: number }): Uint8Array =>
    dealDeck(
      pack.seed,
      pack.key,
      Array.from({ length: pack.count }, (_, card) => card),
    ),

  /** `A_i ‖ R_i` for each of `positions`, from its `a_i`. */
  makeDeposits: (job: {
    binding: Uint8Array;
    judgeKey: Uint8Array;
    positions: Uint32Array;
    secrets: Uint8Array;
  }): Uint8Array =>
    Buffer.concat(
      Array.from(job.positions).flatMap((position, j) => {
        const made = makeDeposit(job.binding, position, itemAt(job.secrets, j, X25519_BYTES), job.judgeKey);
        return [made.publicKey, made.blinding];
      }),
    ),

  /** For each pick, the card of its position's C-list from which the blinding in its deposit makes it, or -1. */
  findPicks(job: {
    workSeed: Uint8Array;
    providerSeed: Uint8Array;
    judgeSecret: Uint8Array;
    binding: Uint8Array;
    cards: number;
    picks: readonly DepositedPick[];
  }): number[] {
    const firsts = new KeyStream(freshSeed(), 'first-cards');
    return job.picks.map(({ position, pick, deposit }) => {
      const blinding = openDeposit(job.binding, position, deposit, job.judgeSecret);
      if (!blinding) return -1;
      const keys = [dealerKey(job.providerSeed, position), scalarFrom(blinding)];
      return findPick(packSeed(job.workSeed, position), job.cards, pick, keys, firsts.below(job.cards));
    });
  },

  applyKeys: ({ keys, points }: Points): Uint8Array | undefined => applyKeys(keys, points),
  removeKeys: ({ keys, points }: Points): Uint8Array | undefined => removeKeys(keys, points),

  generatePrimes,

  encryptOwn({ primes, items }: { primes: PaillierPrimes; items: readonly Encryption[] }): bigint[] {
    const key = new PaillierPrivate(primes);
    return items.map(({ plaintext, randomness }) => key.encrypt(plaintext, randomness));
  },

  encrypt({ n, items }: { n: bigint; items: readonly Encryption[] }): bigint[] {
    const key = new PaillierPublic(n);
    return items.map(({ plaintext, randomness }) => key.encrypt(plaintext, randomness));
  },

  /** The paper's `E[c0]·E[X]^d`. The randomness of `E[c0]` hides `d`, which the Buyer could otherwise solve for. */
  embed(job: { n: bigint; seed: Uint8Array; from: number; pieces: readonly Piece[] }): bigint[] {
    const key = new PaillierPublic(job.n);
    const negated = invertAll(
      job.pieces.map((piece) => piece.choice),
      key.square,
    );
    return job.pieces.map(({ choice, versions }, i) => {
      const [zero, one] = versions.map(toBigInt);
      const step = one >= zero ? key.scale(choice, one - zero) : key.scale(negated[i], zero - one);
      return key.add(key.encrypt(zero, randomnessFrom(job.seed, job.n, job.from + i)), step);
    });
  },

  decrypt(job: { primes: PaillierPrimes; items: readonly { ciphertext: bigint; bound: bigint }[] }): bigint[] {
    const key = new PaillierPrivate(job.primes);
    return job.items.map(({ ciphertext, bound }) => key.decrypt(ciphertext, bound));
  },
};

export type Tasks = typeof tasks;

/** The pool's entry point. */
export function perform({ name, input }: { name: keyof Tasks; input: never }): unknown {
  return tasks[name](input);
}
