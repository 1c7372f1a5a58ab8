/**
 * The deposit: each of a Buyer's blindings is the key of a hashed ElGamal encapsulation to the Judge.
 *
 *     Buyer     A_i = a_i·B           R_i = H(sale, i, A_i, a_i·J)
 *     Provider  the same, from the a_i on a halfword card, and compares A_i
 *     Judge     R_i = H(sale, i, A_i, j·A_i)
 *
 * So the Judge can open the Buyer's cards with no word from the Buyer, and the halfword proves that by cut and choose.
 */
import { fromHex } from '../../crypto/bytes';
import { hash, uint32 } from '../../crypto/hash';
import { publicKeyOf, sharedSecret } from '../../crypto/x25519';
import { ProtocolError } from '../../errors';
import type { Receipt } from '../receipt';

/** The part of a receipt that is fixed by message 1. `request` is that message's hash, and so names the invitation. */
export type SaleStart = Pick<Receipt, 'work' | 'buyer' | 'request'>;

export interface Deposit {
  /** `A_i`. */
  readonly publicKey: Uint8Array;
  /** The bytes of `R_i`. */
  readonly blinding: Uint8Array;
}

/** Ties deposits to one sale. Without it a Provider could buy with a victim's `A_i`, and have the Judge open them. */
export function saleBinding({ work, buyer, request }: SaleStart): Buffer {
  return hash('sale-binding', ...[work, buyer, request].map(fromHex));
}

function blindingOf(binding: Uint8Array, position: number, publicKey: Uint8Array, shared: Uint8Array): Buffer {
  return hash('deposit', binding, uint32(position), publicKey, shared);
}

/** @param secret - `a_i`. */
export function makeDeposit(binding: Uint8Array, position: number, secret: Uint8Array, judgeKey: Uint8Array): Deposit {
  const publicKey = publicKeyOf(secret);
  // `checkDepositKey` has passed this key, and whether a key has small order does not depend on the secret.
  const shared = sharedSecret(secret, judgeKey) as Buffer;
  return { publicKey, blinding: blindingOf(binding, position, publicKey, shared) };
}

/** The blinding that a deposit stands for. Nothing for one of small order, which no secret gives. */
export function openDeposit(
  binding: Uint8Array,
  position: number,
  publicKey: Uint8Array,
  judgeSecret: Uint8Array,
): Buffer | undefined {
  const shared = sharedSecret(judgeSecret, publicKey);
  return shared && blindingOf(binding, position, publicKey, shared);
}

/** Throws `ProtocolError` for a key under which anybody could open the deposits. */
export function checkDepositKey(judgeKey: string): string {
  if (sharedSecret(Buffer.alloc(32), fromHex(judgeKey))) return judgeKey;
  throw new ProtocolError("the Judge's sealing key is not a usable public key: name another Judge");
}
