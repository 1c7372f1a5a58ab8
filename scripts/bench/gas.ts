/** The registry's gas, from the receipts of real transactions. */
import { concat, hexlify, keccak256, randomBytes, Wallet } from 'ethers';

import { type Anchor, buildBatch, fundIfLocal, LocalChain, Registry, type SaleLeaf } from '../../src/chain';
import type { Row } from './row';

/** Gas does not depend on the machine, so the baseline is a quoted figure. */
const ATTESTATION_GAS = 200_274;
/** The depth of a batch of 1,048,576 sales. */
const PROOF_LENGTH = 20;

const random = (): string => hexlify(randomBytes(32));

function row(work: string, gas: number): Row {
  return {
    work: `Gas: ${work}`,
    baseline: 'An Ethereum Attestation Service attestation (quoted, not run here)',
    measured: gas,
    against: ATTESTATION_GAS,
    unit: 'gas',
  };
}

/** The registry sees one path of a tree and no more, so random siblings cost what a million real sales would. */
function pathFrom(leaf: SaleLeaf): { root: string; proof: string[] } {
  const proof = Array.from({ length: PROOF_LENGTH }, random);
  const root = proof.reduce((node, sibling) => keccak256(concat([node, sibling].sort())), buildBatch([leaf]).root);
  return { root, proof };
}

/**
 * The gas of a publication, of a batch of sales, and of a whole case (opening, summons and ruling) against one sale in
 * a batch of a million. The ruling is the dearest one, which also blacklists.
 */
export async function gasRows(): Promise<Row[]> {
  const chain = await LocalChain.inMemory();
  try {
    const rpc = chain.provider;
    const registry = await Registry.connect({ rpc });
    const [provider, judge] = [registry.writer(new Wallet(random())), registry.writer(new Wallet(random()))];
    for (const { address } of [provider, judge]) await fundIfLocal(rpc, address);

    await judge.registerJudge(random(), 'https://judge.example');
    const workId = await provider.publish(random(), judge.address);
    const leaf = { saleId: random(), signaturesHash: random() };
    const { root, proof } = pathFrom(leaf);
    await provider.anchorSales(workId, root);
    const caseId = await provider.openCase({ workId, ...leaf, root, proof, number: 1, evidenceHash: random() });
    await judge.summon(caseId);
    await judge.rule(caseId, 'provider-at-fault', random());

    const gasOf = async (...anchors: (Anchor | undefined)[]): Promise<number> => {
      let sum = 0;
      for (const anchor of anchors) {
        const request = { method: 'eth_getTransactionReceipt', params: [anchor?.transaction] };
        sum += Number(((await rpc.request(request)) as { gasUsed: string }).gasUsed);
      }
      return sum;
    };
    const { published, anchored, opened, summoned, ruled } = await registry.timeline(caseId);
    return [
      row('publish', await gasOf(published)),
      row('a batch of any size', await gasOf(anchored)),
      row('a whole case', await gasOf(opened, summoned, ruled)),
    ];
  } finally {
    await chain.close();
  }
}
