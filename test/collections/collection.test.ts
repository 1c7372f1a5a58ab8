import { mkdirSync, readdirSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import sharp from 'sharp';
import { InputError, UnmarkableFilesError } from '../../src';
import { draftWithCode } from '../../src/provider/publishing/code';
import { publish } from '../../src/provider/publishing/publish';
import { picture, rejects, scratch, SMALL, TINY, World } from '../support/world';
import { filesIn, folderOf } from './support';

const NAMES = ['día 1/海辺.png', 'día 1/صورة.PNG', 'photo.jpeg'];

describe('a collection', () => {
  let world: World, published, ada, bob;
  const sell = (folder: string, options = {}) =>
    world.provider.publish(folder, { ...SMALL, judge: world.judge.address, ...options });

  before(async () => {
    world = await World.open();
    const folder = await folderOf({
      [NAMES[0]]: 1,
      [NAMES[1]]: 2,
      [NAMES[2]]: await sharp(await picture(3))
        .jpeg({ quality: 92 })
        .toBuffer(),
      'notes.txt': 'Please credit me.',
      '.DS_Store': 'litter',
      'día 1/Thumbs.db': 'litter',
      '__MACOSX/._photo.jpeg': 'litter',
    });
    symlinkSync(await picture(4), join(folder, 'link.png'));
    symlinkSync(folder, join(folder, 'loop'));
    published = await sell(folder, { unmarked: 'send' });
    ada = await world.buy(await world.invite(published.work, 'Ada'));
    bob = await world.buy(await world.invite(published.work, 'Bob'));
  });
  after(() => world.close());

  it('is one work, whose copy is a folder with the same paths, without litter or links', () => {
    expect(published).to.include({ title: 'shoot' });
    expect(published.collection).to.deep.include({ marked: 3, omitted: [] });
    expect(published.warnings[0]).to.equal('Links and devices are left out: "link.png", "loop".');
    expect(filesIn(ada.file)).to.deep.equal([...NAMES, 'notes.txt'].sort());
    expect(readFileSync(join(ada.file, 'notes.txt'), 'utf8')).to.equal('Please credit me.');
    expect(ada.notice).to.include('The same for every recipient, with no fingerprint: "notes.txt".');
    for (const name of NAMES)
      expect(readFileSync(join(ada.file, name)).equals(readFileSync(join(bob.file, name)))).to.equal(false);
  });

  it('convicts on any one file, and names only that one in the report', async () => {
    const { cases, original } = await world.provider.accuse(join(ada.file, NAMES[1]));
    expect([original, cases.map(({ name }) => name)]).to.deep.equal([NAMES[1], ['Ada']]);
    const { outcome, report } = await world.hear(cases[0].case);
    expect(outcome).to.equal('guilty');
    const page = readFileSync(report!, 'utf8');
    expect(page).to.include(NAMES[1]).and.not.include(NAMES[0]);
  });

  it('has each of its files traced after a restart, by the index on disk', async () => {
    await world.restartProvider();
    for (const name of NAMES) {
      const { original, ranking } = await world.provider.trace(join(bob.file, name));
      expect([original, ranking[0]?.name, ranking[0]?.suspect]).to.deep.equal([name, 'Bob', true]);
    }
  });

  it('traces a folder of suspect files from several leakers, and brings a case against each', async () => {
    const leaks = await folderOf({
      'a.png': { from: join(ada.file, NAMES[0]) },
      'again/a.png': { from: join(ada.file, NAMES[0]) },
      'b.jpg': { from: join(bob.file, NAMES[2]) },
      'original.png': 2,
      'read me.txt': 'enjoy',
    });
    const report = `${world.path('report')}.html`;
    const { files, works, cases } = await world.provider.accuse(leaks, { report });
    expect(files!.map(({ name, finding, original }) => [name, finding, original])).to.deep.equal([
      ['a.png', 'marked', NAMES[0]],
      ['again/a.png', 'marked', NAMES[0]],
      ['b.jpg', 'marked', NAMES[2]],
      ['original.png', 'unmarked', NAMES[1]],
      ['read me.txt', 'unreadable', undefined],
    ]);
    const named = works![0].ranking.map(({ name, suspect, files }) => [name, suspect, files]).sort();
    expect(named).to.deep.equal([
      ['Ada', true, ['a.png']],
      ['Bob', true, ['b.jpg']],
    ]);
    expect(readFileSync(report, 'utf8')).to.include('2 recipients score').and.include('read me.txt');
    for (const one of cases) expect((await world.hear(one.case)).outcome).to.equal('guilty');
    expect(cases).to.have.length(2);
  });

  it('is written beside a folder or a link that is in the way, and only once', async () => {
    const [out, elsewhere] = [scratch(), scratch()];
    mkdirSync(join(out, 'shoot'));
    symlinkSync(elsewhere, join(out, 'shoot', 'día 1'));
    symlinkSync(join(elsewhere, 'absent'), join(out, 'shoot-2'));
    for (let time = 0; time < 2; time++) {
      expect((await world.get(ada.buyer, ada.link, { out })).file).to.equal(join(out, 'shoot-3'));
    }
    expect([readdirSync(elsewhere), readdirSync(out).sort()]).to.deep.equal([[], ['shoot', 'shoot-2', 'shoot-3']]);
  });

  it('takes a name with a dot for its folder, and one format for all its pictures', async () => {
    const out = join(scratch(), 'v1.2');
    const { file } = await world.get(ada.buyer, ada.link, { out, format: 'jpg' });
    expect([file, filesIn(file)]).to.deep.equal([out, ['día 1/صورة.jpg', 'día 1/海辺.jpg', 'notes.txt', 'photo.jpeg']]);
  });

  it('lists the files that cannot be marked, and sends none of them unasked', async () => {
    const icon = await sharp(await picture())
      .resize(12)
      .toBuffer();
    const folder = await folderOf({ 'a.png': 1, 'empty.jpg': '', 'icon.png': icon, 'secret.txt': 'x' });
    const error = await rejects(sell(folder), UnmarkableFilesError, /cannot be marked .*--unmarked send/);
    expect(error.files.map(({ name }) => name)).to.deep.equal(['empty.jpg', 'icon.png', 'secret.txt']);
    expect(error.files[1].reason).to.match(/^icon.png .* too small .* 200 positions/);
    const { work, collection } = await sell(folder, { ...TINY, unmarked: 'omit' });
    expect([collection!.unmarked, collection!.omitted.length]).to.deep.equal([[], 3]);
    expect(filesIn((await world.buy(await world.invite(work))).file)).to.deep.equal(['a.png']);
    await rejects(
      sell(await folderOf({ 'a.txt': 'x' }), { unmarked: 'send' }),
      InputError,
      /no file in .* can be marked/,
    );
  });

  it('refuses a folder that is empty or beyond the limits, and a file that changes', async () => {
    await rejects(sell(await folderOf({ '.DS_Store': '' })), InputError, /holds no files/);
    await rejects(
      sell(world.options('provider').home, { ...TINY, unmarked: 'send' }),
      InputError,
      /holds the Provider's home/,
    );
    const many = Object.fromEntries(Array.from({ length: 2001 }, (_, i) => [`${i}`, '']));
    await rejects(sell(await folderOf(many)), InputError, /holds over 2000 files/);
    await rejects(sell(await folderOf({ [`${'a/'.repeat(33)}a.png`]: 1 })), InputError, /over 32 folders deep/);
    const folder = await folderOf({ 'a.png': 1, 'b.txt': 'first' });
    const draft = await draftWithCode(folder, { ...TINY, unmarked: 'send' });
    writeFileSync(join(folder, 'b.txt'), 'second');
    const publishing = publish(world.provider.context, folder, { judge: world.judge.address }, draft);
    await rejects(publishing, InputError, /b.txt changed while it was read/);
    truncateSync(join(folder, 'b.txt'), 17 * 2 ** 30);
    await rejects(sell(folder), InputError, /holds over 16 GiB/);
  });
});
