import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import fc from 'fast-check';
import { oneTimeCipher } from '../../../../src/crypto/kdf';
import { CardmarkError, InputError, ProtocolError, UnknownVersionError } from '../../../../src/errors';
import { audioMedium } from '../../../../src/media/audio';
import { audioAssembler } from '../../../../src/media/audio/assembler';
import { looksLikeAudio } from '../../../../src/media/audio/files/recognise-format';
import { chunkHead, riffChunk } from '../../../../src/media/audio/files/riff';
import { openWav } from '../../../../src/media/audio/files/wav-reader';
import { wavHead } from '../../../../src/media/audio/files/wav-writer';
import { baseKeyOf } from '../../../../src/media/audio/mark/assembly/block-format';
import { MissingToolError } from '../../../../src/media/medium';
import { file, load, publish, scratch, sell, tune, type Work } from '../support';

function wav(tag: number, bits: number, data: Uint8Array, channels = 1, rate = 22050): Promise<string> {
  const format = Buffer.alloc(40);
  [0xfffe, channels].forEach((value, i) => format.writeUInt16LE(value, 2 * i));
  format.writeUInt32LE(rate, 4);
  [(channels * bits) / 8, bits, 22].forEach((value, i) => format.writeUInt16LE(value, 12 + 2 * i));
  format.writeUInt16LE(tag, 24);
  return file(chunkHead('RIFF', 0), 'WAVE', riffChunk('fmt ', format), riffChunk('data', data));
}

/** Hides ffmpeg from the tests of a suite. */
function withoutFfmpeg(): void {
  const { PATH } = process.env;
  before(() => void (process.env.PATH = dirname(scratch())));
  after(() => void (process.env.PATH = PATH));
}

