import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { getAddress } from 'ethers';
import fc from 'fast-check';
import { CardmarkError, CaseFileError, InputError, Judge, verifyCase } from '../../src';
import { parseCaseFile } from '../../src/case-file/schema';
import { jsonDamage, takesOrRefuses } from '../support/damage';
import { rejects, World } from '../support/world';

/** Every path to a value that is not an object. */
function leaves(value, path = []) {
  return value && typeof value === 'object'
    ? Object.keys(value).flatMap((key) => leaves(value[key], [...path, key]))
    : [path];
}

/** Another value of the same kind. */
function change(value) {
  if (value === null) return { check: 'leak', detail: 'added' };
  if (typeof value === 'number') return value + 1;
  if (!value.startsWith('0x')) return value === 'guilty' ? 'acquitted' : `${value}!`;
  const other = `${value.slice(0, -4)}${value.at(-4) === '1' ? '2' : '1'}${value.slice(-3)}`;
  return value.length === 42 ? getAddress(other.toLowerCase()) : other;
}

describe('a case file', () => {
  let world: World;
  let text: string;
  let heard;
  let sale;
  before(async () => {
    world = await World.open();
    const { work } = await world.publish();
    // Two receipts that wait together share a batch, which gives the proof a node to change.
    const { anchoring } = world.provider.messages;
    const inclusion = anchoring.inclusion.bind(anchoring);
    const waiting = [];
    anchoring.inclusion = async (...args) => {
      await new Promise((go) => waiting.push(go) >= 2 && waiting.forEach((resume) => resume()));
      return inclusion(...args);
    };
    [sale] = await Promise.all([1, 2].map(async () => world.buy(await world.invite(work))));
    heard = await world.hear((await world.provider.accuse(sale.file, { sale: sale.sale })).cases[0].case, sale.buyer);
    text = readFileSync(heard.caseFile, 'utf8');
  });
  after(() => world.close());

  const verify = (file) =>
    verifyCase(typeof file === 'string' ? file : JSON.stringify(file), { rpc: world.chain.provider });

  it('is verified with no secret, and says what is proved and what rests on the Judge', async () => {
    const found = await verify(text);
    expect(found).to.include({
      outcome: 'guilty',
      buyer: sale.buyer.address,
      judge: world.judge.address,
      case: heard.case,
    });
    expect(found.proved.join('\n')).to.match(/manifest[^]+both signed[^]+batch[^]+opened afterwards[^]+ruled "guilty"/);
    expect(found.restsOnJudge.join('\n')).to.match(/audited[^]+scored/);
  });

  it('fails, and names the field, when any one field is changed', async () => {
    const paths = leaves(JSON.parse(text));
    expect(paths.map((path) => path.join('.'))).to.include.members([
      'purchase.proof.0',
      'conviction.score',
      'timeline.ruled.sender',
    ]);
    for (const path of paths) {
      const file = JSON.parse(text);
      const holder = path.slice(0, -1).reduce((value, key) => value[key], file);
      holder[path.at(-1)] = change(holder[path.at(-1)]);
      const error = await rejects(verify(file), CaseFileError, /^the case file fails at/);
      expect(error.field).to.equal(path.join('.').replace(/\.\d+$/, ''));
    }
  });

  it('fails, and names the field, when one is left out, emptied or added', async () => {
    for (const field of Object.keys(JSON.parse(text))) {
      expect((await rejects(verify({ ...JSON.parse(text), [field]: undefined }), CaseFileError, /./)).field).to.equal(
        field,
      );
    }
    for (const field of ['purchase', 'conviction', 'record', 'leak', 'name']) {
      expect((await rejects(verify({ ...JSON.parse(text), [field]: null }), CaseFileError, /./)).field).to.equal(field);
    }
  });

  it('gives only our own errors when it is cut or overwritten', () => {
    const parses = fc.property(fc.nat(text.length), fc.nat(9), fc.string({ unit: 'binary' }), (at, cut, patch) => {
      try {
        parseCaseFile(text.slice(0, at) + patch + (cut < 9 ? text.slice(at + cut) : ''));
      } catch (error) {
        expect(error).to.be.instanceOf(CardmarkError);
      }
    });
    fc.assert(parses, { seed: 6, numRuns: 500 });
  });

  it("is verified to the same ruling or refused in one line, however one of the node's answers is damaged", async () => {
    const { provider: node } = world.chain;
    const answers = new Map<string, Promise<unknown>>();
    /** The chain stands still, so it is asked each question once. */
    function through(change: (answer: unknown) => unknown) {
      const request = (call) => {
        const key = JSON.stringify([call.method, call.params]);
        if (!answers.has(key)) answers.set(key, node.request(call));
        return answers.get(key)!.then(change);
      };
      return verifyCase(text, { rpc: { request } });
    }
    let calls = 0;
    const { outcome, buyer, judge } = await through((answer) => (calls++, answer));
    await takesOrRefuses(
      fc.tuple(fc.nat(calls - 1), jsonDamage),
      async ([turn, damage]) => {
        const verified = await through((answer) => (turn-- === 0 ? damage(answer) : answer));
        expect(verified).to.include({ outcome, buyer, judge });
      },
      100,
    );
  });

  it('is written again, with the same ruling, when the Judge runs the case again from the sealed evidence', async () => {
    rmSync(heard.caseFile);
    const judge = await Judge.open(world.options('judge'));
    expect((await judge.rule(heard.case.slice(0, 12)))[0]).to.include({ outcome: 'guilty', reproduced: true });
    expect(readFileSync(heard.caseFile, 'utf8')).to.equal(text);

    const folder = dirname(heard.caseFile);
    const sealed = join(
      folder,
      readdirSync(folder).find((name) => name.endsWith('.sealed'))!,
    );
    writeFileSync(sealed, readFileSync(sealed).fill(0, 300, 340));
    await rejects(judge.rule(heard.case), InputError, /no longer the anchored evidence/);
    await judge.close();
  });
});
