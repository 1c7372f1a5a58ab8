/** The Buyer's side of both phases (paper, sections 4.2 and 4.3). Everything follows from the Buyer's sale seed. */
import { itemAt } from '../../crypto/bytes';
import { unlockCard } from '../../crypto/card-cipher';
import { POINT_BYTES } from '../../crypto/group';
import { derive } from '../../crypto/kdf';
import { scalarFrom } from '../../crypto/scalar';
import { ProtocolError } from '../../errors';
import { listAt } from '../lists';
import type { Manifest } from '../manifest';
import { alea, blinding, depositSecret, encryptionSeed, OBJECT_BYTES, pickedPlaces } from '../position-secrets';
import { makeDeposits, onPoints, run } from '../threads';
import type { SaleStart } from './deposit';
import { halfwordObjectBytes, type Bodies } from './messages';

export interface Fingerprint {
  /** The paper's `X_j`. */
  readonly bits: Uint8Array;
  readonly refs: readonly Uint8Array[];
}

/** What the Buyer holds for one sale. */
export interface Picking {
  readonly manifest: Manifest;
  readonly buyerSeed: Uint8Array;
  /** Every `R_i`. */
  readonly blindings: readonly bigint[];
  /** What each halfword card gives the Provider, from which it finds that `R_i`. */
  readonly disclosures: readonly Uint8Array[];
  /** Every `A_i`, or no bytes if the work has no deposits. */
  readonly deposits: Uint8Array;
}

export async function preparePicks(manifest: Manifest, buyerSeed: Uint8Array, start: SaleStart): Promise<Picking> {
  const { depositKey, shape } = manifest;
  const positions = Uint32Array.from({ length: shape.positions }, (_, position) => position);
  const disclosures = Array.from(positions, (i) => (depositKey ? depositSecret : blinding)(buyerSeed, i));
  const made = depositKey ? await makeDeposits(start, depositKey, positions, disclosures) : [];
  const blindings = disclosures.map((disclosed, i) => scalarFrom(depositKey ? made[i].blinding : disclosed));
  return { manifest, buyerSeed, blindings, disclosures, deposits: Buffer.concat(made.map((one) => one.publicKey)) };
}

function halfwordDealerKey(buyerSeed: Uint8Array): bigint {
  return scalarFrom(derive(buyerSeed, 'halfword-dealer-key'));
}

/** Message 3: picks a card from every deck, and lays out a pack from which the Provider picks in its turn. */
export async function pickCards(
  { manifest, buyerSeed, blindings, disclosures, deposits }: Picking,
  decks: Uint8Array,
): Promise<Bodies['picks']> {
  const { positions, cards: count } = manifest.shape;
  const taken = pickedPlaces(buyerSeed, positions, count).map((k, i) => itemAt(decks, i * count + k, POINT_BYTES));
  const picking = onPoints('applyKeys', blindings, Buffer.concat(taken), 'the decks');

  const withSeeds = halfwordObjectBytes(manifest) > 64;
  const objects = Buffer.concat(
    disclosures.flatMap((disclosed, i) => [
      disclosed,
      alea(buyerSeed, i),
      ...(withSeeds ? [encryptionSeed(buyerSeed, i)] : []),
    ]),
  );
  const pack = { seed: derive(buyerSeed, 'halfword-pack'), count: positions };
  const [picks, cards, deck] = await Promise.all([
    picking,
    run('lockPack', { ...pack, objects }),
    run('dealInOrder', { ...pack, key: halfwordDealerKey(buyerSeed) }),
  ]);
  return { picks, cards, deck, deposits };
}

/** Message 5. The caller must give it one set of picks a seed: a second set would disclose the hidden positions. */
export function answerHalfword(manifest: Manifest, buyerSeed: Uint8Array, halfwordPicks: Uint8Array): Promise<Buffer> {
  const keys = new Array<bigint>(manifest.shape.halfword).fill(halfwordDealerKey(buyerSeed));
  return onPoints('removeKeys', keys, halfwordPicks, 'the halfword picks');
}

/** Opens one card a position with the Provider's answers `V_i` from message 6. */
export async function openFingerprint(
  { manifest, blindings }: Picking,
  answers: Uint8Array,
  lists: Uint8Array,
): Promise<Fingerprint> {
  const { positions, cards } = manifest.shape;
  const keys = await onPoints('removeKeys', blindings, answers, "the Provider's answers");
  const objects = blindings
    .map((_, i) => unlockCard(itemAt(keys, i, POINT_BYTES), listAt(lists, i, cards), OBJECT_BYTES))
    .filter((object): object is Buffer => object !== undefined && object[0] <= 1);
  if (objects.length < positions) throw new ProtocolError("the Provider's answers do not open the anchored lists");
  return { bits: Uint8Array.from(objects, (object) => object[0]), refs: objects.map((object) => object.subarray(1)) };
}
