import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { mediumOf } from '../../../../src/media';
import { audioMedium } from '../../../../src/media/audio';
import { openRecording } from '../../../../src/media/audio/files/decode';
import { assertReads, ffmpeg, file, hasFfmpeg, junk, publish, sell, tune, type Copy, type Work } from '../support';

const VIDEO = ['-f', 'lavfi', '-i', 'color=s=32x32:d=5'];

describe('a sound in an unusual file', () => {
  let work: Work;
  let copy: Copy;
  before(async function () {
    if (!hasFfmpeg()) this.skip();
    work = await publish(await tune({ rate: 44100, seconds: 5 }));
    copy = await sell(work);
  });
  const coded = (ending: string, ...options: string[]): Promise<Buffer> =>
    readFile(ffmpeg(ending, '-i', copy.path, ...options));
  const third = (bytes: Buffer): number => Math.floor(bytes.length / 3);

  const behindJunk = (bytes: Buffer): Buffer[] => [junk(70_000), bytes];
  const damages: [string, string[], (bytes: Buffer) => Buffer[]][] = [
    ['behind junk', ['.mp3', '.m4a', '.ogg', '.wav'], behindJunk],
    [
      'behind junk that starts like a tag',
      ['.flac'],
      (bytes) => [Buffer.from('ID3\x03\0\0\0\0\0\0'), junk(5e3), bytes],
    ],
    ['from mid-frame', ['.mp3', '.aac', '.flac', '.ts'], (bytes) => [bytes.subarray(third(bytes))]],
    ['cut short', ['.flac', '.ogg'], (bytes) => [bytes.subarray(0, -third(bytes))]],
    ['in another format', ['.wma', '.ac3', '.wv', '.au'], (bytes) => [bytes]],
  ];
  for (const [name, endings, damage] of damages) {
    it(`is read ${name}: ${endings.join(' ')}`, async () => {
      for (const ending of endings) {
        const leak = await file(...damage(await coded(ending)));
        assert.equal(await mediumOf(leak), 'audio', ending);
        await assertReads(work, leak, copy.bits);
      }
    });
  }

  it('is read from a video of any container, and from its second track', async () => {
    const other = await tune({ seconds: 2, seed: 5 });
    const second = ['-i', other, '-map', '1', '-map', '2', '-map', '0'];
    for (const [ending, ...options] of [['.avi'], ['.flv'], ['.mpg'], ['.mkv', ...second, '-c:v', 'mpeg4']]) {
      await assertReads(work, await file(await coded(ending, ...VIDEO, ...options)), copy.bits);
    }
  });

  it('is decoded from AMR', async () => {
    // This ffmpeg may have no AMR encoder, and any bits make a frame.
    const frames = Array.from({ length: 100 }, (_, i) => [Buffer.of(0x3c), junk(31, i)]);
    const call = await file('#!AMR\n', ...frames.flat());
    assert.deepEqual(await work.original.read(work.marking, call), { kind: 'unrelated' });
    assert.equal((await openRecording(call)).kind, 'AMR');
  });

  it('is sold from behind zeros or from mid-frame, with a warning', async () => {
    const mp3 = await coded('.mp3', '-b:a', '192k', '-id3v2_version', '0');
    for (const parts of [[Buffer.alloc(2000), mp3], [mp3.subarray(10_001)]]) {
      const own = await publish(await file(...parts), 100);
      assert.match((await own.original.survey()).warnings?.[0] ?? '', /starts with \d+ bytes that cannot be played/);
      assert.equal(await own.original.matches(own.marking, own.base, own.blocks), true);
      const { path, bits } = await sell(own);
      assert.equal(extname(path), '.mp3');
      await assertReads(own, path, bits);
    }
  });

  it('is refused with the name of its format', async () => {
    await assert.rejects(audioMedium.open(ffmpeg('.avi', ...VIDEO)), /the AVI file holds no sound/);
    const m4a = await coded('.m4a');
    await assert.rejects(work.original.read(work.marking, await file(m4a.subarray(0, third(m4a)))), /this MP4 file/);
  });
});
