// The matchers alone, without the plugin around them, which would load Hardhat's project and ts-node.
import '@nomicfoundation/hardhat-chai-matchers/internal/add-chai-matchers';

import { StandardMerkleTree } from '@openzeppelin/merkle-tree';
import { BrowserProvider, type ContractTransactionResponse, id, type JsonRpcSigner, toQuantity } from 'ethers';

import { caseIdOf, workIdOf } from '../../src/chain';
import { type CardmarkRegistry, JUDGE_TYPES, RegistryFactory } from '../../src/chain/contract';
import { startHardhat } from '../../src/chain/local/hardhat';

export const DAY = 86_400;
export const [KEY, MANIFEST, EVIDENCE, RECORD] = ['key', 'manifest', 'evidence', 'record'].map((word) => id(word));
export const ENDPOINT = 'https://judge.example';
export const SALES = [1, 2, 3, 4, 5].map((n) => [id(`sale ${n}`), id(`signatures ${n}`)]);
export const TREE = StandardMerkleTree.of(SALES, ['bytes32', 'bytes32']);

export enum Outcome {
  None,
  Guilty,
  Acquitted,
  ProviderAtFault,
  Dismissed,
  Defaulted,
  Lapsed,
}

/** One account, and the registry as that account calls it. */
interface Party {
  address: string;
  signer: JsonRpcSigner;
  calls: CardmarkRegistry;
}

/** A registry with a Judge, a work and a batch of sales, and no case yet. */
export class Fixture {
  readonly workId: string;
  readonly caseId: string;
  readonly registry: CardmarkRegistry;

  constructor(
    readonly chain: BrowserProvider,
    readonly deployer: Party,
    readonly provider: Party,
    readonly judge: Party,
    readonly stranger: Party,
  ) {
    this.registry = deployer.calls;
    this.workId = workIdOf(provider.address, MANIFEST);
    this.caseId = caseIdOf(this.workId, SALES[0][0], 1);
  }

  sign(party: Party, sealingKey = KEY, endpoint = ENDPOINT, domain: object = {}): Promise<string> {
    const ours = { name: 'cardmark', version: '1', chainId: 31337, verifyingContract: this.registry.target as string };
    return party.signer.signTypedData({ ...ours, ...domain }, JUDGE_TYPES, { sealingKey, endpoint });
  }

  /** Opens the first case on the first sale, but for the changes given. */
  open(changes: Partial<Opening> = {}, by = this.provider): Promise<ContractTransactionResponse> {
    const [saleId, signaturesHash] = SALES[0];
    const usual = { saleId, signaturesHash, root: TREE.root, proof: TREE.getProof(0), number: 1, evidence: EVIDENCE };
    const o = { workId: this.workId, ...usual, ...changes };
    return by.calls.openCase(o.workId, o.saleId, o.signaturesHash, o.root, o.proof, o.number, o.evidence);
  }

  rule(outcome: Outcome, by = this.judge): Promise<ContractTransactionResponse> {
    return by.calls.rule(this.caseId, outcome, RECORD);
  }

  async nextBlockAt(time: number): Promise<void> {
    await this.chain.send('evm_setNextBlockTimestamp', [toQuantity(time)]);
  }

  async mineAt(time: number): Promise<void> {
    await this.nextBlockAt(time);
    await this.chain.send('evm_mine', []);
  }
}

interface Opening {
  workId: string;
  saleId: string;
  signaturesHash: string;
  root: string;
  proof: string[];
  number: number;
  evidence: string;
}

/** Adds the hooks that give each test of a suite the same fresh fixture. */
export function useFixture(take: (fixture: Fixture) => void): void {
  let chain: BrowserProvider;
  let snapshot: string;
  before(async () => {
    const node = await startHardhat(Math.floor(Date.now() / 1000));
    chain = new BrowserProvider(node, 31337, { cacheTimeout: -1, staticNetwork: true });
    const signers = (await chain.listAccounts()).slice(0, 4);
    const deployed = await (await signers[0].sendTransaction({ data: RegistryFactory.bytecode })).wait();
    const [deployer, provider, judge, stranger] = signers.map((signer) => ({
      address: signer.address,
      signer,
      calls: RegistryFactory.connect(deployed!.contractAddress!, signer),
    }));
    const fixture = new Fixture(chain, deployer, provider, judge, stranger);
    await judge.calls.registerJudge(KEY, ENDPOINT, await fixture.sign(judge));
    await provider.calls.publish(MANIFEST, judge.address);
    await provider.calls.anchorSales(fixture.workId, TREE.root);
    take(fixture);
  });
  beforeEach(async () => (snapshot = await chain.send('evm_snapshot', [])));
  afterEach(() => chain.send('evm_revert', [snapshot]));
  after(() => chain.destroy());
}
