import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import sharp from 'sharp';
import { screenshot } from '../../../scripts/eval/image/edits';
import { openPixels } from '../../../scripts/eval/image/pixels';
import { composeTune } from '../../../src/media/demo/compose-tune';
import { drawPicture } from '../../../src/media/demo/draw-picture';
import { seededRandom } from '../../../src/tardos';
import { folderOf, traceReading } from '../../collections/support';
import { picture, SMALL, TINY, World } from '../../support/world';

describe('the catalogue', () => {
  let world: World, shoot: string, twin: string, copies: string;
  const publish = async (path: string, code = TINY) =>
    (await world.provider.publish(path, { ...code, judge: world.judge.address })).work;
  const folder = () => world.provider.context.home.path('catalogue');
  const traced = (leak: string, options = {}) => traceReading(world.provider, leak, options);

  async function saved(pipeline: sharp.Sharp) {
    const path = world.path('leak');
    await pipeline.jpeg({ quality: 85 }).toFile(path);
    return path;
  }

  before(async () => {
    world = await World.open();
    const scene = world.path('scene');
    await drawPicture(scene, { seed: 9, width: 540, height: 380 });
    const frame = (step: number) =>
      sharp(scene)
        .extract({ left: 12 * step, top: 8 * step, width: 480, height: 320 })
        .png()
        .toBuffer();
    shoot = await publish(await folderOf({ a: await frame(0), b: await frame(1), c: await frame(2), d: 1 }), SMALL);
    copies = (await world.buy(await world.invite(shoot))).file;
    twin = await publish(join(await folderOf({ e: await frame(3) }), 'e'));
    for (const seed of [2, 3, 4]) await publish(await picture(seed));
  });
  after(() => world.close());
  const copy = () => sharp(join(copies, 'b.png'));

  it('reads only the right frame of a burst, for a whole copy, also mirrored or turned', async () => {
    for (const leak of [copy().resize(400), copy().flop(), copy().rotate(90)]) {
      const { original, ranking, read } = await traced(await saved(leak));
      expect([original, ranking[0].suspect, read]).to.deep.equal(['b', true, ['b']]);
    }
  });

  it('reads no stranger before it, for a mirrored crop or a screenshot', async () => {
    const crop = copy().extract({ left: 100, top: 60, width: 330, height: 230 }).flop();
    for (const leak of [crop, await screenshot(await openPixels(join(copies, 'b.png')), seededRandom(1))]) {
      const { original, ranking, read } = await traced(await saved(leak), { quick: true });
      expect([original, ranking[0].suspect]).to.deep.equal(['b', true]);
      expect(['a', 'b', 'c', twin]).to.include.members(read);
    }
  });

  it('reads every file before it gives up, unless it is told to be quick or is given an original', async () => {
    expect(await traced(await picture(7), { quick: true })).to.deep.include({ finding: 'unrelated', read: [] });
    expect((await traced(await picture(7))).read).to.have.length(8);
    expect(await traced(await picture(1))).to.deep.include({ finding: 'unmarked', read: ['d'] });
  });

  it('finds a work whose index misleads, and one that has none even when quick', async () => {
    const leak = await saved(sharp(join(copies, 'd.png')));
    const { catalogue } = world.provider.context;
    const entries = await catalogue.entries([shoot], () => undefined);
    const pretend = (views) => (catalogue.entries = async () => entries.with(3, { ...entries[3], views }));
    pretend(entries[0].views);
    catalogue.thumbnails = async () => [];
    expect([(await traced(leak)).original, (await traced(leak, { quick: true })).finding]).to.deep.equal([
      'd',
      'unrelated',
    ]);
    pretend([]);
    expect(await traced(leak, { quick: true })).to.deep.include({ original: 'd', read: ['d'] });
    await world.restartProvider();
  });

  it('is private, and is made again when it is damaged or lost', async () => {
    const names = readdirSync(folder());
    const [entry] = await world.provider.context.catalogue.entries([shoot], () => undefined);
    const [{ levels }] = await world.provider.context.catalogue.thumbnails(entry);
    expect(readFileSync(join(folder(), entry.hash)).includes(Buffer.from(levels.subarray(-64)))).to.equal(false);
    if (process.platform !== 'win32') expect(statSync(join(folder(), shoot)).mode & 0o77).to.equal(0);
    const damage = [
      (path: string) => writeFileSync(path, readFileSync(path).fill(7, 40, 48)),
      (path: string) => writeFileSync(path, readFileSync(path).fill(9, 0, 1).subarray(0, 20)),
      (path: string) => rmSync(path),
    ];
    for (const spoil of damage) {
      for (const name of names) spoil(join(folder(), name));
      await world.restartProvider();
      expect(await traced(await saved(copy()))).to.deep.include({ original: 'b', read: ['b'] });
      expect(readdirSync(folder())).to.have.members(names);
    }
  });

  it('finds a few seconds of a sound among others, also played faster', async () => {
    const tunes = {};
    for (const seed of [1, 2, 3, 4]) {
      tunes[`${seed}.wav`] = { from: world.path('tune') };
      await composeTune(tunes[`${seed}.wav`].from, { seed, seconds: 14, rate: 22050, channels: 1 });
    }
    const { file } = await world.buy(await world.invite(await publish(await folderOf(tunes), SMALL)));
    const whole = readFileSync(join(file, '3.wav'));
    const start = whole.indexOf('data') + 8;
    for (const rate of [22050, 22900]) {
      const clip = Buffer.concat([whole.subarray(0, start), whole.subarray(start + 2 * 77_777)]);
      clip.writeUInt32LE(rate, 24);
      clip.writeUInt32LE(2 * rate, 28);
      const path = world.path('clip');
      writeFileSync(path, clip);
      expect(await traced(path, { quick: true })).to.deep.include({ finding: 'marked', read: ['3.wav'] });
    }
  });
});
