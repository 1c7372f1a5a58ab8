/** The Provider's side of both phases (paper, sections 4.2 and 4.3). The Judge runs the same steps to audit a sale. */
import { itemAt, sameBytes } from '../../crypto/bytes';
import { TAG_BYTES, unlockCard } from '../../crypto/card-cipher';
import { POINT_BYTES } from '../../crypto/group';
import { derive } from '../../crypto/kdf';
import { scalarFrom } from '../../crypto/scalar';
import { X25519_BYTES } from '../../crypto/x25519';
import { ProtocolError } from '../../errors';
import { listAt } from '../lists';
import type { Manifest } from '../manifest';
import { dealerKey, OBJECT_BYTES } from '../position-secrets';
import { makeDeposits, onPoints } from '../threads';
import { splitPositions } from '../work-secrets';
import type { SaleStart } from './deposit';
import { halfwordObjectBytes, type Bodies } from './messages';

/** What the Provider holds for one sale. */
export interface Dealing {
  readonly manifest: Manifest;
  readonly workSeed: Uint8Array;
  readonly providerSeed: Uint8Array;
}

export interface Halfword {
  readonly positions: Uint32Array;
  readonly bits: Uint8Array;
  readonly aleas: readonly Uint8Array[];
  /** Empty unless the work uses the `silent` check. */
  readonly encryptionSeeds: readonly Uint8Array[];
}

class FalseHalfwordError extends ProtocolError {
  constructor() {
    super('the halfword does not match the picks');
  }
}

function halfwordBlindings({ manifest, providerSeed }: Dealing): bigint[] {
  const draw = (_: unknown, j: number): bigint => scalarFrom(derive(providerSeed, 'halfword-blinding', j));
  return Array.from({ length: manifest.shape.halfword }, draw);
}

function pointsAt(points: Uint8Array, positions: Uint32Array): Buffer {
  return Buffer.concat(Array.from(positions, (position) => itemAt(points, position, POINT_BYTES)));
}

/** Message 4: blinded picks from the Buyer's pack, at the same secret positions for every Buyer. */
export function pickHalfword(dealing: Dealing, { deck }: Bodies['picks']): Promise<Buffer> {
  const { halfword } = splitPositions(dealing.workSeed, dealing.manifest.shape);
  return onPoints('applyKeys', halfwordBlindings(dealing), pointsAt(deck, halfword), 'the halfword deck');
}

/** `V_i = S_i⁻¹·U_i`. They must not leave before the halfword has checked out and the receipt is anchored. */
export function answerPicks({ manifest, providerSeed }: Dealing, { picks }: Bodies['picks']): Promise<Buffer> {
  const keys = Array.from({ length: manifest.shape.positions }, (_, position) => dealerKey(providerSeed, position));
  return onPoints('removeKeys', keys, picks, 'the picks');
}

/** What the Provider has of a sale by message 5. */
export interface Disclosed extends Pick<Bodies['picks'], 'cards' | 'deposits'> {
  readonly start: SaleStart;
  readonly answers: Uint8Array;
  /** What `answerPicks` gave. */
  readonly unlocked: Uint8Array;
}

/** The `R_i` that the halfword cards stand for, and whether the Judge would find the same in the deposits. */
async function blindingsOn(
  { depositKey }: Manifest,
  { start, deposits }: Disclosed,
  positions: Uint32Array,
  objects: readonly Buffer[],
): Promise<{ blindings: bigint[]; deposited: boolean }> {
  if (!depositKey) return { blindings: objects.map((object) => scalarFrom(object)), deposited: true };
  const secrets = objects.map((object) => object.subarray(0, X25519_BYTES));
  const made = await makeDeposits(start, depositKey, positions, secrets);
  const sent = Buffer.concat(Array.from(positions, (position) => itemAt(deposits, position, X25519_BYTES)));
  const deposited = sameBytes(sent, Buffer.concat(made.map(({ publicKey }) => publicKey)));
  return { blindings: made.map(({ blinding }) => scalarFrom(blinding)), deposited };
}

/**
 * Opens the halfword cards, and with the `R_i` of each opens the card that the Buyer picked. A false `R_i` opens none,
 * so the Buyer cannot deny a bit. The error is the same wherever and whatever the lie is: the positions are secret.
 */
export async function readHalfword(dealing: Dealing, sale: Disclosed, lists: Uint8Array): Promise<Halfword> {
  const { manifest } = dealing;
  const positions = splitPositions(dealing.workSeed, manifest.shape).halfword;
  const objectBytes = halfwordObjectBytes(manifest);
  const packKeys = await onPoints('removeKeys', halfwordBlindings(dealing), sale.answers, 'the halfword answers');
  const opened = Array.from(positions, (position, j) =>
    unlockCard(itemAt(packKeys, j, POINT_BYTES), itemAt(sale.cards, position, TAG_BYTES + objectBytes), objectBytes),
  );
  // A card that stays shut goes on as zeros, so that the time taken does not tell how far the check came.
  const objects = opened.map((object) => object ?? Buffer.alloc(objectBytes));

  const { blindings, deposited } = await blindingsOn(manifest, sale, positions, objects);
  const keys = await onPoints('removeKeys', blindings, pointsAt(sale.unlocked, positions), 'the picks');
  const picked = Array.from(positions, (position, j) =>
    unlockCard(itemAt(keys, j, POINT_BYTES), listAt(lists, position, manifest.shape.cards), OBJECT_BYTES),
  ).filter((object) => object !== undefined);
  if (opened.includes(undefined) || !deposited || picked.length < positions.length) throw new FalseHalfwordError();

  return {
    positions,
    bits: Uint8Array.from(picked, (object) => object[0]),
    aleas: objects.map((object) => object.subarray(32, 64)),
    encryptionSeeds: objects.map((object) => object.subarray(64)),
  };
}
