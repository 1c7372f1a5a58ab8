/** The file that shows anyone how a case ended. It holds no secret, and every field can be checked on the chain. */
import { z } from 'zod';
import { InputError } from '../errors';

export const CASE_FILE_FORMAT = 'cardmark/case-file';
export const MOST_CASE_FILE_BYTES = 65_536;

/** A field of a case file is malformed, or is not what the chain holds. */
export class CaseFileError extends InputError {
  constructor(
    /** Such as `outcome` or `purchase.buyer`. */
    readonly field: string,
    problem: string,
  ) {
    super(`the case file fails at "${field}": ${problem}`);
  }
}

const hex = (pattern: string): z.ZodString => z.string().regex(new RegExp(`^0x${pattern}$`));
const hash = hex('[0-9a-f]{64}');
const address = hex('[0-9a-fA-F]{40}');
const signature = hex('[0-9a-f]{130}');
const bytes = hex('(?:[0-9a-f]{2})*');
const anchor = z.strictObject({ transaction: hash, block: z.int(), time: z.int(), sender: address });

const PURCHASE = z.strictObject({
  manifest: bytes,
  title: z.string(),
  risk: z.number(),
  receipt: bytes,
  buyer: address,
  buyerSignature: signature,
  providerSignature: signature,
  proof: z.array(hash).max(24),
});

const FIRST = z.strictObject({
  format: z.literal(CASE_FILE_FORMAT),
  version: z.literal(1),
  chainId: z.int(),
  registry: address,
  case: hash,
  number: z.int(),
  outcome: z.string(),
  work: hash,
  provider: address,
  judge: address,
  sale: hash,
  batch: hash,
  evidence: hash,
  /** The Judge's record, whose hash is anchored, then what it says. A lapsed case has none. */
  record: bytes.nullable(),
  leak: hash.nullable(),
  failure: z.strictObject({ check: z.string(), detail: z.string() }).nullable(),
  conviction: z.strictObject({ score: z.number(), threshold: z.number(), log10Tail: z.number() }).nullable(),
  /** Present once the Judge has found the manifest and the receipt to be the anchored ones. */
  purchase: PURCHASE.nullable(),
  timeline: z.strictObject({
    published: anchor,
    anchored: anchor,
    opened: anchor,
    summoned: anchor.optional(),
    ruled: anchor.optional(),
  }),
});

const SECOND = FIRST.extend({
  version: z.literal(2),
  /** The block of the registry's creation, unless its address proves its origin or the Judge's node could not tell. */
  registryBlock: z.int().nonnegative().nullable(),
  judgeSignature: signature.nullable(),
  spoiled: z.int().nullable(),
  purchase: PURCHASE.extend({
    deposit: z.string(),
    identity: z.string(),
    email: z.string().nullable(),
    certificate: bytes.nullable(),
  }).nullable(),
});

const CASE_FILE = z.discriminatedUnion('version', [FIRST, SECOND]);
export type CaseFile = z.infer<typeof CASE_FILE>;

export function parseCaseFile(text: string): CaseFile {
  let json: unknown;
  try {
    json = text.length <= MOST_CASE_FILE_BYTES ? JSON.parse(text.replace(/^\ufeff/, '')) : undefined;
  } catch {
    // Reported below.
  }
  if (typeof json !== 'object' || json === null || Array.isArray(json)) {
    throw new InputError('that is not a case file: give the case.json that the Judge wrote');
  }
  const parsed = CASE_FILE.safeParse(json);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  if (issue.code === 'unrecognized_keys') {
    throw new CaseFileError([...issue.path, issue.keys[0].slice(0, 40)].join('.'), 'a case file has no such field');
  }
  const field = issue.path.join('.');
  const unknown = 'this cardmark reads versions 1 and 2 only: upgrade cardmark';
  throw new CaseFileError(
    field,
    field === 'version' ? unknown : 'it is missing or malformed: give the file as the Judge wrote it',
  );
}
