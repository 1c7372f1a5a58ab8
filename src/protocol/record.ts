/** The Judge's account of a ruling. Its hash is anchored; the salt keeps that hash from confirming a guess. */
import * as P from 'micro-packed';
import { toHex } from '../crypto/bytes';
import { hash } from '../crypto/hash';
import { bytes32, extended, hex32, oneOf, text, type Decoded } from './format';
import { BINDINGS } from './identity';
import { digestOf, type Domain } from './signing';

/** The Judge's checks, in the order in which it makes them. A record stores a check by its place here. */
export const CHECKS = {
  evidence: 'The evidence is the one anchored with the case, and is well formed.',
  manifest: 'The manifest is the one anchored for this work.',
  receipt:
    'The Buyer and the Provider both signed the receipt, it is in an anchored batch, and any certificate that the work asks for is of that Buyer.',
  commitments: 'The original, the watermark key and the work seed are the ones committed to.',
  package: 'The package is the one named in the manifest.',
  blocks: 'The base and the blocks are what the original and the watermark key make.',
  lists: 'The disclosed biases rebuild the anchored card lists.',
  biases: 'The biases follow the arcsine law.',
  decks: 'The Buyer was dealt fair decks.',
  'halfword-picks': 'The Provider asked for the halfword positions and no others.',
  halfword: 'The halfword is the one that the Buyer disclosed.',
  halfscore: "The Provider's halfscore is right.",
  leak: 'The leak is a readable, marked copy of this work.',
  answer: 'The Buyer answered the summons with the seed of this sale.',
} as const;
export type Check = keyof typeof CHECKS;
export const CHECK_ORDER = Object.keys(CHECKS) as Check[];

export const MOST_DETAIL_BYTES = 600;

export const RECORD = extended(
  'record',
  {
    salt: bytes32,
    caseId: hex32,
    outcome: oneOf(['guilty', 'acquitted', 'provider-at-fault', 'dismissed', 'defaulted']),
    failure: P.optional(P.bool, P.struct({ check: oneOf(CHECK_ORDER), detail: text(MOST_DETAIL_BYTES) })),
    /** The hash of the leak, once the evidence could be opened. */
    leak: P.optional(P.bool, hex32),
    /** Only a conviction has figures: an acquitted Buyer's score would tell the Provider about the hidden bits. */
    conviction: P.optional(P.bool, P.struct({ score: P.F64BE, threshold: P.F64BE, log10Tail: P.F64BE })),
  },
  {
    /** How many hidden positions were left out of the score, because the Buyer had spoiled their deposits. */
    spoiled: P.U32BE,
    /** What tied the Buyer's key to a person, as far as the evidence showed. */
    identity: oneOf(BINDINGS),
    /** The hash of the certificate used in the sale. */
    certificate: P.optional(P.bool, hex32),
  },
  MOST_DETAIL_BYTES,
);
export type RulingRecord = Decoded<typeof RECORD>;

export function recordHash(encoded: Uint8Array): string {
  return toHex(hash('record', encoded));
}

/** What the Judge signs: this record, of this case, on this evidence, in one registry on one chain. */
export function rulingDigest(
  domain: Domain,
  { caseId, evidence, batch }: Record<'caseId' | 'evidence' | 'batch', string>,
  encoded: Uint8Array,
): string {
  return digestOf(domain, 'Ruling', { caseId, evidence, batch, record: recordHash(encoded) });
}

/** Why no Judge could have come to this record, if none could. */
export function contradiction({ outcome, failure, conviction, spoiled }: RulingRecord): string | undefined {
  const scored = outcome === 'guilty' || outcome === 'acquitted';
  if (scored && failure) return `a Buyer is found ${outcome} only when every check has passed, and it names a failure`;
  if (!scored && !failure) return `it ends the case as ${outcome}, and names no check that failed`;
  if ((outcome === 'defaulted') !== (failure?.check === 'answer')) return 'only a missing answer is a default';
  if (outcome === 'provider-at-fault' && failure?.check === 'leak') return "an unreadable leak is nobody's fault";
  if ((outcome === 'guilty') !== !!conviction) return 'a conviction has figures, and nothing else has';
  return !scored && spoiled ? 'it counts spoiled deposits, and opened none' : undefined;
}

/** Whether the Judge came past `check` before any failure. */
export function passed(check: Check, failure: RulingRecord['failure']): boolean {
  return !failure || CHECK_ORDER.indexOf(check) < CHECK_ORDER.indexOf(failure.check);
}
