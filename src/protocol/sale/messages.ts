/** The messages of a sale. Odd steps come from the Buyer, even steps from the Provider. */
import * as P from 'micro-packed';
import { TAG_BYTES } from '../../crypto/card-cipher';
import { POINT_BYTES } from '../../crypto/group';
import { KEY_BITS } from '../../crypto/paillier';
import { X25519_BYTES } from '../../crypto/x25519';
import { address, blob, bytes32, format, hex32, list, plainFormat, proof, signature, type Format } from '../format';
import type { Manifest } from '../manifest';

export const STEP = {
  request: 1,
  decks: 2,
  picks: 3,
  halfwordPicks: 4,
  answers: 5,
  release: 6,
  // Paillier delivery goes on. The `silent` check goes from 7 straight to 10.
  ciphertexts: 7,
  challenge: 8,
  openings: 9,
  blocks: 10,
} as const;
export type Step = keyof typeof STEP;

export interface Bodies {
  /** The certificate is there if, and only if, the work asks for one. */
  request: { token: Uint8Array; buyer: string; certificate?: Uint8Array };
  /** The D-lists. */
  decks: Uint8Array;
  /** `U_i` for every position, the C-list and the D-list of the halfword pack, and every `A_i` or no bytes at all. */
  picks: { picks: Uint8Array; cards: Uint8Array; deck: Uint8Array; deposits: Uint8Array };
  halfwordPicks: Uint8Array;
  /** The signature is on the receipt. */
  answers: { answers: Uint8Array; signature: string };
  /** `V_i` for every position, the Provider's signature on the receipt, and the receipt's place in a batch. */
  release: { answers: Uint8Array; baseKey: Uint8Array; signature: string; root: string; proof: string[] };
  ciphertexts: { modulus: Uint8Array; ciphertexts: Uint8Array };
  challenge: { position: number; alea: Uint8Array }[];
  /** The randomness of each ciphertext asked for. */
  openings: Uint8Array;
  blocks: Uint8Array;
}

export type SaleFormats = { readonly [Name in Step]: Format<Bodies[Name]> };

const MOST_MODULUS_BYTES = Math.max(...KEY_BITS) / 8;
/** The limit on message 10. A work whose blocks would pass it must use keyed delivery. */
export const MOST_REPLY_BYTES = 64 * 2 ** 20;

/**
 * A halfword card holds `a_i ‖ alea_i`, with `R_i` in place of `a_i` if the work has no deposits. For the `silent` check
 * it holds the seed of the Paillier randomness too.
 */
export function halfwordObjectBytes({ delivery, bitCheck }: Manifest): number {
  return delivery === 'paillier' && bitCheck === 'silent' ? 96 : 64;
}

/**
 * The manifest fixes the messages' version and how many points each holds, so one with a pick too many, or without its
 * deposits, does not even decode.
 */
export function saleFormats(manifest: Manifest): SaleFormats {
  const { version, openings, shape } = manifest;
  const { positions, halfword, cards } = shape;
  const all = positions * POINT_BYTES;
  const half = halfword * POINT_BYTES;
  const pack = positions * (TAG_BYTES + halfwordObjectBytes(manifest));
  const deposits = manifest.depositKey ? positions * X25519_BYTES : 0;
  const opening = P.struct({ position: P.U32BE, alea: bytes32 });
  const request = { token: bytes32, buyer: address };
  const body = <T>(name: string, coder: P.CoderType<T>, bytes = 0): Format<T> => format(name, coder, bytes, version);
  return {
    request:
      manifest.identity === 'email'
        ? body('request', P.struct({ ...request, certificate: blob }))
        : body('request', P.struct(request)),
    decks: plainFormat('decks', all * cards, version),
    picks: body(
      'picks',
      P.struct({ picks: P.bytes(all), cards: P.bytes(pack), deck: P.bytes(all), deposits: P.bytes(deposits) }),
      2 * all + pack + deposits,
    ),
    halfwordPicks: plainFormat('halfword-picks', half, version),
    answers: body('answers', P.struct({ answers: P.bytes(half), signature }), half),
    release: body('release', P.struct({ answers: P.bytes(all), baseKey: bytes32, signature, root: hex32, proof }), all),
    ciphertexts: body(
      'ciphertexts',
      P.struct({ modulus: blob, ciphertexts: blob }),
      2 * MOST_MODULUS_BYTES * positions,
    ),
    challenge: body('challenge', list(opening, openings), 36 * openings),
    openings: body('openings', blob, MOST_MODULUS_BYTES * openings),
    blocks: body('blocks', blob, MOST_REPLY_BYTES),
  };
}

/** The Provider's step that answers one of the Buyer's. */
export function replyStep(step: Step, { bitCheck }: Manifest): Step {
  const replies: Partial<Record<Step, Step>> = {
    request: 'decks',
    picks: 'halfwordPicks',
    answers: 'release',
    ciphertexts: bitCheck === 'open' ? 'challenge' : 'blocks',
  };
  return replies[step] ?? 'blocks';
}
