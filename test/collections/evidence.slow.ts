import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { InputError, Sandbox } from '../../src';
import { loadAssembler } from '../../src/media';
import { averagePictures } from '../../src/media/demo/average-pictures';
import { unlockVersions } from '../../src/protocol/package';
import { baseKey } from '../../src/protocol/work-secrets';
import { readAgainst } from '../../src/provider/tracing/search';
import { unpack } from '../../src/storage/package-file';
import { rejects, scratch, SMALL, World } from '../support/world';
import { filesIn, folderOf } from './support';

const NAMES = ['0.png', '1.png', '2.png', '3.png'];
const TREE = Object.fromEntries(NAMES.map((name, i) => [name, i + 1]));

describe('the evidence on a collection', () => {
  let world: World;
  before(async () => (world = await World.open()));
  after(() => world.close());

  async function sold(tree = {}, options = {}) {
    const folder = await folderOf({ ...TREE, ...tree });
    const { work } = await world.provider.publish(folder, { ...SMALL, judge: world.judge.address, ...options });
    const { workStore } = world.provider.context;
    return { work, workStore, parts: await workStore.parts(work), ...(await world.buy(await world.invite(work))) };
  }

  it('adds up files that each hold a quarter of the fingerprint', async () => {
    const { work, workStore, parts, file } = await sold({}, { positions: 320 });
    const { manifest, seed } = await workStore.work(work);
    const { word } = await readAgainst(world.provider.context, parts[0], join(file, NAMES[0]));
    const base = { key: baseKey(seed), path: world.path('base') };
    const blocks = await unpack(
      workStore.blobPath(manifest.packageHash),
      320,
      (locked, i) => unlockVersions(seed, locked, i),
      base,
    );
    const leaks = scratch();
    const alone: number[] = [];
    for (const [quarter, name] of NAMES.entries()) {
      // Averaged with a copy that has the other bit there, three positions in four say nothing.
      const opposed = blocks.map((pair, i) => pair[Number(word.values[i] > 0) ^ Number(i % 4 !== quarter)]);
      const other = await loadAssembler('collection').assemble(base.path, opposed, world.path('opposed'));
      await averagePictures([join(file, name), join(other, name)], join(leaks, name), 98);
      alone.push((await world.provider.trace(join(leaks, name), { work })).ranking[0].chance);
    }
    const { ranking, cases } = await world.provider.accuse(leaks, { work });
    expect(ranking[0].chance).to.be.below(1e-3 * Math.min(...alone));
    expect(ranking[0].files).to.have.length.above(2);
    const { outcome, report } = await world.hear(cases[0].case);
    expect(outcome).to.equal('guilty');
    expect(readFileSync(report!, 'utf8')).to.include(`read together with ${ranking[0].files!.length - 1} more`);
    expect((await world.provider.accuse(leaks, { work })).cases.map((one) => one.case)).to.deep.equal([cases[0].case]);
  });

  it('needs no other original, and leaves most of the package at home', async () => {
    const { work, workStore, parts, file } = await sold(
      { 'large.bin': Buffer.alloc(8 << 20, 'x') },
      { unmarked: 'send' },
    );
    const others = parts.filter(({ index }) => index !== 2).map(({ hash }) => workStore.originalPath(hash));
    for (const path of others) rmSync(path);
    const { cases } = await world.provider.accuse(join(file, NAMES[2]), { work });
    const held = join(world.options('judge').home, 'cases', cases[0].case);
    const bytes = readdirSync(held).reduce((sum, name) => sum + statSync(join(held, name)).size, 0);
    expect(bytes).to.be.within(100_000, (await workStore.work(work)).manifest.packageBytes / 8);
    expect((await world.hear(cases[0].case)).outcome).to.equal('guilty');
  });

  it("is not sent if the Provider's own package has rotted, which would look like a forgery", async () => {
    const { work, workStore, file, sale } = await sold();
    const path = workStore.blobPath((await workStore.work(work)).manifest.packageHash);
    writeFileSync(path, readFileSync(path).fill(0, 100_000, 100_008));
    await rejects(world.provider.accuse(join(file, NAMES[0]), { work }), InputError, /restore it from a backup/);
    expect(await world.registry.caseCount(work, sale)).to.equal(0);
  });

  it('convicts under Paillier delivery, with no deposits', async () => {
    const { work, file, buyer } = await sold({}, { delivery: 'paillier', deposit: 'none' });
    const { cases } = await world.provider.accuse(join(file, NAMES[3]), { work });
    expect((await world.hear(cases[0].case, buyer)).outcome).to.equal('guilty');
  });

  it('goes through the sandbox, where a folder of leaks may show several works', async () => {
    const sandbox = await Sandbox.open(scratch());
    try {
      const folder = await folderOf({ 'a/1.png': 1, 'b/2.png': 2 });
      const shoot = await sandbox.sell(folder, { ...SMALL, copies: 2 });
      const single = await sandbox.sell(join(await folderOf({ '3.png': 3 }), '3.png'), { ...SMALL, copies: 1 });
      expect(filesIn(shoot.copies[1].file)).to.deep.equal(filesIn(folder));
      const leaks = {
        one: { from: join(shoot.copies[1].file, 'b/2.png') },
        two: { from: single.copies[0].file },
        three: 4,
      };
      const { cases, files } = await sandbox.dispute(await folderOf(leaks));
      expect(files!.map(({ work }) => work)).to.deep.equal([shoot.work, undefined, single.work]);
      const guilty = cases.filter(({ outcome }) => outcome === 'guilty').map(({ buyer }) => buyer);
      expect(guilty.sort()).to.deep.equal(['buyer-2', 'buyer-3']);
    } finally {
      await sandbox.close();
    }
  });
});
