// Measures the registry's gas from the receipts of real transactions. Alone: node -r tsx/cjs scripts/bench/gas.ts
import { hexlify, randomBytes, Wallet } from 'ethers';

import { type Anchor, buildBatch, fundIfLocal, LocalChain, Registry } from '../../src/chain';

/** One measurement beside its target. */
export interface GasRow {
  name: string;
  gas: number;
  target: number;
}

const random = (): string => hexlify(randomBytes(32));

/**
 * The gas of a publication, of a batch of `sales` sales, and of a whole case (opening, summons and ruling) against the
 * sale with the longest proof. The ruling is the dearest one, which also blacklists.
 */
export async function measureGas(sales = 1024): Promise<GasRow[]> {
  const chain = await LocalChain.inMemory();
  try {
    const rpc = chain.provider;
    const registry = await Registry.connect({ rpc });
    const [provider, judge] = [registry.writer(new Wallet(random())), registry.writer(new Wallet(random()))];
    for (const { address } of [provider, judge]) await fundIfLocal(rpc, address);

    await judge.registerJudge(random(), 'https://judge.example');
    const workId = await provider.publish(random(), judge.address);
    const leaves = Array.from({ length: sales }, () => ({ saleId: random(), signaturesHash: random() }));
    const { root, proofs } = buildBatch(leaves);
    await provider.anchorSales(workId, root);
    const proof = proofs.reduce((longest, next) => (next.length > longest.length ? next : longest));
    const leaf = leaves[proofs.indexOf(proof)];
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
      { name: 'publish', gas: await gasOf(published), target: 150_000 },
      { name: 'a batch of sales', gas: await gasOf(anchored), target: 60_000 },
      { name: 'a whole case', gas: await gasOf(opened, summoned, ruled), target: 300_000 },
    ];
  } finally {
    await chain.close();
  }
}

if (require.main === module) void measureGas().then((rows) => console.table(rows));
