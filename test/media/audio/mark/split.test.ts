import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import { deflateSync } from 'node:zlib';
import { snrOf } from '../../../../scripts/eval/audio/quality';
import { InputError, ProtocolError } from '../../../../src/errors';
import { audioMedium } from '../../../../src/media/audio';
import { audioAssembler } from '../../../../src/media/audio/assembler';
import { openRecording } from '../../../../src/media/audio/files/decode';
import { infoChunk, riffChunk } from '../../../../src/media/audio/files/riff';
import { CHIPS } from '../../../../src/media/audio/mark/assembly/chip-grid';
import { ChipLayout, drawSigns } from '../../../../src/media/audio/mark/assembly/chip-layout';
import type { BlockPair } from '../../../../src/media/medium';
import { assertReads, joined, load, publish, save, scratch, sell, tune, type Work } from '../support';

describe('a copy of a recording', () => {
  let music: Float32Array;
  before(async () => ([music] = await load(await tune({ seconds: 1.5 }))));

  for (const [rate, channels, encoding] of [
    [32000, 2, 'int24'],
    [96000, 1, 'float32'],
    [8000, 1, 'int32'],
  ] as const) {
    it(`keeps ${rate} Hz, ${channels} channels and ${encoding}, at 30 dB or better`, async () => {
      const work = await publish(await tune({ rate, channels, encoding, seconds: 1.501 }), 40);
      const copy = await sell(work);
      const [recording, samples] = [await openRecording(copy.path), await load(copy.path)];
      assert.deepEqual(
        [recording.rate, recording.channels, recording.source.encoding, samples[0].length],
        [rate, channels, encoding, Math.round(1.501 * rate)],
      );
      assert.ok((await snrOf(work.path, copy.path)) >= 30);
      await assertReads(work, copy.path, copy.bits);
    });
  }

  it("keeps a WAV file's tags and other chunks", async () => {
    const chunks = Buffer.concat([infoChunk([['title', 'Été']]), riffChunk('bext', Buffer.from('odd'))]);
    const work = await publish(await save([music], 22050, 'int16', chunks));
    const { source } = await openRecording((await sell(work)).path);
    assert.deepEqual(source.tags, [['title', 'Été']]);
    assert.deepEqual(source.chunks[1], ['bext', Buffer.from('odd').toString('base64')]);
  });

  it('leaves silence silent to the sample, in either channel', async () => {
    const gap = new Float32Array(3001);
    const left = joined(gap, music, gap, music);
    const right = joined(gap, new Float32Array(music.length), gap, music);
    const copy = await load((await sell(await publish(await save([left, right])))).path);
    const second = 2 * gap.length + music.length;
    assert.deepEqual([copy[0].subarray(0, gap.length), copy[0].subarray(second - gap.length, second)], [gap, gap]);
    assert.ok(copy[1].subarray(0, second).every((sample) => sample === 0));
    assert.notDeepEqual(copy[1], right);
  });

  it('takes a master that is already clipped off full scale, and still keeps 30 dB', async () => {
    const work = await publish(await save([music.map((sample) => 12 * sample)]), 40);
    const copy = await sell(work);
    const atFullScale = async (path: string): Promise<number> =>
      (await load(path))[0].filter((sample) => Math.abs(sample) >= 32767 / 32768).length;
    assert.ok((await atFullScale(work.path)) > music.length / 20);
    assert.equal(await atFullScale(copy.path), 0);
    assert.ok((await snrOf(work.path, copy.path)) >= 30);
    await assertReads(work, copy.path, copy.bits);
  });

  for (const [name, change] of [
    ['under heavy bass', (sample: number, i: number) => 0.05 * sample + 0.8 * Math.sin(i / 60)],
    ['when it is very quiet', (sample: number) => 0.01 * sample],
  ] as const) {
    it(`keeps 30 dB ${name}`, async () => {
      const work = await publish(await save([music.map(change)]), 20);
      const copy = await sell(work);
      assert.ok((await snrOf(work.path, copy.path)) >= 30);
      await assertReads(work, copy.path, copy.bits);
    });
  }

  it('is refused for a clip that is too short, with a length that then does', async () => {
    const error = await publish(await save([music]), 2000).catch((thrown: unknown) => thrown);
    assert.ok(error instanceof InputError);
    const seconds = Number(/a clip of at least (\d+) seconds/.exec(error.message)?.[1]);
    assert.ok(seconds < 8, error.message);
    assert.equal((await publish(await tune({ seconds }), 2000)).blocks.length, 2000);
  });

  it('has no room in silence', async () => {
    const survey = await (await audioMedium.open(await save([new Float32Array(22050)]))).survey();
    assert.deepEqual([survey.maxPositions, survey.capacity], [0, 0]);
    assert.match(survey.wouldFit(2000, 8000), /^a clip of at least \d+ seconds that is not silent$/);
  });
});

