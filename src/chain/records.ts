import { isError, keccak256, verifyTypedData, ZeroAddress } from 'ethers';

import { CardmarkError, InputError, ProtocolError } from '../errors';
import {
  type CardmarkRegistry,
  domainOf,
  JUDGE_TYPES,
  OUTCOMES,
  REGISTRY_CODE_HASHES,
  RegistryFactory,
} from './contract';
import { Freshest } from './freshest';
import { caseIdOf, workIdOf } from './ids';
import { type BlockTag, hex, type Rpc, tagOf } from './rpc/connection';
import type { CaseRecord, JudgeRecord, RegistryDomain, WorkRecord } from './types';
import { checkAddress, checkHash } from './values';

/** Far above any height, count or time in seconds, and low enough to be a `Date`. */
const MOST_NUMBER = 2n ** 42n;

/** What an address holds. */
export async function codeAt(rpc: Rpc, address: string): Promise<'registry' | 'other' | 'none'> {
  const code = await rpc.ask(hex, 'eth_getCode', address, 'latest');
  if (code === '0x') return 'none';
  return code.length % 2 === 0 && REGISTRY_CODE_HASHES.includes(keccak256(code)) ? 'registry' : 'other';
}

const finalIfThere = (record: object | undefined): number => (record ? Infinity : 0);
const caseProgress = (found: CaseRecord | undefined): number =>
  found?.outcome ? Infinity : found?.summonedBlock ? 2 : Number(!!found);

/** Reads the registry's records as they stand at a given block. `samples` is how often to ask for one that may advance. */
export class Records {
  readonly domain: RegistryDomain;
  private readonly contract: CardmarkRegistry;
  private readonly recent: Freshest;

  constructor(
    readonly rpc: Rpc,
    readonly address: string,
    private readonly confirmations: number,
  ) {
    this.domain = domainOf(rpc.chainId, address);
    this.recent = new Freshest(rpc);
    this.contract = RegistryFactory.connect(address, {
      provider: null,
      call: ({ data, blockTag }) => rpc.ask(hex, 'eth_call', { to: address, data }, tagOf(blockTag as BlockTag)),
    });
  }

  /** Throws unless the address holds the registry's very code. */
  async checkCode(): Promise<void> {
    const look = async (): Promise<string | undefined> => {
      const found = await codeAt(this.rpc, this.address);
      return found === 'none' ? undefined : found;
    };
    const code = (await this.rpc.allowingForLag(look)) ?? 'none';
    if (code === 'registry') return;
    const what = code === 'none' ? 'nothing is deployed there' : 'the contract there is another one';
    throw new InputError(
      `there is no cardmark registry at ${this.address} on the ${this.rpc.name} (id ${this.rpc.chainId}): ${what}; ` +
        'check the address and the RPC URL, or run "cardmark deploy"',
    );
  }

  /** The newest block that has its confirmations. */
  async confirmed(): Promise<number | 'latest'> {
    return this.confirmations === 1 ? 'latest' : Math.max(0, (await this.rpc.head()) - this.confirmations + 1);
  }

  judge(address: string, blockTag: BlockTag, samples = 1): Promise<(JudgeRecord & { block: number }) | undefined> {
    return this.freshest(['judge', address], blockTag, () => this.judgeAt(address, blockTag), finalIfThere, samples);
  }

  work(workId: string, blockTag: BlockTag, samples = 1): Promise<WorkRecord | undefined> {
    return this.freshest(['work', workId], blockTag, () => this.workAt(workId, blockTag), finalIfThere, samples);
  }

  batch(workId: string, root: string, blockTag: BlockTag, samples = 1): Promise<{ block: number } | undefined> {
    return this.freshest(
      ['batch', workId, root],
      blockTag,
      () => this.batchAt(workId, root, blockTag),
      finalIfThere,
      samples,
    );
  }

  caseCount(workId: string, saleId: string, blockTag: BlockTag, samples = 1): Promise<number> {
    return this.freshest(
      ['count', workId, saleId],
      blockTag,
      () => this.caseCountAt(workId, saleId, blockTag),
      Number,
      samples,
    );
  }

  case(caseId: string, blockTag: BlockTag, samples = 1): Promise<CaseRecord | undefined> {
    return this.freshest(['case', caseId], blockTag, () => this.caseAt(caseId, blockTag), caseProgress, samples);
  }

