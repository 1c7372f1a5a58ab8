/** The leaks of a video. Each is an excerpt from anywhere in the work: 5 seconds by one leaker, and 20 by several. */
import sharp from 'sharp';
import type { Video } from '../../../src/media/video/files/probe';
import type { Random } from '../../../src/tardos';
import type { Attack, Loot } from '../attack';
import { between } from '../draws';
import { drawStart, even, excerpt, ffmpeg, H264, SECONDS, videoOf } from './edits';
import { HOSTILE_ATTACKS } from './hostile';

const TARGET = 0.95;
const CRF_28 = [...H264.slice(0, -1), '28'];
const HEVC = ['-c:v', 'libx265', '-preset', 'superfast', '-crf', '28', '-x265-params', 'log-level=error'];
const VP9 = ['-c:v', 'libvpx-vp9', '-deadline', 'realtime', '-cpu-used', '7', '-crf', '36', '-b:v', '0'];

type Graph = string | ((video: Video, random: Random, loot: Loot) => string | Promise<string>);

function edit(name: string, graph: Graph, { sources = 1, codec = H264, promised = true } = {}): Attack {
  return {
    name,
    sources,
    target: promised && sources > 0 ? TARGET : undefined,
    make: async (loot) =>
      excerpt(
        loot,
        typeof graph === 'string' ? graph : await graph(await videoOf(loot.original), loot.random, loot),
        codec,
      ),
  };
}

const scaleBy = ({ width, height }: Video, factor: number): string =>
  `scale=${even(width * factor)}:${even(height * factor)}`;

const cropTo =
  (area: number): Graph =>
  ({ width, height }, random) => {
    const across = between(random, 0.9, 1.1) * Math.sqrt(area);
    const [w, h] = [even(width * across), even((height * area) / across)];
    return `crop=${w}:${h}:${random.below(width - w)}:${random.below(height - h)}`;
  };

/** Shapes stand in for lettering, so that no font is needed. */
function lettering(random: Random, left: number, top: number, width: number, size: number, paint: string): string {
  const strokes: string[] = [];
  for (let x = left; x < left + width; x += size * between(random, 0.6, 0.8)) {
    if (random.below(6) === 0) continue;
    const [rise, bow] = [between(random, 0.55, 1), between(random, 0.2, 0.6)].map((share) => share * size);
    strokes.push(`M${x} ${top + size}v${-rise}q${size * 0.7} ${bow / 2} 0 ${bow}h${size * 0.4}`);
  }
  return `<path d="${strokes.join('')}" fill="none" ${paint}/>`;
}

async function drawn(path: string, width: number, height: number, shapes: readonly string[]): Promise<string> {
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">${shapes.join('')}</svg>`;
  await sharp(Buffer.from(svg)).png().toFile(path);
  return `movie='${path}'`;
}

const playerWindow: Graph = async (video, random, { stem }) => {
  const [width, height] = [even(1.25 * video.width), even(1.25 * video.height)];
  const factor = between(random, 0.7, 0.9);
  const [w, h] = [even(video.width * factor), even(video.height * factor)];
  const [x, y] = [between(random, 0.05, 0.95) * (width - w), between(random, 0.3, 0.7) * (height - h)].map(even);
  const page = await drawn(`${stem}.png`, width, height, [
    `<rect width="100%" height="100%" fill="#eee"/><rect width="100%" height="6%" fill="#345"/>`,
    ...Array.from({ length: 22 }, (_, row) =>
      lettering(random, 10, (height * (row + 2)) / 24, width - 30, height / 45, 'stroke="#222"'),
    ),
    `<rect x="${x}" y="${y + h}" width="${w}" height="${h / 14}" fill="#111"/>`,
    `<rect x="${x}" y="${y + h + 2}" width="${w / 3}" height="3" fill="#e22"/>`,
  ]);
  return `${scaleBy(video, factor)},split[a][b];[b]scale=${width}:${height}:flags=neighbor[c];${page}[p];[c][p]overlay[d];[d][a]overlay=${x}:${y}`;
};

const burntIn: Graph = async ({ width, height }, random, { stem }) => {
  const lines = [0.78, 0.87].flatMap((top) => {
    const line = lettering(random, 0.15 * width, top * height, 0.7 * width, height / 15, 'PAINT');
    return [`stroke="#000" stroke-width="${height / 60}"`, `stroke="#fff" stroke-width="${height / 130}"`].map(
      (paint) => line.replace('PAINT', paint),
    );
  });
  const logo = `<circle cx="88%" cy="14%" r="${height / 10}" fill="#d22" stroke="#fff" stroke-width="4" opacity=".8"/>`;
  return `${await drawn(`${stem}.png`, width, height, [logo, ...lines])}[o];[0:v][o]overlay`;
};

