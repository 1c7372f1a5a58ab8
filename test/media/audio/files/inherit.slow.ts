import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { appendFile, readFile, stat } from 'node:fs/promises';
import { extname } from 'node:path';
import sharp from 'sharp';
import { audioMedium } from '../../../../src/media/audio';
import { openRecording } from '../../../../src/media/audio/files/decode';
import type { Survey } from '../../../../src/media/medium';
import { assertReads, ffmpeg, file, hasFfmpeg, publish, scratch, sell, tune } from '../support';

const CHAPTERS = [
  [0, 'One; a=b'],
  [1.75, 'Deux é'],
];

function chaptersIn(path: string): unknown[] {
  const report = execFileSync('ffprobe', ['-v', 'error', '-of', 'json', '-show_chapters', path], { encoding: 'utf8' });
  const { chapters } = JSON.parse(report) as { chapters: { start_time: string; tags: { title: string } }[] };
  return chapters.map(({ start_time, tags }) => [Math.round(100 * Number(start_time)) / 100, tags.title]);
}

async function warningsOf(path: string): Promise<string> {
  return (await (await audioMedium.open(path)).survey()).warnings?.join('\n') ?? '';
}

describe('what a copy keeps of a sound file', () => {
  let music: string;
  let withChapters: string[];
  before(async function () {
    if (!hasFfmpeg()) this.skip();
    music = await tune({ rate: 48000, seconds: 4 });
    const section = (start: number, end: number, title: string): string =>
      `[CHAPTER]\nTIMEBASE=1/1000\nSTART=${start}\nEND=${end}\ntitle=${title}\n`;
    const text = `;FFMETADATA1\nlyrics=La la\n${section(0, 1750, 'One\\; a\\=b')}${section(1750, 4000, 'Deux é')}`;
    withChapters = ['-i', music, '-i', await file(Buffer.from(text)), '-map_metadata', '1', '-map_chapters', '1'];
  });

  it('is the chapters and lyrics of an audiobook in every format, and its ending', async () => {
    const work = await publish(ffmpeg('.m4b', ...withChapters, '-b:a', '128k'));
    assert.equal(await warningsOf(work.path), '');
    for (const format of [undefined, 'mp3', 'flac', 'ogg', 'opus', 'wav']) {
      const { path } = await sell(work, 1, format);
      assert.equal(extname(path), `.${format ?? 'm4b'}`);
      assert.deepEqual(chaptersIn(path), CHAPTERS, format);
      if (format !== 'wav') assert.deepEqual((await openRecording(path)).source.tags, [['lyrics', 'La la']], format);
    }
  });

  it("is an MP3 file's whole tag, with frames that ffmpeg does not know", async () => {
    const frame = (id: string, body: string): string => `${id}\0\0\0${String.fromCharCode(body.length)}\0\0${body}`;
    const frames = frame('USLT', '\0eng\0La la') + frame('GEOB', '\0a/b\0\0Cue points\0\x01\x02');
    const tag = Buffer.from(`ID3\x03\0\0\0\0\0${String.fromCharCode(frames.length)}${frames}`, 'latin1');
    const work = await publish(await file(tag, await readFile(ffmpeg('.mp3', '-i', music, '-id3v2_version', '0'))));
    const { path, bits } = await sell(work);
    assert.deepEqual((await readFile(path)).subarray(0, tag.length + 1), Buffer.concat([tag, Buffer.of(0xff)]));
    await assertReads(work, path, bits);
  });

  for (const [ending, written, ...options] of [
    ['.mp3', '.mp3', '-b:a', '64k'],
    ['.m4a', '.m4a', '-b:a', '32k', '-ar', '22050'],
    ['.ogg', '.ogg', '-q:a', '1'],
    ['.opus', '.opus', '-b:a', '24k'],
    ['.wma', '.m4a', '-b:a', '64k'],
  ]) {
    it(`is a size within twice that of ${ending} ${options.join(' ')}, and the mark`, async () => {
      const work = await publish(ffmpeg(ending, '-i', music, ...options));
      const { path, bits } = await sell(work);
      const growth = (await stat(path)).size / (await stat(work.path)).size;
      assert.ok(growth > 1.2 && growth <= 2, `${growth} times the size`);
      assert.equal(extname(path), written);
      assert.equal(await work.original.matches(work.marking, work.base, work.blocks), true);
      await assertReads(work, path, bits);
    });
  }

  it('is less mark for a leaker to leave, the coarser the original, and the sender is told', async () => {
    const surveyAt = async (rate: string): Promise<Survey> =>
      (await audioMedium.open(ffmpeg('.mp3', '-i', music, '-b:a', rate))).survey();
    const [fine, coarse] = [await surveyAt('128k'), await surveyAt('32k')];
    assert.deepEqual(fine.warnings, []);
    assert.match(coarse.warnings?.join() ?? '', /compressed to 3\d kbit\/s a channel/);
    assert.ok(coarse.capacity < fine.capacity / 10);
  });

  it('is all but what the sender is warned of', async () => {
    const cover = scratch('.png');
    await sharp({ create: { width: 8, height: 8, channels: 3, background: 'teal' } }).toFile(cover);
    const covers = [
      '-i',
      cover,
      '-map',
      '0',
      '-map',
      '1',
      '-map',
      '1',
      '-c:v',
      'copy',
      '-disposition:v',
      'attached_pic',
    ];
    const lines = await file('1\n00:00:00,000 --> 00:00:01,000\nLa la\n');
    const ape = ffmpeg('.mp3', '-i', music);
    await appendFile(ape, `APETAGEX${'\0'.repeat(24)}`);
    for (const [path, warning] of [
      [ffmpeg('.m4a', '-i', music, '-map', '0', '-map', '0'), /has 2 sound tracks/],
      [ffmpeg('.flac', '-i', music, ...covers), /lacks 1 picture/],
      [
        ffmpeg('.mka', '-i', music, '-i', lines, '-map', '0', '-map', '1', '-c:s', 'copy', '-c:a', 'flac'),
        /Matroska file is written as FLAC[^]*timed lyrics/,
      ],
      [ffmpeg('.aiff', '-i', music, '-write_id3v2', '1', '-metadata', 'mood=calm'), /markers[^]*the tag "mood"/],
      [ffmpeg('.m4a', '-i', music, '-metadata', 'isrc=X1', '-movflags', 'use_metadata_tags'), /the tag "isrc"/],
      [ape, /APE or Lyrics3/],
    ] as const) {
      assert.match(await warningsOf(path), warning);
    }
    assert.equal(await warningsOf(ffmpeg('.flac', ...withChapters)), '');
  });
});
