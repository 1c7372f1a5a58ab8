import assert from 'node:assert/strict';
import { audioMedium } from '../../../../src/media/audio';
import { averageSounds } from '../../../../src/media/demo/average-sounds';
import { gaussian, seededRandom } from '../../../../src/tardos/random';
import { assertReads, joined, load, publish, save, scratch, sell, tune, type Copy, type Work } from '../support';

const RATE = 22050;

describe('reading a recording', () => {
  let work: Work;
  let copy: Copy;
  let sound: Float32Array;
  before(async () => {
    work = await publish(await tune({ seconds: 6 }));
    copy = await sell(work);
    [sound] = await load(copy.path);
  });

  it('places an excerpt after leading silence', async () => {
    const leak = await save([joined(new Float32Array(12_345), sound.subarray(2 * RATE + 1, 5 * RATE))]);
    const { summary, regions } = await assertReads(work, leak, copy.bits);
    assert.equal(summary, 'cut to 0:02–0:05');
    assert.equal(regions.length, 1);
    assert.ok(Math.abs(regions[0][0][0] - 2 / 6) < 0.06 && Math.abs(regions[0][1][0] - 5 / 6) < 0.06);
  });

  it('undoes a change of speed', async () => {
    const { summary } = await assertReads(work, await save([sound], 20_000), copy.bits);
    assert.equal(summary, 'played at 90.7% of its speed');
  });

  it('undoes a filter, a fade and inverted polarity', async () => {
    let low = 0;
    const leak = sound.map((sample, i) => -(low += 0.2 * (sample - low)) * (1 - (0.9 * i) / sound.length));
    await assertReads(work, await save([leak]), copy.bits);
  });

  it('follows pieces in another order', async () => {
    const leak = joined(sound.subarray(3.3 * RATE), sound.subarray(0, 3.3 * RATE));
    assert.equal((await assertReads(work, await save([leak]), copy.bits)).summary, 'edited together from 2 pieces');
  });

  it('states the noise that its values really have', async () => {
    const random = seededRandom(3);
    const leak = await save([sound.map((sample) => sample + 0.01 * gaussian(random))]);
    const { values, noise } = (await assertReads(work, leak, copy.bits, 0.05)).word;
    const signed = copy.bits.map((bit, i) => (2 * bit - 1) * values[i]);
    const gain = signed.reduce((sum, value) => sum + value) / signed.length;
    const spread = Math.sqrt(
      signed.reduce((sum, value, i) => sum + ((value - gain) / noise[i]) ** 2, 0) / signed.length,
    );
    // Large chips are weighted down, which shrinks noisy values a little. The decoder fits that gain.
    assert.ok(gain > 0.75 && gain < 1.05 && Math.abs(spread - 1) < 0.2, `gain ${gain}, spread ${spread}`);
  });

  it('reads an average as the mean of its copies', async () => {
    const [other, leak] = [await sell(work, 2), scratch('.wav')];
    await averageSounds([copy.path, other.path], leak);
    const reading = await work.original.read(work.marking, leak);
    assert.ok(reading.kind === 'marked');
    reading.word.values.forEach((value, i) => assert.ok(Math.abs(value - (copy.bits[i] + other.bits[i] - 1)) < 0.25));
  });

  it('finds no mark in the original, nor under another key', async () => {
    assert.deepEqual(await work.original.read(work.marking, work.path), { kind: 'unmarked' });
    const marking = { ...work.marking, key: new Uint8Array(32) };
    assert.deepEqual(await work.original.read(marking, copy.path), { kind: 'unmarked' });
  });

  it('does not take silence or a few samples for the work', async () => {
    for (const leak of [new Float32Array(RATE), sound.subarray(0, 3)]) {
      assert.deepEqual(await work.original.read(work.marking, await save([leak])), { kind: 'unrelated' });
    }
  });

  it('tells the repeats of an exact loop apart by the mark', async () => {
    const [bar] = await load(await tune({ seconds: 1 }));
    const loop = await publish(await save([joined(...Array<Float32Array>(6).fill(bar))]));
    const { path, bits } = await sell(loop);
    const leak = await save([(await load(path))[0].subarray(3 * RATE, 5 * RATE)]);
    assert.equal((await assertReads(loop, leak, bits)).summary, 'cut to 0:03–0:05');
  });

  it('reads channels that are out of phase, and one of them alone', async () => {
    const [left] = await load(await tune({ seconds: 2 }));
    const opposed = await publish(await save([left, left.map((sample) => -sample)]));
    const { path, bits } = await sell(opposed);
    await assertReads(opposed, path, bits);
    await assertReads(opposed, await save([(await load(path))[1]]), bits);
  });

  it('draws a waveform that shows where the sound is', async () => {
    const { default: sharp } = await import('sharp');
    const { bytes, width, height } = await audioMedium.preview(
      await save([joined(new Float32Array(sound.length), sound)]),
    );
    const pixels = await sharp(bytes).greyscale().raw().toBuffer();
    const row = pixels.subarray((height / 2 - 3) * width, (height / 2 - 2) * width);
    assert.ok(row.subarray(0, width / 2 - 1).every((shade) => shade > 200));
    assert.ok(row.subarray(width / 2 + 1).every((shade) => shade < 200));
  });
});
