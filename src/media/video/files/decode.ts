/** Small frames from ffmpeg, each with its time. */
import { ByteReader } from '../../../crypto/byte-reader';
import { FfmpegError } from '../../ffmpeg/run';
import type { Size } from '../../signal/plane';
import { TICKS, type Frame } from '../source-info';
import { feedOf, scaleTo, type Feed } from './filter-graphs';
import { probeVideo } from './probe';
import { runVideo } from './run-video';

/** Raw video has no times, so ffmpeg writes each frame's tick into the first four pixels of two more rows. */
function stamping({ width }: Size): string {
  const byte = `mod(floor(min(round(T*${TICKS}),${2 ** 32 - 1})/pow(256,X)),256)`;
  return `split[picture][strip];[strip]crop=4:2:0:0,geq=lum='${byte}':cb=0:cr=0,pad=${width}:2[stamp];[picture][stamp]vstack`;
}

/** @param size - With even sides of at least 4. */
export async function* decodeFrames(feed: Feed, size: Size): AsyncGenerator<Frame> {
  const graph = `${feed.graph},${scaleTo(size, feed.pictures)},format=yuv420p,${stamping(size)}`;
  const output = ['-fps_mode', 'passthrough', '-enc_time_base', `1:${TICKS}`, '-an', '-sn', '-dn', '-f', 'rawvideo'];
  const args = [...feed.args, '-filter_complex', graph, ...output, 'pipe:1'];
  const reader = new ByteReader(runVideo({ ...feed, args, purpose: 'decode this video' }));
  const [area, stamped] = [size.width * size.height, size.width * (size.height + 2)];
  try {
    for (;;) {
      const bytes = await reader.take(1.5 * stamped);
      if (bytes.length < 1.5 * stamped) return;
      const plane = (start: number, length: number): Uint8Array =>
        new Uint8Array(bytes.buffer, bytes.byteOffset + start, length);
      const [blue, red] = [plane(stamped, area / 4), plane(1.25 * stamped, area / 4)];
      yield { tick: bytes.readUInt32LE(area), luma: plane(0, area), blue, red };
    }
  } finally {
    await reader.close();
  }
}

/** As many frames as can be decoded, and what is wrong with the file if that is not all. */
export async function salvageFrames(feed: Feed, size: Size): Promise<{ frames: Frame[]; damage?: Error }> {
  const frames: Frame[] = [];
  try {
    for await (const frame of decodeFrames(feed, size)) frames.push(frame);
    return { frames };
  } catch (error) {
    if (!(error instanceof FfmpegError)) throw error;
    return { frames, damage: error };
  }
}

/** The largest size of this shape with even sides and about so many pixels. It never enlarges. */
export function evenSize({ width, height }: Size, pixels: number): Size {
  const factor = Math.min(1, Math.sqrt(pixels / (width * height)));
  const side = (length: number): number => Math.max(4, 2 * Math.round((length * factor) / 2));
  return { width: side(width), height: side(height) };
}

/** A frame of about `pixels` pixels for each `seconds` of a video, upright: for an index of works. It takes one decoding. */
export async function* smallFrames(path: string, pixels: number, seconds: number): AsyncGenerator<Frame & Size> {
  const video = await probeVideo(path, 'leak');
  const size = evenSize(video, pixels);
  for await (const frame of decodeFrames(feedOf(video, { perSecond: 1 / seconds }), size)) yield { ...frame, ...size };
}
