/** How a case stands, as any party can read it from the chain; and fetching the Judge's case file once it has ended. */
import { mkdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { BaseWallet } from 'ethers';
import { parseCaseFile } from '../case-file/schema';
import { verifyAgainst } from '../case-file/verify';
import type { CaseRecord, Outcome, Registry } from '../chain';
import { view } from '../crypto/bytes';
import { InputError, ProtocolError } from '../errors';
import { writePass, type JudgeEndpoint, type Network } from '../http/endpoints';
import { writeWhole } from '../storage/files';

/** A case as the chain has it. Times are ISO 8601. */
export interface CaseStatus {
  readonly case: string;
  readonly work: string;
  readonly sale: string;
  /** Its rank among the cases on that sale, from 1. */
  readonly number: number;
  /** `open` until the Buyer is summoned, then `summoned` until it has `ended`. */
  readonly state: 'open' | 'summoned' | 'ended';
  readonly outcome?: Outcome;
  /** When the Buyer's answer is due. */
  readonly answerBy?: string;
  /** When the case lapses, if the Judge has not ruled. */
  readonly rulingBy?: string;
}

export function statusOf(caseId: string, found: CaseRecord): CaseStatus {
  const time = (seconds: number): string => new Date(seconds * 1000).toISOString();
  const known = { case: caseId, work: found.workId, sale: found.saleId, number: found.number };
  if (found.outcome) return { ...known, state: 'ended', outcome: found.outcome };
  const rulingBy = time(found.rulingDeadline);
  return found.answerDeadline
    ? { ...known, state: 'summoned', answerBy: time(found.answerDeadline), rulingBy }
    : { ...known, state: 'open', rulingBy };
}

/** The one of `ids` that starts with what the user typed. */
export function chooseId(what: string, typed: string, ids: readonly string[], lister: string): string {
  const start = typed.trim().toLowerCase().replace(/^0x/, '');
  if (start.length < 4) throw new InputError(`name the ${what} by at least 4 digits of its id: "${lister}" shows them`);
  const found = ids.filter((id) => id.startsWith(`0x${start}`));
  if (found.length === 1) return found[0];
  const problem = found.length === 0 ? `there is no ${what}` : `more than one ${what} starts with`;
  throw new InputError(`${problem} ${typed}: "${lister}" shows them`);
}

/** The Judge of a work: its address, its sealing key, and the way to it. */
export async function reachJudge(
  registry: Registry,
  network: Network,
  address: string,
): Promise<{ address: string; sealingKey: string; endpoint: JudgeEndpoint }> {
  const record = await registry.judge(address);
  if (!record) {
    throw new InputError(`${address} is not a Judge in this registry: check it, or have it run "cardmark judge init"`);
  }
  return { address, sealingKey: record.sealingKey, endpoint: network.judge(record.endpoint) };
}

/** Fetches an ended case's file, verifies it, and saves it in `dir`. */
export async function saveCaseFile(
  party: { readonly registry: Registry; readonly account: BaseWallet; readonly judge: JudgeEndpoint },
  caseId: string,
  dir: string,
): Promise<string> {
  const pass = writePass({ domain: party.registry.domain, caseId }, 'case-file', party.account);
  const bytes = await party.judge.fetchPaper(caseId, pass, 'case-file');
  const verified = await verifyAgainst(party.registry, parseCaseFile(view(bytes).toString()));
  if (verified.case !== caseId) throw new ProtocolError('the Judge sent the file of another case');
  await mkdir(dir, { recursive: true });
  const path = join(resolve(dir), `case-${caseId.slice(2, 14)}.json`);
  await writeWhole(path, bytes);
  return path;
}
