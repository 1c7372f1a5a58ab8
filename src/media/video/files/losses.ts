/** What a copy of a video has lost or does not protect, in sentences for the sender. */
import { isKeptSubtitle } from './encode';
import type { Video } from './probe';

export function lossesOf({ stream, streams, stated, width, height, depth }: Video): string[] {
  const has = (type: string): typeof streams => streams.filter(({ codec_type }) => codec_type === type);
  const deeper = /(9|1[0246])[lb]e$/.test(stream.pix_fmt) && depth === 8;
  const dolby = stream.side_data_list.some(({ side_data_type }) => /DOVI/.test(String(side_data_type)));
  return [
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
