import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Buyer, Judge, LocalChain, Provider } from '../../src';
import { newDatabase, POSTGRES } from '../support/postgres';
import { serve } from '../support/processes';
import { picture, scratch, SMALL } from '../support/world';
import { Relay } from './relay';

const BUYERS = 50;

for (const store of ['PostgreSQL', 'SQLite']) {
  (store === 'SQLite' || POSTGRES ? describe : describe.skip)(`two Provider processes on ${store}`, function () {
    this.timeout(900_000);
    const dir = scratch();
    let chain: LocalChain, judge: Judge, provider: Provider, balancer: Relay;
    let replicas = [];
    const works = [];
    const ask = (method, ...params) => chain.provider.request({ method, params });

    before(async () => {
      chain = await LocalChain.inMemory();
      const [rpc, home] = [await chain.listen(0), join(dir, 'provider')];
      judge = await Judge.open({ home: join(dir, 'judge'), rpc });
      await judge.init();
      provider = await Provider.open({ home, rpc, database: store === 'SQLite' ? undefined : await newDatabase() });
      // Two works are anchored under two locks, so their transactions really compete for nonces.
      for (const seed of [1, 2])
        works.push((await provider.publish(await picture(seed), { ...SMALL, judge: judge.address })).work);
      // With PostgreSQL the second replica has a copy of the home, as it would on another machine.
      const second = store === 'SQLite' ? home : join(dir, 'replica');
      if (second !== home) cpSync(home, second, { recursive: true });
      replicas = await Promise.all([home, second].map((one) => serve('provider', 'serve', '--home', one, '--port', 0)));
      balancer = await Relay.start(...replicas.map((replica) => replica.url));
    });
    after(async () => {
      balancer.close();
      await Promise.all(replicas.map((replica) => replica.stop()));
      for (const party of [provider, judge, chain]) await party.close();
    });

    async function get(name: string, link: string) {
      const buyer = await Buyer.open({ home: join(dir, name) });
      return buyer.get(link, { judge: judge.address, out: join(dir, `${name}-copy`) }).finally(() => buyer.close());
    }
    const invite = async (name, work = works[0]) =>
      (await provider.invite([{ name }], { work, url: balancer.url }))[0].link;

    it(`give ${BUYERS} Buyers at once valid copies, in shared batches, with no nonce used twice`, async () => {
      const names = Array.from({ length: BUYERS }, (_, i) => `buyer-${i}`);
      const links = await Promise.all(names.map((name, i) => invite(name, works[i % 2])));
      const firstBlock = Number(await ask('eth_blockNumber')) + 1;
      const purchases = await Promise.all(names.map((name, i) => get(name, links[i])));

      for (const [i, { file, work, sale }] of purchases.entries()) {
        expect((await provider.trace(file, { work })).ranking[0]).to.include({ name: names[i], sale, suspect: true });
      }
      const sent = [];
      for (let block = firstBlock; block <= Number(await ask('eth_blockNumber')); block++) {
        sent.push(...(await ask('eth_getBlockByNumber', `0x${block.toString(16)}`, true)).transactions);
      }
      const batches = await provider.context.database.sql.selectFrom('batches').selectAll().execute();
      expect(batches.length, 'batches').to.be.within(2, BUYERS / 2);
      expect(
        sent.map((one) => Number(one.nonce)),
        'one transaction a batch',
      ).to.deep.equal(batches.map((_, i) => 2 + i));
      for (const { output } of replicas) expect(output.stderr).to.include('/v1/sales/').and.not.include('"level":50');
    });

    it('give one fingerprint for two racing uses of one invitation', async () => {
      for (let round = 0; round < 5; round++) {
        const link = await invite(`raced-${round}`);
        const direct = replicas.map(({ url }) => link.replace(balancer.url, url));
        const ended = await Promise.allSettled(direct.map((one, i) => get(`racer-${round}-${i}`, one)));
        expect(ended.map((one) => one.status)).to.have.members(['fulfilled', 'rejected']);
        expect(ended.find((one) => one.status === 'rejected').reason.message).to.match(/has been used/);
        const { sale } = ended.find((one) => one.status === 'fulfilled').value;
        expect((await provider.sales(works[0])).at(-1)).to.include({ name: `raced-${round}`, sale });
      }
    });
  });
}
