/** What the Judge's examination of the evidence found, in the form in which it is stored. */
import * as P from 'micro-packed';
import { MEDIUM_NAMES } from '../medium-names';
import { STATEMENT, type Statement } from '../protocol/dispute/evidence';
import { blob, floats, format, hex32, list, oneOf, text } from '../protocol/format';
import type { Binding } from '../protocol/identity';
import { depositOf, LIMITS, MANIFEST, type DepositKind } from '../protocol/manifest';
import { CHECK_ORDER, MOST_DETAIL_BYTES, type RulingRecord } from '../protocol/record';
import type { Comparison } from '../report';
import type { Vault } from '../storage/vault';
import type { SoftWord } from '../tardos';

export interface Findings {
  /** The first check that failed. With none, the Buyer is summoned. */
  failure?: RulingRecord['failure'];
  /** Whether that failure is the Provider's fault. */
  blame: boolean;
  statement?: Statement;
  leakHash?: string;
  /** The Judge's own reading of the leak. */
  word?: SoftWord;
  comparison?: Comparison;
}

/** Nothing if the evidence did not prove its manifest and its receipt. */
export function depositIn({ statement }: Pick<Findings, 'statement'>): DepositKind | undefined {
  return statement && depositOf(MANIFEST.decode(statement.manifest));
}

export function bindingIn({ statement }: Pick<Findings, 'statement'>): Binding {
  if (statement && MANIFEST.decode(statement.manifest).identity === 'email') return 'email';
  return statement?.announced ? 'address' : 'unproven';
}

const numbers = floats(LIMITS.positions.most);
const picture = P.struct({ mime: oneOf(['image/jpeg', 'image/png']), bytes: blob, width: P.U32BE, height: P.U32BE });
const point = P.tuple([P.F64BE, P.F64BE]) as unknown as P.CoderType<[number, number]>;
const regions = list(list(point, 2 ** 16), 2 ** 16);

const FINDINGS = format(
  'findings',
  P.struct({
    failure: P.optional(P.bool, P.struct({ check: oneOf(CHECK_ORDER), detail: text(MOST_DETAIL_BYTES) })),
    blame: P.bool,
    statement: P.optional(P.bool, blob),
    leakHash: P.optional(P.bool, hex32),
    word: P.optional(P.bool, P.struct({ values: numbers, noise: numbers })),
    comparison: P.optional(
      P.bool,
      P.struct({ medium: oneOf(MEDIUM_NAMES), original: picture, leak: picture, regions, summary: text(4096) }),
    ),
  }),
  4 * STATEMENT.maxBytes,
);

export function lockFindings(vault: Vault, caseId: string, findings: Findings): Buffer {
  const { failure, blame, statement, leakHash, word, comparison } = findings;
  const encoded = FINDINGS.encode({
    failure,
    blame,
    leakHash,
    statement: statement && STATEMENT.encode(statement),
    word: word && { values: [...word.values], noise: [...word.noise] },
    comparison: comparison && {
      ...comparison,
      regions: comparison.regions.map((region) => region.map(([x, y]): [number, number] => [x, y])),
    },
  });
  return vault.lock(`findings of case ${caseId}`, encoded);
}

export function unlockFindings(vault: Vault, caseId: string, locked: Uint8Array): Findings {
  const { statement, word, ...rest } = FINDINGS.decode(vault.unlock(`findings of case ${caseId}`, locked));
  return {
    ...rest,
    statement: statement && STATEMENT.decode(statement),
    word: word && { values: Float32Array.from(word.values), noise: Float32Array.from(word.noise) },
  };
}
