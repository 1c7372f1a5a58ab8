import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import sharp from 'sharp';
import { composeTune } from '../../src/media/demo/compose-tune';
import { drawDocument } from '../../src/media/demo/draw-document';
import { openPages } from '../../src/media/pdf/files/page-pictures';
import { drawn, ffmpeg, needsFfmpeg } from '../media/video/support';
import { World } from '../support/world';
import { filesIn, folderOf, traceReading } from './support';

describe('a collection of all four media', () => {
  needsFfmpeg();
  let world: World, folder: string, copy: string;
  before(async () => {
    world = await World.open();
    const [tune, one, two] = ['tune', 'one', 'two'].map((name) => world.path(name));
    await composeTune(tune, { seed: 1, seconds: 10, rate: 22050, channels: 1 });
    await drawDocument(one, { seed: 1, pages: 2 });
    await drawDocument(two, { seed: 2, pages: 2 });
    folder = await folderOf({
      'film/a.mp4': { from: await drawn(3, 5) },
      'film/b.mp4': { from: await drawn(3, 6) },
      'film/silent.mp4': { from: ffmpeg('.mp4', '-i', await drawn(2, 7), '-an', '-c', 'copy') },
      'papers/a.pdf': { from: one },
      'papers/b.pdf': { from: two },
      'photo.png': 1,
      'tune.wav': { from: tune },
    });
    const { work } = await world.provider.publish(folder, {
      positions: 300,
      cards: 6,
      colluders: 1,
      judge: world.judge.address,
    });
    copy = (await world.buy(await world.invite(work))).file;
  });
  after(() => world?.close());

  it('has every file in its copy', () => expect(filesIn(copy)).to.deep.equal(filesIn(folder)));

  for (const name of ['film/b.mp4', 'papers/b.pdf', 'photo.png', 'tune.wav']) {
    it(`convicts on ${name} alone, which the catalogue finds first`, async () => {
      expect((await traceReading(world.provider, join(copy, name))).read).to.deep.equal([name]);
      const { cases } = await world.provider.accuse(join(copy, name));
      const { outcome, report } = await world.hear(cases[0].case);
      expect(outcome).to.equal('guilty');
      expect(readFileSync(report!, 'utf8')).to.include(name).and.not.include('papers/a.pdf');
    });
  }

  it('traces a video with no sound, or takes it for a stranger, though there is a sound to read it against', async () => {
    const silent = ffmpeg('.mp4', '-f', 'lavfi', '-i', 'testsrc2=size=160x90:duration=0.5', '-pix_fmt', 'yuv420p');
    const { finding, read } = await traceReading(world.provider, silent);
    expect([finding, read.sort()]).to.deep.equal([
      'unrelated',
      ['film/a.mp4', 'film/b.mp4', 'film/silent.mp4', 'tune.wav'],
    ]);
    expect((await traceReading(world.provider, join(copy, 'film/silent.mp4'))).read).to.deep.equal(['film/silent.mp4']);
  });

  it('finds the file of a picture of one page, and of one frame', async () => {
    const page = world.path('page');
    const { bytes } = await (await openPages(join(copy, 'papers/b.pdf'))).preview(1, 1500);
    await sharp(bytes).extend({ left: 300, top: 80, right: 100, background: '#567' }).toFile(page);
    const frame = ffmpeg('.png', '-ss', '1.5', '-i', join(copy, 'film/b.mp4'), '-frames:v', '1');
    const report = `${world.path('report')}.html`;
    const leaks = await folderOf({ frame: { from: frame }, page: { from: page } });
    const { read, files } = await traceReading(world.provider, leaks, { quick: true, report });
    expect([...new Set(read)]).to.deep.equal(['film/b.mp4', 'papers/b.pdf']);
    expect(files!.map(({ finding }) => finding)).to.deep.equal(['marked', 'marked']);
    expect(readFileSync(report, 'utf8')).to.include('The leak beside the original');
  });
});
