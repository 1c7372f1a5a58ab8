/** Videos made on the spot, sold with no parties, and what ffprobe says of them. */
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'chai';
import { drawVideo } from '../../../src/media/demo/draw-video';
import type { Marking, Reading } from '../../../src/media/medium';
import { videoMedium } from '../../../src/media/video';
import { videoAssembler } from '../../../src/media/video/assembler';
import { drawBiases, drawFingerprint, seededRandom } from '../../../src/tardos';
import { scratch } from '../../support/world';

const POSITIONS = 600;
let dir: string | undefined;
let count = 0;

export const fresh = (ending = '') => join((dir ??= scratch()), `${++count}${ending}`);

export function needsFfmpeg() {
  before(function () {
    if (spawnSync('ffmpeg', ['-version']).status !== 0) this.skip();
  });
}

export function ffmpeg(ending: string, ...args: string[]) {
  const path = fresh(ending);
  execFileSync('ffmpeg', ['-v', 'error', ...args, path], { stdio: 'pipe' });
  return path;
}

export async function drawn(seconds: number, seed = 1, width = 320, height = 180) {
  const path = fresh('.mp4');
  await drawVideo(path, { seed, width, height, seconds });
  return path;
}

export function probe(path: string) {
  const args = ['-v', 'error', '-of', 'json', '-show_streams', '-show_chapters', path];
  return JSON.parse(execFileSync('ffprobe', args).toString());
}

/** In seconds. */
export function frameTimes(path: string, stream = 'v:0'): number[] {
  const args = ['-v', 'error', '-of', 'json', '-select_streams', stream, '-show_entries', 'frame=pts_time', path];
  return JSON.parse(execFileSync('ffprobe', args).toString()).frames.map(({ pts_time }) => Number(pts_time));
}

export function expectSameTimes(copy: string, original: string, stream = 'v:0') {
  const [theirs, own] = [copy, original].map((path) => frameTimes(path, stream));
  expect(theirs).to.have.length(own.length);
  theirs.forEach((time, i) => expect(time).to.be.closeTo(own[i], 0.0015));
}

/** Three seconds of `source`, with subtitles and chapters, and with its pictures starting after its sound. */
export function withExtras(source: string, ...more: string[]) {
  const data = (text: string) => `data:text/plain;base64,${Buffer.from(text).toString('base64')}`;
  const chapter = (start: number, title: string) =>
    `[CHAPTER]\nTIMEBASE=1/1\nSTART=${start}\nEND=${start + 1}\ntitle=${title}\n`;
  const subtitles = ['-f', 'srt', '-i', data('1\n00:00:00,500 --> 00:00:01,500\nHello, Åse\n')];
  const chapters = ['-f', 'ffmetadata', '-i', data(`;FFMETADATA1\n${chapter(0, 'One')}${chapter(1, 'Two')}`)];
  const tags = ['-color_primaries', 'bt709', '-color_trc', 'bt709', '-colorspace', 'bt709'];
  const pictures = [
    '-vf',
    "select='not(eq(mod(n,5),2))',setpts=PTS+0.25/TB",
    '-fps_mode',
    'passthrough',
    '-preset',
    'veryfast',
    '-crf',
    '16',
  ];
  const maps = ['-map', '0', '-map', '1', '-map_chapters', '2', '-c:s', 'mov_text', '-c:a', 'copy'];
  return ffmpeg('.mp4', '-t', '3', '-i', source, ...subtitles, ...chapters, ...maps, ...pictures, ...tags, ...more);
}

export function expectExtras(copy: string, original: string) {
  expectSameTimes(copy, original);
  expectSameTimes(copy, original, 'a:0');
  const { streams, chapters } = probe(copy);
  expect(streams[0]).to.include({ color_primaries: 'bt709', color_transfer: 'bt709', color_space: 'bt709' });
  expect(chapters.map(({ tags }) => tags.title)).to.deep.equal(['One', 'Two']);
  const output = (path: string, ...args: string[]) =>
    execFileSync('ffmpeg', ['-v', 'error', '-i', path, ...args, '-']).toString();
  expect(output(copy, '-f', 'srt')).to.match(/00:00:00,500 --> 00:00:01,500\s+.*Hello, Åse/);
  expect(output(copy, '-map', '0:a', '-f', 'md5')).to.equal(output(original, '-map', '0:a', '-f', 'md5'));
}

export async function sell(path: string) {
  const random = seededRandom(1);
  const biases = drawBiases({ positions: POSITIONS, cards: 20 }, random);
  const marking: Marking = { key: Buffer.alloc(32, 7), positions: POSITIONS, version: 2, biases };
  const original = await videoMedium.open(path);
  const basePath = fresh();
  const pairs = await original.split(marking, basePath);
  const bits = drawFingerprint(biases, random);
  const blocks = pairs.map((pair, position) => pair[bits[position]]);
  return {
    path,
    original,
    marking,
    basePath,
    pairs,
    bits,
    blocks,
    copy: await videoAssembler.assemble(basePath, blocks, fresh()),
  };
}
export type Sold = Awaited<ReturnType<typeof sell>>;

export async function expectReads({ original, marking, bits }: Sold, leak: string, least = 0.95) {
  const reading = await original.read(marking, leak);
  expect(reading.kind).to.equal('marked');
  const marked = reading as Extract<Reading, { kind: 'marked' }>;
  const right = bits.filter((bit, i) => Number(marked.word.values[i] > 0) === bit);
  expect(right.length / bits.length).to.be.at.least(least);
  return marked;
}
