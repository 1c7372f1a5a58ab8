import assert from 'node:assert/strict';
import { copyFile, readFile, writeFile } from 'node:fs/promises';
import { basename, dirname, extname } from 'node:path';
import sharp from 'sharp';
import { filtered, transcoded } from '../../../../scripts/eval/audio/edits';
import { snrOf } from '../../../../scripts/eval/audio/quality';
import { InputError } from '../../../../src/errors';
import { mediumOf } from '../../../../src/media';
import { audioMedium } from '../../../../src/media/audio';
import { openRecording } from '../../../../src/media/audio/files/decode';
import {
  assertReads,
  ffmpeg,
  hasFfmpeg,
  joined,
  load,
  publish,
  save,
  scratch,
  sell,
  surround,
  tune,
  type Copy,
  type Work,
} from '../support';

const TITLE = 'Été; a=b #1 \\ [x]\nsecond line';

describe('recordings through ffmpeg', () => {
  let music: string;
  let work: Work;
  let copy: Copy;
  before(async function () {
    if (!hasFfmpeg()) this.skip();
    music = await tune({ rate: 44100, channels: 2, seconds: 5 });
    work = await publish(music);
    copy = await sell(work);
  });

  for (const [ending, ...options] of [
    ['.flac', '-ar', '96000', '-sample_fmt', 's32'],
    ['.mp3'],
    ['.ogg', '-ar', '22050'],
    ['.opus'],
    ['.m4a'],
    ['.m4a', '-c:a', 'alac'],
  ]) {
    it(`keep the format, length, rate, channels and tags of ${[ending, ...options].join(' ')}`, async () => {
      const own = await publish(ffmpeg(ending, '-i', music, ...options, '-metadata', `title=${TITLE}`));
      const { path, bits } = await sell(own);
      const [before, after] = await Promise.all([own.path, path].map(openRecording));
      assert.equal(extname(path), ending);
      assert.deepEqual(
        [after.kind, after.rate, after.channels, { ...after.source, size: before.source.size }],
        [before.kind, before.rate, 2, before.source],
      );
      assert.deepEqual(after.source.tags, [['title', TITLE]]);
      assert.equal((await load(path))[0].length, (await load(own.path))[0].length);
      const snr = await snrOf(own.path, before.source.lossy ? (await sell(own, 1, 'wav')).path : path);
      assert.ok(snr >= 30, `${snr} dB`);
      assert.equal(await own.original.matches(own.marking, own.base, own.blocks), true);
      await assertReads(own, path, bits);
    });
  }

  for (const ending of ['.flac', '.ogg', '.m4a']) {
    it(`keep 5.1 as ${ending}, and are read from its downmix`, async () => {
      const own = await publish(ffmpeg(ending, '-i', await surround(4)), 100);
      const { path, bits } = await sell(own);
      assert.deepEqual([extname(path), (await openRecording(path)).channels], [ending, 6]);
      // Channels in another order would be far from the original.
      assert.ok((await snrOf(own.path, path)) > 12);
      assert.equal(await own.original.matches(own.marking, own.base, own.blocks), true);
      await assertReads(own, ffmpeg('.mp3', '-i', path, '-ac', '1', '-b:a', '64k'), bits, 0.05);
      await assert.rejects(sell(own, 1, 'mp3'), /cannot keep this recording's 6 channels/);
    });
  }

  it('keep a cover, and are not taken for a picture because of it', async () => {
    const cover = scratch('.png');
    await sharp({ create: { width: 32, height: 32, channels: 3, background: 'teal' } }).toFile(cover);
    const path = ffmpeg('.mp3', '-i', music, '-i', cover, '-map', '0', '-map', '1', '-c:v', 'copy');
    assert.equal(await mediumOf(path), 'audio');
    const own = await publish(path);
    for (const format of ['mp3', 'flac', 'ogg', 'm4a']) {
      const { source } = await openRecording((await sell(own, 1, format)).path);
      assert.deepEqual(source.cover, { type: 'png', bytes: (await readFile(cover)).toString('base64') }, format);
    }
  });

  for (const [name, recut] of [
    ['dropped more padding', (samples: Float32Array) => samples.subarray(1105, -500)],
    ['kept more padding', (samples: Float32Array) => joined(new Float32Array(128), samples, new Float32Array(900))],
  ] as const) {
    it(`match and are read when the Provider's decoder ${name}`, async () => {
      const lossy = ffmpeg('.ogg', '-i', music);
      const provider = await publish(await save((await load(lossy)).map(recut), 44100));
      const original = await audioMedium.open(lossy);
      assert.equal(await original.matches(provider.marking, provider.base, provider.blocks), true);
      const { path, bits } = await sell(provider);
      await assertReads({ original, marking: provider.marking }, path, bits);
    });
  }

  it("do not match another tune's split for being lossy", async () => {
    const other = await audioMedium.open(
      ffmpeg('.ogg', '-i', await tune({ rate: 44100, channels: 2, seconds: 5, seed: 2 })),
    );
    assert.equal(await other.matches(work.marking, work.base, work.blocks), false);
  });

  for (const [graph, summary] of [
    ['atempo=1.08', /played at 10[78]\.\d% of its tempo/],
    ['asetrate=46305,aresample=44100,atempo=0.95238', /shifted to 10[45]\.\d% of its pitch/],
    ['pan=stereo|c0=c1|c1=c0,acompressor=threshold=0.02:ratio=8', /whole/],
    ['pan=mono|c0=c0-c1', /whole/],
  ] as const) {
    it(`are read after ${graph}`, async () => {
      const leak = await filtered(copy.path, scratch('.wav'), graph);
      assert.match((await assertReads(work, leak, copy.bits)).summary, summary);
    });
  }

  it('are read from a video, which cannot itself be a work', async () => {
    const video = ffmpeg('.mp4', '-f', 'lavfi', '-i', 'color=s=32x32:d=5', '-i', copy.path, '-c:v', 'mpeg4');
    await assertReads(work, video, copy.bits);
    await assert.rejects(audioMedium.open(video), /is a video/);
  });

  it('are read when cut short or in a compressed WAV', async () => {
    const mp3 = await transcoded(copy.path, scratch('.mp3'), ['-b:a', '192k']);
    await writeFile(mp3, (await readFile(mp3)).subarray(0, 70_001));
    await assertReads(work, mp3, copy.bits);
    await assertReads(work, await transcoded(copy.path, scratch('.wav'), ['-c:a', 'pcm_mulaw']), copy.bits);
  });

  it('are opened whatever they are called', async () => {
    const [flac, home] = [await transcoded(copy.path, scratch('.flac'), []), process.cwd()];
    process.chdir(dirname(flac));
    try {
      for (const name of ['-version', 'concat:a|b', '$(x) %d.m3u8']) {
        await copyFile(flac, name);
        await assertReads(work, name, copy.bits);
      }
    } finally {
      process.chdir(home);
    }
  });

  it('never follow a playlist, even behind a tag that makes it look like sound', async () => {
    const list = scratch();
    await writeFile(list, `ID3\x04\0\0\0\0\0\0ffconcat version 1.0\nfile ${basename(copy.path)}\n`);
    // Left to itself, ffmpeg does take this file for a playlist.
    assert.deepEqual(await load(ffmpeg('.wav', '-i', list)), await load(copy.path));
    await assert.rejects(work.original.read(work.marking, list), InputError);
  });

  it('give one clear line for a file that only starts like sound', async () => {
    const path = scratch();
    await writeFile(path, `OggS${'x'.repeat(999)}`);
    for (const use of [() => audioMedium.open(path), () => work.original.read(work.marking, path)]) {
      await assert.rejects(use(), { name: 'FfmpegError', message: /^cannot decode this Ogg file: [a-z][^\n/]+$/ });
    }
  });
});