  /** Only confirmed records are remembered: one that waits for its confirmations may well go again. */
  private freshest<T>(
    key: string[],
    blockTag: BlockTag,
    read: () => Promise<T>,
    progressOf: (value: T) => number,
    samples: number,
  ): Promise<T> {
    const isConfirmed = typeof blockTag === 'number' || (blockTag === 'latest' && this.confirmations === 1);
    return isConfirmed ? this.recent.read(key.join().toLowerCase(), read, progressOf, samples) : read();
  }

  private async judgeAt(address: string, blockTag: BlockTag): Promise<(JudgeRecord & { block: number }) | undefined> {
    const judge = checkAddress(address, 'Judge');
    const found = await this.read(async () => {
      const { sealingKey, endpoint, signature, registeredBlock } = await this.contract.getJudge(judge, { blockTag });
      return { sealingKey, endpoint, signature, block: this.whole(registeredBlock) };
    });
    if (!found?.block) return undefined;
    const { sealingKey, endpoint, signature, block } = found;
    if (this.signerOf({ sealingKey, endpoint }, signature) !== judge) {
      throw this.lie(`a sealing key and endpoint that Judge ${judge} did not sign`);
    }
    return { sealingKey, endpoint, block };
  }

  private async workAt(workId: string, blockTag: BlockTag): Promise<WorkRecord | undefined> {
    const id = checkHash(workId, 'work id');
    const found = await this.read(async () => {
      const { provider, judge, manifestHash, publishedBlock } = await this.contract.getWork(id, { blockTag });
      return { provider, judge, manifestHash, block: this.whole(publishedBlock) };
    });
    if (!found || found.provider === ZeroAddress) return undefined;
    if (workIdOf(found.provider, found.manifestHash) !== id) throw this.lie(`another work in place of ${id}`);
    return found;
  }

  private async batchAt(workId: string, root: string, blockTag: BlockTag): Promise<{ block: number } | undefined> {
    const ids = [checkHash(workId, 'work id'), checkHash(root, 'batch root')] as const;
    const block = await this.read(() => this.contract.batchBlock(...ids, { blockTag }));
    return block ? { block: this.whole(block) } : undefined;
  }

  private async caseCountAt(workId: string, saleId: string, blockTag: BlockTag): Promise<number> {
    const ids = [checkHash(workId, 'work id'), checkHash(saleId, 'sale id')] as const;
    return this.whole((await this.read(() => this.contract.caseCount(...ids, { blockTag }))) ?? 0n);
  }

  private async caseAt(caseId: string, blockTag: BlockTag): Promise<CaseRecord | undefined> {
    const id = checkHash(caseId, 'case id');
    const found = await this.read(() => this.contract.getCase(id, { blockTag }));
    if (!found?.openedBlock) return undefined;
    const { workId, saleId, root, evidenceHash } = found;
    const number = this.whole(found.number);
    if (number === 0 || caseIdOf(workId, saleId, number) !== id) throw this.lie(`another case in place of ${id}`);
    const outcome = OUTCOMES[Number(found.outcome)];
    return {
      workId,
      saleId,
      number,
      root,
      evidenceHash,
      openedBlock: this.whole(found.openedBlock),
      rulingDeadline: this.whole(found.rulingDeadline),
      ...(found.summonedBlock > 0 && {
        summonedBlock: this.whole(found.summonedBlock),
        answerDeadline: this.whole(found.answerDeadline),
      }),
      ...(outcome && { outcome }),
      ...(found.ruledBlock > 0 && { recordHash: found.recordHash, ruledBlock: this.whole(found.ruledBlock) }),
    };
  }

  async isBlacklisted(address: string, blockTag: BlockTag): Promise<boolean> {
    const provider = checkAddress(address, 'Provider');
    return (await this.read(() => this.contract.isBlacklisted(provider, { blockTag }))) ?? false;
  }

  private async read<T>(call: () => Promise<T>): Promise<T | undefined> {
    try {
      return await call();
    } catch (error) {
      if (error instanceof CardmarkError) throw error;
      if (!isError(error, 'BAD_DATA') || error.value !== '0x') throw this.lie('a record that cannot be decoded');
      // No code at that block. Either the deployment lacks its confirmations, or a development chain was wiped.
      await this.checkCode();
      return undefined;
    }
  }

  private whole(value: bigint): number {
    if (value > MOST_NUMBER) throw this.lie('a height, count or time that no chain has reached');
    return Number(value);
  }

  private signerOf(judge: JudgeRecord, signature: string): string | undefined {
    try {
      return verifyTypedData(this.domain, JUDGE_TYPES, judge, signature);
    } catch {
      return undefined;
    }
  }

  private lie(what: string): ProtocolError {
    return new ProtocolError(`the ${this.rpc.name} returned ${what}; use another RPC service`);
  }
}
