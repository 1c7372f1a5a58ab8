/** Runs ffmpeg as a leaker would: an excerpt of some copies through a filter graph, into a new file. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { probeVideo, type Video } from '../../../src/media/video/files/probe';
import type { Loot } from '../attack';
import { between } from '../draws';

/** As a sharing site or a ripper would encode. */
export const H264 = ['-c:v', 'libx264', '-preset', 'veryfast', '-crf', '23'];
export const SECONDS = { lone: 5, colluders: 20 };

/** Returns what ffmpeg logs. */
export async function ffmpeg(...args: string[]): Promise<string> {
  return (await promisify(execFile)('ffmpeg', ['-hide_banner', '-nostats', '-y', ...args], { maxBuffer: 1 << 26 }))
    .stderr;
}

const probed = new Map<string, Promise<Video>>();

export function videoOf(original: string): Promise<Video> {
  if (!probed.has(original)) probed.set(original, probeVideo(original, 'leak'));
  return probed.get(original)!;
}

/** Anywhere in the work. A shorter work is taken whole. */
export async function drawStart({ original, random }: Loot, seconds: number): Promise<number> {
  return between(random, 0, Math.max(0, (await videoOf(original)).seconds - seconds - 0.1));
}

export const even = (length: number): number => 2 * Math.round(length / 2);

/** @param graph - Takes one input for each copy. */
export async function excerpt(loot: Loot, graph: string, codec = H264): Promise<string> {
  const seconds = loot.copies.length > 1 ? SECONDS.colluders : SECONDS.lone;
  const start = (await drawStart(loot, seconds)).toFixed(3);
  const sources = loot.copies.length > 0 ? loot.copies : [loot.original];
  const inputs = sources.flatMap((copy) => ['-ss', start, '-t', `${seconds}`, '-i', copy]);
  const path = `${loot.stem}.mp4`;
  await ffmpeg(
    ...inputs,
    '-filter_complex',
    graph,
    '-an',
    '-sn',
    '-fps_mode',
    'vfr',
    '-pix_fmt',
    'yuv420p',
    ...codec,
    path,
  );
  return path;
}
