import assert from 'node:assert/strict';
import sharp, { type Sharp } from 'sharp';
import { shareOf } from '../../../../src/media/align/homography';
import { averagePictures } from '../../../../src/media/demo/average-pictures';
import { assertReads, fresh, picture, publish, save, type Work } from '../support';

describe('reading a leaked picture', () => {
  let work: Work;
  let copy: { file: string; bits: number[] };
  before(async () => {
    work = await publish(await picture());
    copy = await work.sell();
  });
  const leak = async (change: (pipeline: Sharp) => Sharp) => work.read(await save(change(sharp(copy.file))));

  it('reads every bit of an untouched copy as about ±1', async () => {
    const { word, summary } = assertReads(await work.read(copy.file), copy.bits, 1);
    assert.ok(word.values.every((value) => Math.abs(Math.abs(value) - 1) < 0.3));
    assert.equal(summary, 'the whole picture, at its own size');
  });

  const changes: [string, (pipeline: Sharp) => Sharp, RegExp][] = [
    ['JPEG 30', (p) => p.jpeg({ quality: 30 }), /whole picture/],
    ['half the size', (p) => p.resize(144).jpeg({ quality: 90 }), /^scaled to 50%$/],
    ['a mirror', (p) => p.flop(), /^mirrored$/],
    ['a quarter turn', (p) => p.rotate(90), /^rotated by 90°$/],
    ['a turn of 20°', (p) => p.rotate(20, { background: 'white' }), /rotated by 20°/],
    ['a blurred grey negative', (p) => p.greyscale().blur(1).linear(-0.7, 230), /whole picture/],
  ];
  for (const [name, change, words] of changes) {
    it(`undoes ${name}, and says so`, async () => {
      assert.match(assertReads(await leak(change), copy.bits).summary, words);
    });
  }

  it('finds where a crop came from', async () => {
    const reading = await leak((p) => p.extract({ left: 72, top: 48, width: 216, height: 120 }));
    const [region] = assertReads(reading, copy.bits).regions;
    const edges = [0, 1].flatMap((axis) => [Math.min, Math.max].map((end) => end(...region.map((at) => at[axis]))));
    [0.25, 1, 0.25, 0.875].forEach((edge, i) => assert.ok(Math.abs(edges[i] - edge) < 0.01, `${edges.join()}`));
  });

  it('reads a crop that was pasted on a page, and outlines the crop alone', async () => {
    const reading = await leak((p) =>
      p
        .extract({ left: 70, top: 30, width: 170, height: 130 })
        .extend({ left: 90, right: 80, top: 60, bottom: 70, background: 'white' }),
    );
    const [region] = assertReads(reading, copy.bits).regions;
    assert.ok(Math.abs(4 * shareOf(region) - 0.4) < 0.1, `${4 * shareOf(region)} of the picture is outlined`);
  });

  it('erases the positions that a small crop does not show', async () => {
    const long = await publish(work.path, 2000);
    const { file, bits } = await long.sell();
    const reading = await long.read(await save(sharp(file).extract({ left: 90, top: 50, width: 90, height: 70 })));
    const { values, noise } = assertReads(reading, bits, 0.3).word;
    const kept = [...bits.keys()].filter((i) => noise[i] < Infinity);
    assert.ok(kept.length < 0.85 * bits.length, `${kept.length} positions are kept`);
    assert.ok(kept.filter((i) => +(values[i] > 0) === bits[i]).length > 0.9 * kept.length);
  });

  it('reads an average of two copies as 0 where they differ', async () => {
    const other = await work.sell(2);
    const mixed = fresh();
    await averagePictures([copy.file, other.file], mixed, 90);
    const { values } = assertReads(await work.read(mixed), copy.bits, 0.6).word;
    const error = values.reduce((sum, value, i) => sum + (value - (copy.bits[i] + other.bits[i] - 1)) ** 2, 0);
    assert.ok(Math.sqrt(error / values.length) < 0.2);
  });

  it('reads a transparent picture on any backdrop', async () => {
    const disc = Buffer.from('<svg width="288" height="192"><ellipse cx="144" cy="96" rx="130" ry="85"/></svg>');
    const cutout = await publish(await save(sharp(work.path).composite([{ input: disc, blend: 'dest-in' }])));
    const { file, bits } = await cutout.sell();
    for (const background of ['black', '#3070c0']) {
      assertReads(await cutout.read(await save(sharp(file).flatten({ background }).jpeg())), bits);
    }
  });

  it('finds no mark in the original, compressed or not', async () => {
    assert.deepEqual(await work.read(work.path), { kind: 'unmarked' });
    assert.deepEqual(await work.read(await save(sharp(work.path).jpeg({ quality: 40 }))), { kind: 'unmarked' });
  });

  it('finds no mark under another key', async () => {
    const marking = { ...work.marking, key: new Uint8Array(32).fill(2) };
    assert.deepEqual(await work.original.read(marking, copy.file), { kind: 'unmarked' });
  });

  it('finds no mark in the base', async () => {
    assert.notEqual((await work.read(work.base)).kind, 'marked');
  });

  it('takes another picture, a blank, a dot and a thread for unrelated', async () => {
    const blank = (width: number, height: number) =>
      save(sharp({ create: { width, height, channels: 3, background: 'white' } }).png());
    for (const other of [picture(288, 192, 2), blank(288, 192), blank(1, 1), blank(9000, 16)]) {
      assert.deepEqual(await work.read(await other), { kind: 'unrelated' });
    }
  });
});
