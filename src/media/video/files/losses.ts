/** What a copy of a video has lost or does not protect, in sentences for the sender. */
import { clockTime, TICKS } from '../source-info';
import { isKeptSubtitle } from './encode';
import type { Video } from './probe';

/** In seconds. A last frame may stay, and the sound may play on, for a while. */
const USUAL_TAIL = 3;
/** With its package and a leak, a larger original may pass what a Judge takes by default. */
const LARGE_BYTES = 16 * 2 ** 30;

/** @param lastTick - Of the last frame that could be decoded. */
export function lossesOf(video: Video, lastTick: number): string[] {
  const { stream, streams, stated, width, height, depth, seconds, bytes } = video;
  const has = (type: string): typeof streams => streams.filter(({ codec_type }) => codec_type === type);
  const deeper = /(9|1[0246])[lb]e$/.test(stream.pix_fmt) && depth === 8;
  const dolby = stream.side_data_list.some(({ side_data_type }) => /DOVI/.test(String(side_data_type)));
  return [
    seconds - lastTick / TICKS > USUAL_TAIL &&
      `The pictures end at ${clockTime(lastTick)}, well before the file says that it does: it may be cut short.`,
    bytes > LARGE_BYTES &&
      'A case sends this file and its package to the Judge: ask whether it takes that much evidence.',
    has('audio').length > 0 &&
      'Only the pictures are marked. The sound carries no mark, and alone it cannot be traced.',
    (width !== stated.width || height !== stated.height) &&
      `Copies are ${width}×${height}: players need even sides, so the last row or column is repeated.`,
    (deeper || /4[24][24]|rgb|bgr|gbr/.test(stream.pix_fmt)) && `Copies have ${depth} bits and 4:2:0 colour.`,
    /^(yuva|gbrap|rgba|argb|bgra|abgr)/.test(stream.pix_fmt) && 'Copies have no transparency.',
    dolby && 'Copies keep the base layer, without Dolby Vision.',
    !has('subtitle').every(isKeptSubtitle) && 'Subtitles that are pictures are left out: MP4 holds only text.',
    has('video').filter(({ disposition }) => !disposition.attached_pic).length > 1 &&
      'Only the first stream of pictures is kept.',
  ].filter((loss) => typeof loss === 'string');
}
