import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { lumaPsnr } from '../../../../scripts/eval/video/quality';
import { InputError } from '../../../../src/errors';
import { mediumOf } from '../../../../src/media';
import { videoMedium } from '../../../../src/media/video';
import { smallFrames } from '../../../../src/media/video/files/decode';
import { picture, rejects } from '../../../support/world';
import {
  drawn,
  expectExtras,
  expectReads,
  expectSameTimes,
  ffmpeg,
  fresh,
  needsFfmpeg,
  probe,
  sell,
  withExtras,
} from '../support';

const H264 = ['-c:v', 'libx264', '-preset', 'veryfast', '-crf', '16'];
const MASTERING =
  'master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50):max-cll=1000,400';
const HDR10 = [
  '-pix_fmt',
  'yuv420p10le',
  '-color_primaries',
  'bt2020',
  '-color_trc',
  'smpte2084',
  '-colorspace',
  'bt2020nc',
];

/** What it is, its ending, how it is encoded, and what ffprobe must say of the copy's pictures. */
const WORKS: [string, string, string[], object][] = [
  [
    'VP9 and Opus in WebM, with odd sides',
    '.webm',
    ['-vf', 'scale=319:179', '-deadline', 'realtime', '-b:v', '1M'],
    { width: 320, height: 180 },
  ],
  [
    'AV1 and FLAC in Matroska',
    '.mkv',
    ['-c:v', 'libaom-av1', '-usage', 'realtime', '-cpu-used', '8', '-b:v', '1M', '-c:a', 'flac'],
    {},
  ],
  [
    '10-bit ProRes and PCM in QuickTime',
    '.mov',
    ['-c:v', 'prores', '-c:a', 'pcm_s16le', '-timecode', '01:00:00:00'],
    { pix_fmt: 'yuv420p' },
  ],
  [
    'interlaced and anamorphic',
    '.ts',
    ['-vf', 'setsar=4/3,setfield=tff', '-flags', '+ildct+ilme', ...H264],
    { field_order: 'tt', sample_aspect_ratio: '4:3' },
  ],
  ['full range', '.mp4', ['-pix_fmt', 'yuvj420p', ...H264], { color_range: 'pc' }],
  ['RGB', '.mov', ['-c:v', 'png'], { color_space: 'bt709' }],
];

describe('a video as a work', () => {
  needsFfmpeg();
  let source: string;
  before(async () => (source = await drawn(2.5)));

  async function copyOf(path: string) {
    expect(await mediumOf(path)).to.equal('video');
    const sold = await sell(path);
    expect(await lumaPsnr(path, sold.copy)).to.be.above(37);
    expect(await sold.original.matches(sold.marking, sold.basePath, sold.pairs)).to.equal(true);
    await expectReads(sold, sold.copy);
    return sold.copy;
  }

  for (const [name, ending, options, pictures] of WORKS) {
    it(`may be ${name}`, async () => {
      const { streams } = probe(await copyOf(ffmpeg(ending, '-i', source, ...options)));
      expect(streams[0]).to.include({ codec_name: 'h264', nb_frames: '60', ...pictures });
      expect(streams.slice(1).map(({ codec_name }) => codec_name)).to.deep.equal(['aac']);
    });
  }

  it('keeps uneven times, sound, subtitles, chapters and colour tags, and warns that the sound has no mark', async () => {
    const original = withExtras(source);
    expectExtras(await copyOf(original), original);
    const { warnings } = await (await videoMedium.open(original)).survey();
    expect(warnings!.join()).to.match(/sound carries no mark/);
  });

  it('is turned upright', async () => {
    const file = readFileSync(source);
    // The track's matrix, set to a quarter turn.
    const matrix = new Int32Array([0, 65536, 0, -65536, 0, 0, 0, 0, 2 ** 30]);
    file.set(Buffer.from(matrix.buffer).swap32(), file.lastIndexOf('tkhd', file.lastIndexOf('vide')) + 44);
    const original = fresh('.mp4');
    writeFileSync(original, file);
    const [pictures] = probe(await copyOf(original)).streams;
    expect(pictures).to.include({ width: 180, height: 320 }).and.not.to.have.property('side_data_list');
  });

  it('stays HDR, with its metadata', async () => {
    const hevc = [
      '-c:v',
      'libx265',
      '-preset',
      'ultrafast',
      '-crf',
      '16',
      '-x265-params',
      `log-level=error:${MASTERING}`,
    ];
    const original = ffmpeg('.mp4', '-i', source, ...hevc, ...HDR10);
    const copy = await copyOf(original);
    expectSameTimes(copy, original);
    expect(probe(copy).streams[0]).to.include({
      codec_name: 'hevc',
      pix_fmt: 'yuv420p10le',
      color_transfer: 'smpte2084',
    });
    const frame = execFileSync('ffprobe', [
      '-v',
      'error',
      '-select_streams',
      'v',
      '-show_frames',
      '-read_intervals',
      '%+#1',
      copy,
    ]);
    expect(frame.toString()).to.include('red_x=34000/50000').and.to.include('max_content=1000');
  });

  it('is a sound if its only picture is a cover', async () => {
    const cover = [
      '-i',
      source,
      '-i',
      await picture(),
      '-map',
      '0:a',
      '-map',
      '1',
      '-c',
      'copy',
      '-disposition:v',
      'attached_pic',
    ];
    expect(await mediumOf(ffmpeg('.mp4', ...cover))).to.equal('audio');
    expect(await mediumOf(ffmpeg('.webm', '-i', source, '-vn'))).to.equal('audio');
  });

  it('has no room if it is blank, and is refused if it is a base', async () => {
    const blank = await videoMedium.open(ffmpeg('.mp4', '-f', 'lavfi', '-i', 'color=gray:d=1'));
    expect(await blank.survey()).to.include({ maxPositions: 0 });
    await rejects(videoMedium.open((await sell(source)).basePath), InputError, /is the base of a work/);
  });

  it('is sold with a warning if it is cut short', async () => {
    const [whole, cut] = [readFileSync(ffmpeg('.mkv', '-stream_loop', '3', '-i', source, '-c', 'copy')), fresh()];
    writeFileSync(cut, whole.subarray(0, whole.length >> 2));
    expect((await (await videoMedium.open(cut)).survey()).warnings!.join()).to.match(/may be cut short/);
  });

  it('gives small frames for an index', async () => {
    const frames = [];
    for await (const { width, height, tick } of smallFrames(source, 64 * 36, 1)) frames.push([width, height, tick]);
    expect(frames).to.deep.equal([0, 120_000, 240_000].map((tick) => [64, 36, tick]));
  });
});
