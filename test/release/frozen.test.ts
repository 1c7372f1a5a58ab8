import { cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import sharp from 'sharp';
import { makeVectors } from '../../scripts/vectors';
import { Buyer, Judge, LocalChain, Provider, verifyCase } from '../../src';
import { picture, scratch, SMALL } from '../support/world';

const FIXTURES = join(__dirname, '..', 'fixtures', 'v1');
const read = (name: string) => readFileSync(join(FIXTURES, name), 'utf8');

describe('what version 1 stored', () => {
  const dir = scratch();
  const links = JSON.parse(read('links.json'));
  let chain: LocalChain, judge: Judge, provider: Provider, buyer: Buyer;
  const network = { provider: () => provider.endpoint(), judge: () => judge.endpoint() };
  const as = (role) => ({ home: join(dir, role), rpc: chain.provider, network });
  before(async () => {
    cpSync(FIXTURES, dir, { recursive: true });
    chain = await LocalChain.open(join(dir, 'chain'));
    [judge, provider, buyer] = [
      await Judge.open(as('judge')),
      await Provider.open(as('provider')),
      await Buyer.open(as('buyer')),
    ];
  });
  after(async () => {
    for (const open of [buyer, provider, judge, chain]) await open.close();
  });

  async function outcomeFor(leak: string, accused: Buyer, sale: string) {
    const [{ case: id }] = (await provider.accuse(leak, { sale })).cases;
    await judge.rule(id);
    await accused.answer(id);
    return (await judge.rule(id))[0].outcome;
  }

  it("has a Judge who needs no new key to rule on a new work's deposits", async () => {
    const { work } = await provider.publish(await picture(), { ...SMALL, judge: judge.address });
    const [{ link }] = await provider.invite([{ name: 'Newcomer' }], { work });
    const newcomer = await Buyer.open(as('newcomer'));
    const { file, sale } = await newcomer.get(link, { judge: judge.address, out: scratch() });
    await newcomer.close();
    const [{ case: id }] = (await provider.accuse(file, { sale })).cases;
    await judge.rule(id);
    expect((await judge.rule(id))[0].outcome).to.equal('guilty');
  });

  it('gives the same bytes at every step of a sale', async () => {
    const { primes, expected } = JSON.parse(read('vectors.json'));
    expect(await makeVectors(primes)).to.deep.equal(expected);
  });

  it('verifies its case file on its chain, and reaches the same ruling from the sealed evidence', async () => {
    const verified = await verifyCase(read('case.json'), { rpc: chain.provider });
    expect(verified).to.include({
      outcome: 'guilty',
      judge: judge.address,
      provider: provider.address,
      buyer: buyer.address,
    });
    expect((await buyer.cases())[0]).to.include({ case: verified.case, outcome: 'guilty', answered: true });
    const caseFile = join(dir, 'judge', 'cases', verified.case, 'case.json');
    rmSync(caseFile);
    expect((await judge.rule(verified.case))[0]).to.include({ reproduced: true, caseFile });
    expect(JSON.parse(readFileSync(caseFile, 'utf8'))).to.deep.equal(JSON.parse(read('case.json')));
  });

  it('traces its marked picture and its marked sound, and convicts on the sound', async () => {
    const [image, sound] = [
      await provider.trace(join(dir, 'marked.png')),
      await provider.trace(join(dir, 'marked.wav')),
    ];
    expect(readdirSync(join(dir, 'provider', 'catalogue'))).to.include.members([image.work, sound.work]);
    expect(image.ranking[0]).to.include({ name: 'Buyer of the image', suspect: true });
    expect(sound.ranking[0]).to.include({ name: 'Buyer of the sound', suspect: true });
    expect(await outcomeFor(join(dir, 'marked.wav'), buyer, sound.ranking[0].sale)).to.equal('guilty');
  });

  it("makes the same copy again from the Buyer's home and the package", async () => {
    const { file } = await buyer.get(links.image, { judge: judge.address, out: scratch() });
    const [made, kept] = await Promise.all([file, join(dir, 'marked.png')].map((path) => sharp(path).raw().toBuffer()));
    expect(made.length).to.equal(kept.length);
    expect(made.filter((level, i) => Math.abs(level - kept[i]) > 1).length).to.equal(0);
  });

  for (const medium of ['image', 'sound']) {
    it(`sells its ${medium} to a new Buyer with an old link, and convicts on that copy`, async () => {
      const latecomer = await Buyer.open(as(`late-${medium}`));
      const { file, sale } = await latecomer.get(links[`${medium}, unused`], { judge: judge.address, out: scratch() });
      expect(await outcomeFor(file, latecomer, sale)).to.equal('guilty');
      await latecomer.close();
    });
  }
});
