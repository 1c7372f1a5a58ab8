import { InputError } from '../errors';
import { JUDGE_TYPES, OUTCOMES, registryAbi } from './contract';
import { caseIdOf, workIdOf } from './ids';
import type { Records } from './records';
import type { BlockTag } from './rpc/connection';
import { minedAmong, send, type SenderOptions } from './rpc/sender';
import type { CaseOpening, Outcome } from './types';
import { checkAddress, checkHash } from './values';

/** Hears the height at which a work, or a batch of it, was written. A chain's stamps may not tell that later. */
export type OnMined = (record: { workId: string; root?: string }, block: number) => Promise<void>;

/**
 * Writes to the registry as one account. Get one from `Registry.writer`.
 *
 * Every call can be repeated, and resolves once its record has its confirmations, whichever process sent it. A write
 * that the contract turns down, one that meets a different record included, throws a `ChainRefusal`.
 */
export class RegistryWriter {
  /** The account that signs and pays. */
  readonly address: string;
  readonly #records: Records;
  readonly #sender: SenderOptions;
  readonly #onMined?: OnMined;

  /** @internal */
  constructor(records: Records, sender: SenderOptions, onMined?: OnMined) {
    this.#onMined = onMined;
    this.address = sender.account.address;
    this.#records = records;
    this.#sender = sender;
  }

  /** Registers the account as a Judge. Neither the key nor the endpoint can change afterwards. */
  async registerJudge(sealingKey: string, endpoint: string): Promise<void> {
    const key = checkHash(sealingKey, 'sealing key');
    const { domain } = this.#records;
    const signature = await this.#sender.account.signTypedData(domain, JUDGE_TYPES, { sealingKey: key, endpoint });
    await this.#write(registryAbi.encodeFunctionData('registerJudge', [key, endpoint, signature]), async (block) => {
      const found = await this.#records.judge(this.address, block);
      return found?.sealingKey === key && found.endpoint === endpoint;
    });
  }

  /** Publishes a work, and returns its id. */
  async publish(manifestHash: string, judge: string): Promise<string> {
    const workId = workIdOf(this.address, manifestHash);
    const named = checkAddress(judge, 'Judge');
    await this.#write(
      registryAbi.encodeFunctionData('publish', [manifestHash, named]),
      async (block) => (await this.#records.work(workId, block))?.judge === named,
      { workId },
    );
    return workId;
  }

  /** Anchors the root of a batch of sales, from `buildBatch`. */
  async anchorSales(workId: string, root: string): Promise<void> {
    await this.#write(
      registryAbi.encodeFunctionData('anchorSales', [checkHash(workId, 'work id'), checkHash(root, 'batch root')]),
      async (block) => !!(await this.#records.batch(workId, root, block)) && this.#is('provider', workId, block),
      { workId, root },
    );
  }

  /** Opens a case against an anchored sale, and returns its id. */
  async openCase(opening: CaseOpening): Promise<string> {
    const { workId, saleId, number } = opening;
    const caseId = caseIdOf(workId, saleId, number);
    const root = checkHash(opening.root, 'batch root');
    const evidenceHash = checkHash(opening.evidenceHash, 'evidence hash');
    const data = registryAbi.encodeFunctionData('openCase', [
      workId,
      saleId,
      checkHash(opening.signaturesHash, 'signatures hash'),
      root,
      opening.proof.map((node) => checkHash(node, 'node of a proof')),
      number,
      evidenceHash,
    ]);
    await this.#write(data, async (block) => {
      const found = await this.#records.case(caseId, block);
      return found?.evidenceHash === evidenceHash && found.root === root && this.#is('provider', workId, block);
    });
    return caseId;
  }

  /** Summons the Buyer of a case. */
  async summon(caseId: string): Promise<void> {
    await this.#write(registryAbi.encodeFunctionData('summon', [checkHash(caseId, 'case id')]), async (block) => {
      const found = await this.#records.case(caseId, block);
      return found?.summonedBlock !== undefined && this.#is('judge', found.workId, block);
    });
  }

  /** Ends a case. `lapsed` is refused: a case lapses by itself. */
  async rule(caseId: string, outcome: Outcome, recordHash: string): Promise<void> {
    const code = OUTCOMES.indexOf(outcome);
    if (code < 0) throw new InputError(`"${outcome}" is not the outcome of a case`);
    const record = checkHash(recordHash, 'record hash');
    const data = registryAbi.encodeFunctionData('rule', [checkHash(caseId, 'case id'), code, record]);
    await this.#write(data, async (block) => {
      const found = await this.#records.case(caseId, block);
      return found?.recordHash === record && found.outcome === outcome && this.#is('judge', found.workId, block);
    });
  }

  /** Keeps a stranger who repeats the rightful party's write from being told that it succeeded. */
  async #is(role: 'provider' | 'judge', workId: string, block: BlockTag): Promise<boolean> {
    return (await this.#records.work(workId, block))?.[role] === this.address;
  }

  /** A different record counts as not done, so that the contract itself refuses the write and says why. */
  async #write(
    data: string,
    isDone: (block: BlockTag) => Promise<boolean>,
    record?: Parameters<OnMined>[0],
  ): Promise<void> {
    const { rpc } = this.#sender;
    const sent = await send(this.#sender, { to: this.#records.address, data, isDone });
    if (!record || !this.#onMined || sent.length === 0) return;
    const mined = await rpc.allowingForLag(() => minedAmong(rpc, sent));
    if (mined) await this.#onMined(record, mined.block);
  }
}
