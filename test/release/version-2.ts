/** A copy of `test/fixtures/v2`, with its parties open. */
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { makeMediumVectors } from '../../scripts/media-vectors';
import { Buyer, Judge, LocalChain, Provider } from '../../src';
import { scratch } from '../support/world';

const FIXTURE = join(__dirname, '..', 'fixtures', 'v2');
export const read = (name: string) => readFileSync(join(FIXTURE, name), 'utf8');
export const index = JSON.parse(read('index.json'));
export const vectors = JSON.parse(read('vectors.json'));

/** Call it inside a `describe`. */
export function useVersion2() {
  const frozen = { dir: scratch() } as {
    dir: string;
    chain: LocalChain;
    judge: Judge;
    provider: Provider;
    buyer: Buyer;
  };
  before(async () => {
    cpSync(FIXTURE, frozen.dir, { recursive: true });
    frozen.chain = await LocalChain.open(join(frozen.dir, 'chain'));
    const network = { provider: () => frozen.provider.endpoint(), judge: () => frozen.judge.endpoint() };
    const as = (role) => ({ home: join(frozen.dir, role), rpc: frozen.chain.provider, network });
    frozen.judge = await Judge.open(as('judge'));
    frozen.provider = await Provider.open(as('provider'));
    frozen.buyer = await Buyer.open(as('buyer'));
  });
  after(async () => {
    for (const name of ['buyer', 'provider', 'judge', 'chain']) await frozen[name].close();
  });
  return frozen;
}

export function itAssemblesAndTraces(frozen: ReturnType<typeof useVersion2>, name: string) {
  it(`assembles its ${name} to the same bytes, and traces its marked copy`, async () => {
    const { work, sale, copy } = index[name];
    expect(await makeMediumVectors(frozen.provider, work)).to.deep.equal(vectors.media[name]);
    const traced = await frozen.provider.trace(join(frozen.dir, copy), { work });
    expect(traced.ranking[0]).to.include({ name: `Buyer of the ${name}`, sale, suspect: true });
  });
}
