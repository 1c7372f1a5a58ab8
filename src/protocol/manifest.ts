/** The public description of a work. Its hash is what the chain holds, and it commits to everything else. */
import * as P from 'micro-packed';
import { toHex } from '../crypto/bytes';
import { hash } from '../crypto/hash';
import { InputError } from '../errors';
import { MEDIUM_NAMES } from '../medium-names';
import { ENDINGS } from '../tardos/decoding/verdict';
import type { CodeShape } from '../tardos/types';
import { address, between, extended, hex32, oneOf, size, text, type Decoded } from './format';
import { checkDepositKey } from './sale/deposit';

export const LIMITS = {
  positions: { least: 16, most: 100_000 },
  cards: { least: 2, most: 1024 },
  /** Positions times cards. A Buyer downloads 97 bytes for each. */
  allCards: 4_000_000,
  risk: 0.1,
  titleBytes: 255,
  /** Two hours of 1080p with heavy grain take about 30 GiB. */
  packageBytes: 128 * 2 ** 30,
} as const;

export const DELIVERIES = ['keyed', 'paillier'] as const;
export type Delivery = (typeof DELIVERIES)[number];
export const DEPOSITS = ['judge', 'none'] as const;
export type DepositKind = (typeof DEPOSITS)[number];
export const IDENTITIES = ['none', 'email'] as const;
export const BIT_CHECKS = ['silent', 'open'] as const;

/** Throws `InputError` for a code that the formats cannot hold or the protocol does not allow. */
export function checkShape({ positions, halfword, cards }: CodeShape): void {
  for (const [name, value] of [['positions', positions] as const, ['cards', cards] as const]) {
    const { least, most } = LIMITS[name];
    if (!Number.isInteger(value) || value < least || value > most) {
      throw new InputError(`a code has from ${least} to ${most} ${name}, not ${value}`);
    }
  }
  if (positions * cards > LIMITS.allCards) {
    throw new InputError(`positions times cards may reach ${LIMITS.allCards}, not ${positions * cards}`);
  }
  if (3 * halfword < positions || halfword >= positions) {
    throw new InputError(`the halfword takes at least a third of the ${positions} positions and not all: ${halfword}`);
  }
}

const shape = P.validate(P.struct({ positions: P.U32BE, halfword: P.U32BE, cards: P.U16BE }), (value) => {
  checkShape(value);
  return value;
});

export const MANIFEST = extended(
  'manifest',
  {
    title: text(LIMITS.titleBytes),
    medium: oneOf(MEDIUM_NAMES),
    provider: address,
    judge: address,
    shape,
    buyers: size,
    colluders: P.U16BE,
    risk: between(P.F64BE, Number.MIN_VALUE, LIMITS.risk),
    decoder: oneOf(['likelihood', 'symmetric']),
    delivery: oneOf(DELIVERIES),
    bitCheck: oneOf(BIT_CHECKS),
    /** The paper's `m_v`: how many ciphertexts the `open` check may ask for. */
    openings: P.U16BE,
    listsRoot: hex32,
    packageHash: hex32,
    packageBytes: between(size, 0, LIMITS.packageBytes),
    commitments: P.struct({ original: hex32, markKey: hex32, seed: hex32, baseKey: hex32 }),
  },
  {
    /** The Judge's sealing key, if Buyers deposit their blindings with it. */
    depositKey: P.optional(P.bool, P.validate(hex32, checkDepositKey)),
    /** Where to look for the registry's creation, unless its address shows it. It saves a search, and is not believed. */
    registryBlock: P.optional(P.bool, size),
    /** With `email`, it is sold only to a key that the Judge has certified. */
    identity: oneOf(IDENTITIES),
  },
);
export type Manifest = Decoded<typeof MANIFEST>;

export function depositOf({ depositKey }: Manifest): DepositKind {
  return depositKey ? 'judge' : 'none';
}

/** The ways in which a sale can end. A collection's can also fail in a file that no case will show the Judge. */
export function endingsOf({ delivery, medium }: Pick<Manifest, 'delivery' | 'medium'>): number {
  return ENDINGS[delivery] + Number(medium === 'collection');
}

/** What the cases on one sale may spend between them. From version 2, `risk` is shared among the sale's endings. */
export function riskToSpend(manifest: Manifest): number {
  return manifest.version === 1 ? manifest.risk : manifest.risk / endingsOf(manifest);
}

/** The chance that an innocent Buyer is convicted, against a Provider who also learns from how the sale ends. */
export function riskAtWorst(manifest: Manifest): number {
  return manifest.version === 1 ? manifest.risk * endingsOf(manifest) : manifest.risk;
}

export function manifestHash(encoded: Uint8Array): string {
  return toHex(hash('manifest', encoded));
}
