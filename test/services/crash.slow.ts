import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { cardmark, freePort, serve, start, until } from '../support/processes';
import { picture, scratch } from '../support/world';
import { Relay } from './relay';

const CODE = ['--positions', 160, '--cards', 3, '--risk', '1e-4'];
const DELIVERIES = {
  keyed: { flags: [], steps: [1, 3, 5] },
  'Paillier, silent': { flags: ['--delivery', 'paillier'], steps: [1, 3, 5, 7] },
  'Paillier, open': { flags: ['--delivery', 'paillier', '--bit-check', 'open'], steps: [1, 3, 5, 7, 9] },
};

/** A server that can be killed, and comes back with the same arguments. */
async function mortal(...args: unknown[]) {
  let server = await serve(...args);
  const kill = () => server.stop('SIGKILL');
  const revive = async () => void (server = await serve(...args));
  return { url: server.url, kill, revive, restart: () => kill().then(revive), stop: () => server.stop() };
}

describe('parties that are killed with -9, each a process with its own folder', function () {
  this.timeout(900_000);
  const dir = scratch();
  let chain, provider, judge, shop: Relay, court: Relay, judgeAddress: string;
  const as = (role, name = role) => ['--home', join(dir, name), '--rpc', chain.url];
  const works = {};

  before(async () => {
    chain = await mortal('chain', '--dir', join(dir, 'chain'), '--port', await freePort());
    [shop, court] = [await Relay.start(), await Relay.start()];
    ({ judge: judgeAddress } = await cardmark('judge', 'init', '--url', court.url, ...as('judge')));
    for (const [name, { flags }] of Object.entries(DELIVERIES)) {
      works[name] = (
        await cardmark(
          'provider',
          'publish',
          await picture(),
          '--judge',
          judgeAddress,
          ...CODE,
          ...flags,
          ...as('provider'),
        )
      ).work;
    }
    provider = await mortal('provider', 'serve', '--port', await freePort(), ...as('provider'));
    judge = await mortal('judge', 'serve', '--port', await freePort(), ...as('judge'));
    [shop.targets, court.targets] = [[provider.url], [judge.url]];
  });
  after(async () => {
    [shop, court].forEach((relay) => relay.close());
    for (const server of [provider, judge, chain]) expect((await server.stop()).code, 'a clean shutdown').to.equal(0);
  });

  /** Strikes once at each of these moments of each message, and returns the list of those struck. */
  function plan(relay: Relay, moments: string[], blow: (moment: string, last: string) => Promise<unknown>) {
    const struck = [];
    relay.seen.clear();
    relay.strike = async (moment, path) => {
      const last = path.split('/').at(-1);
      if (!moments.includes(moment) || struck.includes(`${last} ${moment}`)) return false;
      struck.push(`${last} ${moment}`);
      await blow(moment, last);
      return true;
    };
    return struck;
  }

  /** A command that its user runs again for as long as it is killed, or finds nobody there. */
  function stubborn(...args: unknown[]) {
    let run;
    const done = async () => {
      for (;;) {
        const { code, stdout, stderr } = await (run = start([...args, '--json'])).ended;
        if (code === null || (code === 1 && /is not available|cannot be reached/.test(stderr))) continue;
        expect(code, stderr).to.equal(0);
        return JSON.parse(stdout);
      }
    };
    return { done, kill: () => run.stop('SIGKILL') };
  }

  async function buying(work: string, name: string) {
    const [{ link }] = (
      await cardmark('provider', 'invite', '--name', name, '--work', work, '--url', shop.url, ...as('provider'))
    ).invitations;
    return stubborn(
      'buyer',
      'get',
      link,
      '--judge',
      judgeAddress,
      '--out',
      join(dir, `${name}.png`),
      ...as('buyer', name),
    );
  }

  function oneVersionOfEach(relay: Relay, count: number) {
    expect([...relay.seen.values()].map(({ requests, replies }) => [requests.size, replies.size])).to.deep.equal(
      new Array(count).fill([1, 1]),
    );
  }

  /** The Judge can convict only if the receipt is anchored and the copy has the fingerprint that it commits to. */
  async function convicts(name: string, { file, sale }) {
    const [{ case: id }] = (await cardmark('provider', 'accuse', file, '--sale', sale, ...as('provider'))).cases;
    await cardmark('judge', 'rule', id, ...as('judge'));
    await cardmark('buyer', 'answer', ...as('buyer', name));
    expect((await cardmark('judge', 'rule', ...as('judge'))).cases.find((one) => one.case === id).outcome).to.equal(
      'guilty',
    );
  }

  for (const [delivery, { steps }] of Object.entries(DELIVERIES)) {
    const all = (moments) => steps.flatMap((step) => moments.map((moment) => `${step} ${moment}`));

    it(`finish a sale (${delivery}) whose Provider dies on each message and after each reply`, async () => {
      const name = `a-${steps.length}`;
      const buyer = await buying(works[delivery], name);
      const struck = plan(shop, ['sent', 'answered'], (moment) =>
        sleep(moment === 'sent' ? 40 : 0).then(provider.restart),
      );
      const purchase = await buyer.done();
      expect(struck).to.deep.equal(all(['sent', 'answered']));
      oneVersionOfEach(shop, steps.length);
      await convicts(name, purchase);
    });

    it(`finish a sale (${delivery}) whose Buyer dies after each message and on each reply`, async () => {
      const name = `b-${steps.length}`;
      const buyer = await buying(works[delivery], name);
      // The reply to the dead Buyer is dropped, so that the one delivered reaches a live one.
      const struck = plan(
        shop,
        ['sent', 'answered', 'delivered'],
        async (moment) => moment !== 'answered' && buyer.kill(),
      );
      const purchase = await buyer.done();
      expect(struck).to.have.members(all(['sent', 'answered', 'delivered']));
      oneVersionOfEach(shop, steps.length);
      const again = await buyer.done();
      expect([again.sale, again.file]).to.deep.equal([purchase.sale, purchase.file]);
      await convicts(name, purchase);
    });

    it(`finish a sale (${delivery}) while the chain is killed at each message, and stays away a while`, async () => {
      const name = `c-${steps.length}`;
      const buyer = await buying(works[delivery], name);
      let back = Promise.resolve();
      const struck = plan(shop, ['sent'], async () => {
        await back;
        await chain.kill();
        back = sleep(1500).then(chain.revive);
      });
      const purchase = await buyer.done();
      await back;
      expect(struck).to.deep.equal(all(['sent']));
      oneVersionOfEach(shop, steps.length);
      await convicts(name, purchase);
    });
  }

  it('finish one case, and open no second, though the Provider, the Buyer, the Judge and the chain all die in it', async () => {
    plan(shop, [], sleep);
    const { file, sale } = await (await buying(works.keyed, 'd')).done();
    const accusing = stubborn('provider', 'accuse', file, '--sale', sale, ...as('provider'));
    const answering = stubborn('buyer', 'answer', ...as('buyer', 'd'));
    const struck = plan(court, ['sent', 'answered', 'delivered'], async (moment, subject) => {
      if (moment !== 'delivered') await (subject === 'evidence' ? accusing : answering).kill();
      await Promise.all([judge.kill(), moment === 'delivered' && chain.restart()]);
      await judge.revive();
    });
    const settled = (count) =>
      until(async () => struck.length === count && (await fetch(`${judge.url}/health`).catch(() => false)));
    const listed = async () => {
      const { code, stdout } = await start(['buyer', 'cases', '--json', ...as('buyer', 'd')]).ended;
      return code === 0 ? JSON.parse(stdout).cases : [];
    };

    expect((await accusing.done()).cases).to.have.length(1);
    await settled(3);
    await until(async () => ['summoned', 'ended'].includes((await listed())[0]?.state));
    await answering.done();
    await settled(6);
    await until(async () => (await listed())[0]?.outcome);
    oneVersionOfEach(court, 2);
    const { cases } = await cardmark('buyer', 'cases', '--out', join(dir, 'papers'), ...as('buyer', 'd'));
    expect(cases.map((one) => [one.number, one.outcome])).to.deep.equal([[1, 'guilty']]);
    expect(JSON.parse(readFileSync(cases[0].caseFile, 'utf8')).sale).to.equal(sale);
    expect((await cardmark('verify', cases[0].caseFile, '--rpc', chain.url)).outcome).to.equal('guilty');
  });
});