describe('sound files', () => {
  withoutFfmpeg();

  it('are known by their first bytes', () => {
    const known = (text: string): boolean => looksLikeAudio(Buffer.from(text, 'latin1'));
    const sounds = ['RIFF\0\0\0\0WAVE', 'fLaC', 'OggS', 'ID3\x04', '\xff\xfb\x90', '\xff\xf1\x50', '\0\0\0 ftypM4A '];
    const others = ['', 'RIFF\0\0\0\0WEBP', '\xff\xd8\xff', '\0\0\0 ftypheic', 'hello', '\xff\xfeh\0', '\xff'];
    assert.deepEqual([sounds.filter((text) => !known(text)), others.filter(known)], [[], []]);
  });

  it('are read in every plain encoding, with wild floats tamed', async () => {
    const samples = async (...given: Parameters<typeof wav>): Promise<number[]> => [
      ...(await load(await wav(...given)))[0],
    ];
    assert.deepEqual(await samples(1, 8, Uint8Array.of(0, 128, 192)), [-1, 0, 0.5]);
    assert.deepEqual(await samples(1, 24, Uint8Array.of(0, 0, 0xc0, 1, 0, 0)), [-0.5, 2 ** -23]);
    assert.deepEqual(
      await samples(3, 64, new Uint8Array(Float64Array.of(0.25, NaN, -Infinity).buffer)),
      [0.25, 0, -64],
    );
  });

  it('become RF64 beyond 4 GB', async () => {
    const head = wavHead({ rate: 96000, channels: 2, length: 600_000_000, encoding: 'float32' }, Buffer.alloc(0));
    assert.deepEqual([head.toString('latin1', 0, 4), head.readBigUInt64LE(28)], ['RF64', 4_800_000_000n]);
    const opened = await openWav(await file(head, Buffer.alloc(80)));
    assert.deepEqual([opened?.rate, opened?.cutShort], [96000, true]);
  });

  const refusals: [RegExp, () => Promise<string>][] = [
    [/is empty/, () => file('')],
    [/is not WAV, FLAC/, () => file('hello')],
    [/has no format chunk/, () => file('RIFF\0\0\0\0WAVE')],
    [/holds no samples/, () => wav(1, 16, Buffer.alloc(0))],
    [/8 channels at most, and this one has 12/, () => wav(1, 16, Buffer.alloc(24), 12)],
    [/from 8000 to 192000 Hz, not 1: resample/, () => wav(1, 16, Buffer.alloc(24), 1, 1)],
    [/64 times full scale/, () => wav(3, 32, new Uint8Array(Float32Array.of(32767).buffer))],
    [/cut short/, async () => file((await readFile(await tune({ seconds: 0.1 }))).subarray(0, 999))],
  ];
  for (const [message, make] of refusals) {
    it(`are refused with ${message}`, async () => {
      await assert.rejects(
        audioMedium.open(await make()),
        (error) => error instanceof InputError && message.test(error.message),
      );
    });
  }

  it('say that ffmpeg is missing, for anything but WAV', async () => {
    const [work, flac] = [await publish(await tune({ seconds: 0.5 }), 16), await file('fLaC')];
    const missing = (error: unknown): boolean =>
      error instanceof MissingToolError && /install ffmpeg/.test(error.message);
    await assert.rejects(audioMedium.open(flac), missing);
    await assert.rejects(work.original.read(work.marking, flac), missing);
    await assert.rejects(sell(work, 1, 'mp3'), missing);
    await assert.rejects(sell(work, 1, 'png'), /can be written as wav, flac/);
    await assert.rejects(sell(work, 1, 'opus'), /cannot keep this recording's rate/);
  });
});

describe('damaged audio', () => {
  withoutFfmpeg();
  let work: Work;
  let held: Uint8Array[];
  before(async () => {
    work = await publish(await tune({ seconds: 0.3, rate: 11025, channels: 2 }), 16);
    held = work.blocks.map(([zero]) => zero);
  });

  /** Changes some of the first `reach` bytes, where the structure is, and may cut the end off. */
  const damage = (bytes: Uint8Array, reach: number): fc.Arbitrary<Buffer> =>
    fc
      .tuple(
        fc.array(fc.tuple(fc.nat(reach - 1), fc.nat(255)), { minLength: 1, maxLength: 3 }),
        fc.option(fc.nat(bytes.length), { freq: 2 }),
      )
      .map(([changes, end]) => {
        const changed = Buffer.from(bytes);
        for (const [at, value] of changes) changed[at] = value;
        return changed.subarray(0, end ?? undefined);
      });

  /** Runs `use` on many inputs. Each must succeed or fail with one line of the right type, and both must happen. */
  async function survives<T>(
    inputs: fc.Arbitrary<T>,
    type: typeof CardmarkError,
    use: (input: T) => Promise<unknown>,
  ): Promise<void> {
    const outcomes = new Set<string>();
    const property = fc.asyncProperty(inputs, async (input) => {
      const before = process.memoryUsage().arrayBuffers;
      await use(input).then(
        () => outcomes.add('accepted'),
        (error: unknown) => {
          assert.ok(error instanceof type && /^[a-z][^\n]*[^.]$/.test(error.message), String(error));
          outcomes.add('refused');
        },
      );
      assert.ok(process.memoryUsage().arrayBuffers - before < 32e6);
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
    assert.equal(outcomes.size, 2);
  }

  it('in a WAV file gives an input error or a work', async () => {
    await survives(damage(await readFile(work.path), 48), InputError, async (bytes) =>
      audioMedium.open(await file(bytes)),
    );
  });

  it('in a leak gives an input error or no mark', async () => {
    const start = (await readFile(work.path)).subarray(0, 600);
    await survives(damage(start, 48), InputError, async (bytes) => {
      assert.equal((await work.original.read(work.marking, await file(bytes))).kind, 'unrelated');
    });
  });

  it('in a base gives a protocol error and no file, or a copy', async () => {
    const whole = await readFile(work.base);
    // Another version byte is no damage, and has a test of its own.
    const bases = damage(whole, 3000).filter((bytes) => bytes.length < 9 || bytes[8] === whole[8]);
    await survives(bases, ProtocolError, async (bytes) => {
      const [base, stem] = [await file(bytes), scratch()];
      const matches = await work.original.matches(work.marking, base, work.blocks);
      await audioAssembler.assemble(base, held, stem).catch((error: unknown) => {
        assert.deepEqual([matches, existsSync(`${stem}.wav`), existsSync(`${stem}.wav.part`)], [false, false, false]);
        throw error;
      });
    });
  });

  it('in a block gives a protocol error or a copy, and never a match', async () => {
    await survives(damage(held[3], held[3].length), ProtocolError, async (block) => {
      const pairs = work.blocks.with(3, [block, work.blocks[3][1]]);
      assert.equal(await work.original.matches(work.marking, work.base, pairs), block.equals(held[3]));
      await audioAssembler.assemble(work.base, held.with(3, block), scratch());
    });
  });

  it("in a base's header cannot claim more than the blocks hold", async () => {
    const bytes = await readFile(work.base);
    const plain = oneTimeCipher(baseKeyOf(held)).update(bytes.subarray(9));
    const header = JSON.parse(plain.toString('utf8', 4, 4 + plain.readUInt32BE())) as object;
    for (const [change, message] of [
      [{ length: 150_000_000 }, /a block of this recording has/],
      [{ length: 2 ** 50 }, /bad length/],
      [{ positions: 2 ** 40 }, /blocks, not 16/],
      [{ channels: 200 }, /bad channels/],
    ] as const) {
      const text = Buffer.from(`\0\0\0\0${JSON.stringify({ ...header, ...change })}`);
      text.writeUInt32BE(text.length - 4);
      const base = await file(bytes.subarray(0, 9), oneTimeCipher(baseKeyOf(held)).update(text));
      await assert.rejects(audioAssembler.assemble(base, held, scratch()), message);
    }
  });

  it("is no match in another version than the work's", async () => {
    const old = await publish(work.path, 16, 1);
    assert.deepEqual([(await readFile(old.base))[8], (await readFile(work.base))[8]], [1, 2]);
    assert.equal(await work.original.matches(old.marking, old.base, old.blocks), true);
    assert.equal(await work.original.matches(old.marking, work.base, work.blocks), false);
  });

  it('names a format version that it does not know', async () => {
    const base = await file((await readFile(work.base)).fill(3, 8, 9));
    await assert.rejects(audioAssembler.assemble(base, held, scratch()), /base has format version 3/);
    const later = work.blocks.map(([zero, one]) => [zero.with(0, 2), one.with(0, 2)] as const);
    await assert.rejects(work.original.matches(work.marking, base, later), UnknownVersionError);
    const block = held[0].with(0, 2);
    await assert.rejects(audioAssembler.assemble(work.base, held.with(0, block), scratch()), /has format version 2/);
  });
});