describe('the base and blocks of a recording', () => {
  let work: Work;
  before(async () => (work = await publish(await tune({ seconds: 1.5, channels: 2 }))));
  const changed = (position: number, change: (pair: Uint8Array[]) => unknown): BlockPair[] => {
    const pair = work.blocks[position].map((block) => block.slice());
    change(pair);
    return work.blocks.with(position, [pair[0], pair[1]]);
  };

  it('leave the base as noise, which does not open without a block of every position', async () => {
    const base = await readFile(work.base);
    assert.ok(deflateSync(base).length > 0.999 * base.length);
    const guessed = changed(117, ([zero]) => (zero[1] ^= 1)).map(([zero]) => zero);
    await assert.rejects(audioAssembler.assemble(work.base, guessed, scratch()), ProtocolError);
    await assert.rejects(work.original.read(work.marking, work.base), /base of a work/);
  });

  it("do not show a Buyer which way a chip's mark points", () => {
    // Guesses from a block alone: that an odd step is the raised one, and that a step far from zero was pushed outwards.
    let [chips, byParity, bySign] = [0, 0, 0];
    for (const pair of work.blocks) {
      const [held, other] = pair.map((block) => new Int8Array(block.subarray(2)));
      held.forEach((step, i) => {
        if (step === other[i]) return;
        chips++;
        byParity += Number(((step & 1) === 1) === step > other[i]);
        bySign += Number(step > 0 === step > other[i]);
      });
    }
    assert.ok(chips > 10_000);
    assert.ok(Math.abs(byParity / chips - 0.5) < 0.02);
    // The copy gives the same guess away, whenever the mark carries a chip across zero.
    assert.ok(bySign / chips < 0.56);
  });

  it('match their original, also when it is rounded otherwise', async () => {
    assert.equal(await work.original.matches(work.marking, work.base, work.blocks), true);
    const nudged = (await load(work.path)).map((samples) => samples.map((x, i) => x + (i % 97 ? 0 : 2 ** -15)));
    const elsewhere = await audioMedium.open(await save(nudged));
    assert.equal(await elsewhere.matches(work.marking, work.base, work.blocks), true);
  });

  it('do not match once anything is changed', async () => {
    const { original, marking, base, blocks } = work;
    const damaged = scratch();
    const bytes = await readFile(base);
    await writeFile(damaged, bytes.fill(0, bytes.length - 1000, bytes.length - 996));
    const verdicts = [
      await original.matches(
        marking,
        base,
        changed(5, (pair) => pair.reverse()),
      ),
      await original.matches(
        marking,
        base,
        changed(5, (pair) => pair[1].set(pair[0])),
      ),
      await original.matches(
        marking,
        base,
        changed(5, (pair) => pair.forEach((block) => (block[20] += 40))),
      ),
      await original.matches(marking, base, blocks.slice(1)),
      await original.matches({ ...marking, key: new Uint8Array(32) }, base, blocks),
      await original.matches(marking, damaged, blocks),
      await (await audioMedium.open(await tune({ seconds: 1.5, channels: 2, seed: 2 }))).matches(marking, base, blocks),
    ];
    assert.deepEqual(verdicts, Array(7).fill(false));
  });

  it('give every position one chip in every round', () => {
    const layout = new ChipLayout(100, 130);
    for (let round = 0; round < layout.rounds; round++) {
      assert.equal(new Set(Array.from({ length: 130 }, (_, i) => layout.positionOf(130 * round + i))).size, 130);
    }
  });

  it('keep the layout and the signs of format version 1', () => {
    const [layout, signs] = [new ChipLayout(50, 200), drawSigns(work.marking.key, 50)];
    const chips = Array.from({ length: 50 * CHIPS }, (_, chip) => [layout.positionOf(chip), signs.at(chip)]);
    assert.equal(createHash('sha256').update(chips.join()).digest('hex').slice(0, 16), '727b606bb634dc03');
  });
});
