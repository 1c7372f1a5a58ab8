/** The way to a work's Judge, and fetching a case file from it. */
import { mkdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { BaseWallet } from 'ethers';
import { parseCaseFile } from '../case-file/schema';
import { verifyAgainst } from '../case-file/verify';
import type { Registry } from '../chain';
import { view } from '../crypto/bytes';
import { InputError, ProtocolError } from '../errors';
import { writePass, type JudgeEndpoint, type Network } from '../http/endpoints';
import { writeWhole } from '../storage/files';

/** The Judge of a work: its address, its sealing key, and the way to it. */
export async function reachJudge(
  registry: Registry,
  network: Network,
  address: string,
): Promise<{ address: string; sealingKey: string; endpoint: JudgeEndpoint }> {
  const record = await registry.expect(() => registry.judge(address));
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
