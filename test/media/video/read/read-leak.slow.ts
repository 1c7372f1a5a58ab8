import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { VIDEO_ATTACKS } from '../../../../scripts/eval/video/attacks';
import { Sandbox } from '../../../../src';
import { averageVideos } from '../../../../src/media/demo/average-videos';
import { composeTune } from '../../../../src/media/demo/compose-tune';
import { seededRandom } from '../../../../src/tardos';
import { picture, scratch, SMALL, TINY } from '../../../support/world';
import { drawn, expectReads, ffmpeg, fresh, needsFfmpeg, sell, type Sold } from '../support';

const FAST = ['-an', '-preset', 'veryfast'];

describe('a leak of a video', () => {
  needsFfmpeg();
  let sold: Sold;
  before(async () => (sold = await sell(await drawn(24, 1, 384, 216))));

  for (const name of [
    'half size',
    'cropped to half the area',
    'mirrored',
    "inside a player's window",
    '10% faster',
    'a simulated camera',
    'one frame as JPEG 75',
  ]) {
    it(`is read: ${name}`, async () => {
      const loot = { original: sold.path, copies: [sold.copy], basePath: sold.basePath, blocks: [sold.blocks] };
      const attack = VIDEO_ATTACKS.find((each) => each.name === name)!;
      await expectReads(sold, await attack.make({ ...loot, stem: fresh(), random: seededRandom(1) }), 0.85);
    });
  }

  it('is read after a leaker has shrunk and drowned each coefficient, down to 33 dB', async () => {
    const busy = await sell(
      ffmpeg(
        '.mp4',
        '-f',
        'lavfi',
        '-i',
        'life=s=96x54:r=1:seed=1:life_color=0xb0b0b0:death_color=0x505050,scale=384:216,fps=12',
        '-t',
        '6',
      ),
    );
    const loot = { original: busy.path, copies: [], basePath: busy.basePath, blocks: [busy.blocks], stem: fresh() };
    const attack = VIDEO_ATTACKS.find(({ name }) => name === 'water-filling on wavelets')!;
    await expectReads(busy, await attack.make({ ...loot, random: seededRandom(1), setting: 2 }), 0.75);
  });

  it('is placed in time, though it was cut anew, and shown beside the frames that it matches', async () => {
    const graph = '[0:v]trim=16:19,setpts=PTS-STARTPTS[a];[1:v]trim=6:9,setpts=PTS-STARTPTS[b];[a][b]concat';
    const leak = ffmpeg('.mp4', '-i', sold.copy, '-i', sold.copy, '-filter_complex', graph, ...FAST);
    const { summary, regions, previews } = await expectReads(sold, leak);
    expect(summary).to.match(
      /^0:16\.\d to 0:1[89]\.\d and 0:0[56]\.\d to 0:0[89]\.\d of the work;.*frames shown are at/,
    );
    const { original, leak: theirs } = await previews!();
    expect([regions.length, original.height, theirs.height]).to.deep.equal([3, 678, 678]);
  });

  it('is read as far as it goes if it is cut short, and behind 25 seconds of something else', async () => {
    const [whole, cut] = [readFileSync(sold.copy), fresh()];
    writeFileSync(cut, whole.subarray(0, whole.length >> 2));
    await expectReads(sold, cut);
    const graph = 'color=navy:384x216:24:25[a];[0:v]trim=end=4[b];[a][b]concat';
    await expectReads(sold, ffmpeg('.mkv', '-i', sold.copy, '-filter_complex', graph, ...FAST));
  });

  it('is placed by its mark in a work that shows the same pictures again and again', async () => {
    const part = ffmpeg('.mp4', '-ss', '8.5', '-t', '3', '-i', sold.path, ...FAST);
    const looped = await sell(ffmpeg('.mp4', '-stream_loop', '5', '-i', part, '-c', 'copy'));
    const { summary } = await expectReads(looped, ffmpeg('.mp4', '-ss', '12', '-t', '3', '-i', looped.copy, ...FAST));
    expect(summary).to.match(/^0:1[12]\.\d to 0:1[45]\./);
  });

  it('is unmarked if it is the original, and unrelated if it is something else', async () => {
    const kindOf = async (leak: string) => (await sold.original.read(sold.marking, leak)).kind;
    expect(await kindOf(ffmpeg('.mp4', '-ss', '6', '-t', '5', '-i', sold.path, ...FAST))).to.equal('unmarked');
    expect(await kindOf(ffmpeg('.mp4', '-f', 'lavfi', '-i', 'testsrc2=384x216:d=2', ...FAST))).to.equal('unrelated');
    expect(await kindOf(await picture(9))).to.equal('unrelated');
  });
});

describe('a video in the sandbox', () => {
  needsFfmpeg();
  let sandbox: Sandbox;
  const stages = new Set<string>();
  before(
    async () => (sandbox = await Sandbox.open(join(scratch(), 'box'), { onProgress: (stage) => stages.add(stage) })),
  );
  after(() => sandbox?.close());

  it('is sold with progress shown, and convicts those who averaged their copies', async () => {
    const { copies } = await sandbox.sell(await drawn(4), { ...SMALL, positions: 600, colluders: 2, copies: 3 });
    const leak = fresh('.mp4');
    await averageVideos([copies[0].file, copies[2].file], leak);
    const guilty = (await sandbox.dispute(leak)).cases.filter(({ outcome }) => outcome === 'guilty');
    expect(guilty.length).to.be.above(0);
    for (const { buyer } of guilty) expect(buyer).to.be.oneOf(['buyer-1', 'buyer-3']);
    expect(readFileSync(guilty[0].report, 'utf8')).to.match(/0:00\.\d to 0:03\.\d of the work/);
    expect([...stages]).to.include.members(['Measuring the video', 'Marking the video']);
  });

  it('is traced to a sound that it carries', async () => {
    const tune = fresh('.wav');
    await composeTune(tune, { seed: 1, seconds: 8 });
    const { work, copies } = await sandbox.sell(tune, { ...TINY, copies: 1 });
    const leak = ffmpeg('.mp4', '-f', 'lavfi', '-i', 'testsrc2=64x64:d=8', '-i', copies[0].file, '-preset', 'veryfast');
    const { provider } = await sandbox.parties();
    expect(await provider.trace(leak)).to.include({ finding: 'marked', work });
  });
});