/** On a stand, off the screen's axis: perspective, a slow drift, blur, exposure, a vignette, noise, and its own rate. */
const camera: Graph = ({ width, height }, random) => {
  const [w, h] = [even(1.2 * width), even(1.2 * height)];
  const corner = (x: number, y: number, i: number): string => {
    const [dx, dy] = [w, h].map((side) => between(random, -0.04, 0.04) * side);
    return `x${i}=${(x * w + dx).toFixed(1)}:y${i}=${(y * h + dy).toFixed(1)}`;
  };
  return [
    `format=yuv420p,tmix=2,fps=30,pad=${w}:${h}:(ow-iw)/2:(oh-ih)/2:0x181410`,
    `perspective=${[corner(0, 0, 0), corner(1, 0, 1), corner(0, 1, 2), corner(1, 1, 3)].join(':')}`,
    `crop=iw-8:ih-8:4+2*sin(t/2):4+2*cos(t/3):exact=1,gblur=${(width / 800).toFixed(2)}`,
    `eq=gamma=${between(random, 0.8, 1.25).toFixed(2)}:contrast=0.9:saturation=0.8,vignette=PI/7:dither=0`,
    `noise=c0s=6:c0f=t:c0_seed=${random.below(1e6)}`,
  ].join();
};

const oneFrame: Attack = {
  name: 'one frame as JPEG 75',
  sources: 1,
  target: TARGET,
  async make(loot) {
    // Not from the first second, in which a film may still be black.
    const start = Math.max(1, await drawStart(loot, 1));
    await ffmpeg(
      '-ss',
      start.toFixed(3),
      '-i',
      loot.copies[0],
      '-frames:v',
      '1',
      '-compression_level',
      '0',
      `${loot.stem}.png`,
    );
    await sharp(`${loot.stem}.png`).jpeg({ quality: 75 }).toFile(`${loot.stem}.jpg`);
    return `${loot.stem}.jpg`;
  },
};

/** Shows the copy that `turn` names, from 0 to 3, at each frame. */
function spliced(turn: string): string {
  const over = (i: number): string => `[${i}:v]overlay=enable='eq(${turn},${i})'`;
  return `[0:v]${over(1)}[a];[a]${over(2)}[b];[b]${over(3)}`;
}

export const VIDEO_ATTACKS: readonly Attack[] = [
  edit('the original, H.264 CRF 23', 'null', { sources: 0 }),
  edit('a 5-second excerpt', 'null'),
  edit('H.264 CRF 28', 'null', { codec: CRF_28 }),
  edit('half size', (video) => scaleBy(video, 0.5)),
  edit('HEVC CRF 28', 'null', { codec: HEVC }),
  edit('VP9 CRF 36', 'null', { codec: VP9 }),
  edit('cropped to half the area', cropTo(0.5)),
  edit('mirrored', 'hflip'),
  edit('letterboxed', ({ width, height }) => `pad=${width}:${even((4 * height) / 3)}:0:(oh-ih)/2`),
  edit("inside a player's window", playerWindow),
  edit('another frame rate', ({ source }, random) => {
    const others = [15, 20, 25, 30].filter((rate) => Math.abs(rate - source.rate) > 2);
    return `fps=${others[random.below(others.length)]}`;
  }),
  edit('10% faster', ({ source }) => `setpts=PTS/1.1,fps=${source.rate}`),
  edit('a logo and subtitles', burntIn),
  edit('a simulated camera', camera),
  oneFrame,
  edit('frames averaged over half a second', ({ source }) => `tmix=${Math.max(2, Math.round(source.rate / 2))}`),
  edit('4 copies averaged', 'mix=4', { sources: 4 }),
  edit('median of 4 copies', 'xmedian=4', { sources: 4 }),
  edit('4 copies spliced by scene', spliced(`mod(floor(t/${SECONDS.colluders / 8}),4)`), { sources: 4 }),
  edit(
    '4 copies spliced by frame',
    (_, random) => spliced(`floor(mod(abs(sin(n*${between(random, 9, 99).toFixed(3)}))*1000,4))`),
    { sources: 4 },
  ),
  ...HOSTILE_ATTACKS,
  edit('H.264 CRF 35', 'null', { codec: [...H264.slice(0, -1), '35'], promised: false }),
  edit('half size, H.264 CRF 28', (video) => scaleBy(video, 0.5), { codec: CRF_28, promised: false }),
  edit('cropped to a quarter of the area', cropTo(0.27), { promised: false }),
];
