/** Small JPEGs of a video's frames, for reports. */
import sharp from 'sharp';
import { preview as picturePreview } from '../../image/files/preview';
import type { Preview } from '../../medium';
import type { Size } from '../../signal/plane';
import { TICKS, VideoError, type Frame } from '../source-info';
import { decodeFrames, evenSize } from './decode';
import { feedOf } from './filter-graphs';
import { probeVideo, type Video } from './probe';
import { holdsOneFrame } from './recognise-format';

const PREVIEW_PIXELS = 480 * 270;
const GAP = 4;
/** The bar under each frame, which shows where in the video it lies. */
const BAR = { height: 6, mark: 6, ground: 200, colour: [200, 40, 40] };

/** The first frame from `tick` on, as counted from the file's start. */
async function frameAt(video: Video, tick: number, size: Size): Promise<Frame | undefined> {
  for await (const frame of decodeFrames(feedOf(video, { from: tick }), size)) return frame;
  return undefined;
}

/** By BT.709, which is near enough to the others for a preview. */
function paint({ luma, blue, red }: Frame, { width, height }: Size, full: boolean, out: Uint8ClampedArray): void {
  const [black, gain, hueGain] = full ? [0, 1, 1] : [16, 255 / 219, 255 / 224];
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at++) {
      const hue = (y >> 1) * (width / 2) + (x >> 1);
      const [light, cb, cr] = [gain * (luma[at] - black), hueGain * (blue[hue] - 128), hueGain * (red[hue] - 128)];
      out.set([light + 1.575 * cr, light - 0.187 * cb - 0.468 * cr, light + 1.856 * cb], 3 * at);
    }
  }
}

/** Where frame `index` of `count` lies on a sheet: its top and its height, as shares of the sheet's. */
export function placeOnSheet(video: Video, index: number, count: number): { top: number; height: number } {
  const { height } = shownSize(video);
  const pitch = height + BAR.height + GAP;
  return { top: index / count, height: height / (count * pitch) };
}

function shownSize({ width, height, source: { aspect } }: Video): Size {
  return evenSize({ width: (width * aspect[0]) / aspect[1], height }, PREVIEW_PIXELS);
}

/** The frames at these ticks, one above another. */
export async function frameSheet(video: Video, ticks: readonly number[]): Promise<Preview> {
  const size = shownSize(video);
  const { width } = size;
  const pitch = size.height + BAR.height + GAP;
  const height = pitch * ticks.length;
  const rgb = new Uint8ClampedArray(3 * width * height).fill(255);
  for (const [index, tick] of ticks.entries()) {
    const frame = (await frameAt(video, tick, size)) ?? (await frameAt(video, 0, size));
    if (!frame) throw new VideoError('this video has no frame that can be decoded: export it again');
    paint(frame, size, video.source.fullRange, rgb.subarray(3 * width * pitch * index));
    const left = Math.round((width - BAR.mark) * Math.min(1, frame.tick / TICKS / (video.seconds || Infinity)));
    for (let y = 0, at = 3 * width * (pitch * index + size.height); y < BAR.height; y++, at += 3 * width) {
      rgb.fill(BAR.ground, at, at + 3 * width);
      for (let x = Math.max(0, left); x < Math.min(width, left + BAR.mark); x++) rgb.set(BAR.colour, at + 3 * x);
    }
  }
  const bytes = await sharp(rgb, { raw: { width, height, channels: 3 } })
    .jpeg({ quality: 80 })
    .toBuffer();
  return { mime: 'image/jpeg', bytes, width, height };
}

/** A frame from a third of the way in, since many videos start black. A leak may be a picture. */
export async function preview(path: string): Promise<Preview> {
  if (await holdsOneFrame(path)) return picturePreview(path);
  const video = await probeVideo(path, 'leak');
  return frameSheet(video, [Math.round((video.seconds * TICKS) / 3)]);
}
