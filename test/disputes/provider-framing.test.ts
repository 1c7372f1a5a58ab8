import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { verifyCase } from '../../src';
import { fromHex } from '../../src/crypto/bytes';
import { RECORD, recordHash } from '../../src/protocol/record';
import { markingOf } from '../../src/protocol/work-secrets';
import { drawFingerprint, seededRandom } from '../../src/tardos';
import { World } from '../support/world';
import { RogueProvider } from './rogue-provider';

const DAY = 86_400;

describe('a Provider who passes the audit and frames an innocent', () => {
  let world: World;
  let rogue: RogueProvider;
  let victim;
  const random = seededRandom(1);
  before(async () => {
    world = await World.open();
    rogue = await RogueProvider.publish(world);
    victim = await rogue.sell();
  });
  after(() => world.close());

  /** The victim's true bits where the Provider has seen them, and `guess` elsewhere. */
  function forge(guess = drawFingerprint(rogue.biases, random)) {
    const { positions, bits } = victim.log.halfword;
    positions.forEach((position, j) => (guess[position] = bits[j]));
    return rogue.forge(guess);
  }
  const fileOf = (heard) => JSON.parse(readFileSync(heard.caseFile, 'utf8'));

  it('fails with a copy forged from the halfword, though the victim never answers', async () => {
    const heard = await world.hear(await rogue.accuse(victim.log, await forge()));
    expect(heard.outcome).to.equal('acquitted');
  });

  it('fails with the help of accomplice Buyers, who hand it their copies', async () => {
    const marking = markingOf(rogue.manifest, rogue);
    const words = [];
    for (let i = 0; i < 3; i++) words.push((await rogue.original.read(marking, (await rogue.sell()).file)).word.values);
    const majority = Uint8Array.from(words[0], (_, i) => Number(words[0][i] + words[1][i] + words[2][i] > 0));
    const heard = await world.hear(await rogue.accuse(victim.log, await forge(majority)), victim.buyer);
    expect(heard.outcome).to.equal('acquitted');
  });

  it('learns one word from each of many cases, and no score that could guide the next forgery', async () => {
    const leak = await forge();
    const files = [];
    for (let i = 0; i < 3; i++) {
      const heard = await world.hear(await rogue.accuse(victim.log, leak), victim.buyer);
      expect(heard).to.include({ outcome: 'acquitted', log10Tail: undefined });
      files.push(fileOf(heard));
    }
    expect(files.map((file) => file.number - files[0].number)).to.deep.equal([0, 1, 2]);
    for (const file of files) {
      const { salt, ...said } = RECORD.decode(fromHex(file.record));
      expect(said).to.deep.equal({
        version: 2,
        spoiled: 0,
        identity: 'unproven',
        certificate: undefined,
        caseId: file.case,
        outcome: 'acquitted',
        leak: file.leak,
        failure: undefined,
        conviction: undefined,
      });
      const anchored = (await world.registry.case(file.case))!.recordHash;
      expect(recordHash(RECORD.encode({ salt, ...said }))).to.equal(anchored);
      expect(recordHash(RECORD.encode({ salt: Buffer.alloc(32), ...said })), 'a guess without the salt').to.not.equal(
        anchored,
      );
    }
    expect(new Set(files.map((file) => file.record.slice(0, 98))).size, 'salts').to.equal(3);
  });

  it('meets a higher bar with each case on a sale', async () => {
    const leaker = await rogue.sell();
    const thresholds = [];
    for (let i = 0; i < 3; i++) {
      thresholds.push(
        fileOf(await world.hear(await rogue.accuse(leaker.log, leaker.file), leaker.buyer)).conviction.threshold,
      );
    }
    expect(thresholds[1]).to.be.above(thresholds[0]);
    expect(thresholds[2]).to.be.above(thresholds[1]);
  });

  it('gets no summons and no ruling by withholding its evidence: the case lapses', async () => {
    const caseId = await rogue.accuse(victim.log, await forge(), { withhold: true });
    expect(await world.hear(caseId, victim.buyer)).to.include({ state: 'open', awaiting: 'evidence' });
    expect((await victim.buyer.answer()).map((one) => one.case)).to.not.include(caseId);
    await world.chain.advanceTime(31 * DAY);
    const heard = await world.hear(caseId, victim.buyer);
    expect(heard.outcome).to.equal('lapsed');
    expect((await verifyCase(readFileSync(heard.caseFile!, 'utf8'), { rpc: world.chain.provider })).outcome).to.equal(
      'lapsed',
    );
  });
});
