/** How the Judge learns a Buyer's hidden bits: from the deposits, or from the Buyer's own seed. Audit the sale first. */
import { itemAt, sameBytes } from '../../crypto/bytes';
import { POINT_BYTES } from '../../crypto/group';
import { X25519_BYTES } from '../../crypto/x25519';
import type { Biases } from '../../tardos/types';
import { cardBits, dealerKey, deckOrder, packSeed, pickedPlaces } from '../position-secrets';
import { preparePicks } from '../sale/buyer-steps';
import { saleBinding, type SaleStart } from '../sale/deposit';
import type { Bodies } from '../sale/messages';
import { replayPick } from '../sale/pick-a-card';
import type { Dealing } from '../sale/provider-steps';
import { inChunks, positionsATask, run } from '../threads';
import { splitPositions } from '../work-secrets';

/** A sale as the evidence shows it. */
export interface AuditedSale extends Dealing {
  readonly biases: Biases;
  readonly start: SaleStart;
  readonly sent: Bodies['picks'];
}

/** `bits[j]` is the Buyer's bit at `positions[j]`. */
export interface HiddenBits {
  readonly positions: Uint32Array;
  readonly bits: Uint8Array;
  /** How many hidden positions are left out, because their deposit explains no pick. An honest Buyer has none. */
  readonly spoiled: number;
}

function bitOn({ workSeed, biases }: AuditedSale, position: number, card: number): number {
  return cardBits(workSeed, position, biases.cards, biases.ones[position])[card];
}

/** Nothing if this seed did not make the anchored picks. */
export async function bitsFromSeed(sale: AuditedSale, buyerSeed: Uint8Array): Promise<HiddenBits | undefined> {
  const { manifest, workSeed, providerSeed } = sale;
  const { positions, cards } = manifest.shape;
  const { blindings } = await preparePicks(manifest, buyerSeed, sale.start);
  const taken = pickedPlaces(buyerSeed, positions, cards).map((place, i) => deckOrder(providerSeed, i, cards)[place]);
  const made = taken.map((card, i) =>
    replayPick(packSeed(workSeed, i), cards, card, dealerKey(providerSeed, i), blindings[i]),
  );
  if (!sameBytes(Buffer.concat(made), sale.sent.picks)) return undefined;
  const { hidden } = splitPositions(workSeed, manifest.shape);
  return { positions: hidden, bits: Uint8Array.from(hidden, (i) => bitOn(sale, i, taken[i])), spoiled: 0 };
}

/**
 * A Buyer spoils a deposit before it sees the card, so the positions that remain are still fair draws, and the law of
 * an innocent's score on them is as exact as on all.
 */
export async function bitsFromDeposits(sale: AuditedSale, judgeSecret: Uint8Array): Promise<HiddenBits> {
  const { manifest, sent } = sale;
  const { cards } = manifest.shape;
  const { hidden } = splitPositions(sale.workSeed, manifest.shape);
  // Copies, since a view would take its whole buffer to the other thread.
  const [workSeed, providerSeed, secret] = [sale.workSeed, sale.providerSeed, judgeSecret].map(
    (key) => new Uint8Array(key),
  );
  const fixed = { workSeed, providerSeed, judgeSecret: secret, binding: saleBinding(sale.start), cards };
  const parts = await inChunks(hidden.length, positionsATask(cards), async (from, to) => {
    const picks = Array.from(hidden.subarray(from, to), (position) => ({
      position,
      pick: new Uint8Array(itemAt(sent.picks, position, POINT_BYTES)),
      deposit: new Uint8Array(itemAt(sent.deposits, position, X25519_BYTES)),
    }));
    const found = await run('findPicks', { ...fixed, picks });
    return picks.flatMap(({ position }, j) => (found[j] < 0 ? [] : [{ position, card: found[j] }]));
  });
  const explained = parts.flat();
  return {
    positions: Uint32Array.from(explained, ({ position }) => position),
    bits: Uint8Array.from(explained, ({ position, card }) => bitOn(sale, position, card)),
    spoiled: hidden.length - explained.length,
  };
}
