/** Recognises the call that wrote a record by a transaction's data, which is in lower case. */
import type { Interface } from 'ethers';

import { OUTCOMES, registryAbi } from './contract';
import type { Calls } from './rpc/transactions';
import type { CaseRecord, WorkRecord } from './types';

export function calling(name: 'publish' | 'anchorSales' | 'summon' | 'rule', values: unknown[]): Calls {
  const call = (registryAbi as Interface).encodeFunctionData(name, values);
  // The contract ignores whatever follows the arguments.
  return (data) => data.startsWith(call);
}

export function publishing({ manifestHash, judge }: WorkRecord): Calls {
  return calling('publish', [manifestHash, judge]);
}

/** The proof is not stored, so the call is decoded and compared with what is. */
export function opening({ workId, saleId, root, number, evidenceHash }: CaseRecord): Calls {
  return (data) => {
    try {
      const [work, sale, , batch, , rank, evidence] = registryAbi
        .decodeFunctionData('openCase', data)
        .toArray() as unknown[];
      return [work, sale, batch, rank, evidence].join() === [workId, saleId, root, number, evidenceHash].join();
    } catch {
      return false;
    }
  };
}

export function ruling(caseId: string, { outcome, recordHash }: CaseRecord): Calls {
  return calling('rule', [caseId, OUTCOMES.indexOf(outcome), recordHash]);
}
