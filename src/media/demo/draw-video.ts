/** A video for the demo, tests and benchmarks: slow pans over drawn pictures, a cut every few seconds, and a tone. */
import { rm } from 'node:fs/promises';
import { fileUrl } from '../ffmpeg/run';
import { runVideo } from '../video/files/run-video';
import { drawPicture } from './draw-picture';

export interface DrawnVideo {
  readonly seed: number;
  readonly width: number;
  readonly height: number;
  readonly seconds: number;
}

const SHOT_SECONDS = 5;
const RATE = 24;
/** The picture is this many frames across and down. Each shot looks at another part of it, and moves another way. */
const CANVAS = 2.5;
/** Drawing is slow, so a wider canvas is scaled up. */
const WIDEST_DRAWING = 1600;

/** Writes H.264 and AAC in an MP4 file. */
export async function drawVideo(path: string, { seed, width, height, seconds }: DrawnVideo): Promise<void> {
  const picture = `${path}.png`;
  const [across, down] = [width, height].map((side) => 2 * Math.round((CANVAS * side) / 2));
  const factor = Math.min(1, WIDEST_DRAWING / across);
  await drawPicture(picture, { seed, width: Math.round(factor * across), height: Math.round(factor * down) });
  const shot = `floor(t/${SHOT_SECONDS})`;
  const along = (room: string, a: number, b: number): string =>
    `'${room}*(0.5+0.35*sin(${a}*${shot}+1)+0.15*sin(${b}*${shot})*sin(1.3*mod(t,${SHOT_SECONDS})/${SHOT_SECONDS}))'`;
  const still = `scale=${across}:${down},format=yuv420p,loop=-1:1,setpts=N/${RATE}/TB,fps=${RATE}`;
  const graph = `[0:v]${still},crop=${width}:${height}:${along('(iw-ow)', 2.4, 1.7)}:${along('(ih-oh)', 3.9, 2.9)}:exact=1;sine=330:r=16000`;
  const output = [
    '-t',
    `${seconds}`,
    '-c:v',
    'libx264',
    '-preset',
    'veryfast',
    '-crf',
    '18',
    '-f',
    'mp4',
    fileUrl(path),
  ];
  const args = ['-y', '-progress', 'pipe:1', '-i', fileUrl(picture), '-filter_complex', graph, ...output];
  try {
    for await (const report of runVideo({ args, purpose: 'draw a video', needs: { encoder: 'libx264' }, seconds }))
      void report;
  } finally {
    await rm(picture, { force: true });
  }
}
