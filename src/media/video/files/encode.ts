/** Writes MP4 files with ffmpeg: the remainder that goes into a base, and a copy. */
import { fileError } from '../../../errors';
import { FfmpegError, fileUrl } from '../../ffmpeg/run';
import { TICKS, type Pictures } from '../source-info';
import type { Feed } from './filter-graphs';
import type { Stream, Video } from './probe';
import { runVideo } from './run-video';

/** Hears the share of the video that is written. */
export type OnShare = (share: number) => void;

interface Encoding {
  readonly encoder: string;
  readonly options: readonly string[];
}

const TEXT_SUBTITLES = ['mov_text', 'subrip', 'srt', 'ass', 'ssa', 'webvtt', 'text'];
const AAC_BITS_A_CHANNEL = 96_000;

export function isKeptSubtitle({ codec_type, codec_name }: Stream): boolean {
  return codec_type === 'subtitle' && TEXT_SUBTITLES.includes(codec_name);
}

/**
 * The remainder's brightness is halved, so it is quantised more finely than its colour. The cap on the quantiser bounds
 * the error that an honest base can have in an audit. Browsers decode ten bits in VP9, and not in H.264.
 */
function remainderEncoding({ depth }: Pictures): Encoding {
  if (depth === 8) {
    const tuning = 'chroma-qp-offset=5:psy=0:aq-mode=0:qpmax=24';
    return { encoder: 'libx264', options: ['-preset', 'veryfast', '-crf', '11', '-x264-params', tuning] };
  }
  const speed = ['-deadline', 'realtime', '-cpu-used', '6', '-row-mt', '1'];
  return { encoder: 'libvpx-vp9', options: [...speed, '-crf', '8', '-b:v', '0', '-qmax', '16', '-g', '240'] };
}

export function copyEncoding({ depth, source: { fields, display, light } }: Pictures): Encoding {
  const quality = ['-preset', 'veryfast', '-crf', '18'];
  if (depth === 8) {
    return { encoder: 'libx264', options: [...quality, ...(fields === 'prog' ? [] : ['-flags', '+ildct+ilme'])] };
  }
  const pairs = ['G', 'B', 'R', 'WP', 'L'].map((name, i) => `${name}(${display?.slice(2 * i, 2 * i + 2).join()})`);
  const tuning = ['log-level=error', display && `master-display=${pairs.join('')}`, light && `max-cll=${light.join()}`];
  const options = [...quality, '-tag:v', 'hvc1', '-x265-params', tuning.filter(Boolean).join(':')];
  return { encoder: 'libx265', options };
}

async function encode(
  feed: Feed,
  { encoder, options }: Encoding,
  rest: readonly string[],
  path: string,
  onShare?: OnShare,
): Promise<void> {
  const { aspect, fullRange, primaries, transfer, matrix, fields } = feed.pictures.source;
  // Older versions take the tags from the options, and newer ones from the frames.
  const tags = { color_primaries: primaries, color_trc: transfer, colorspace: matrix };
  const range = fullRange ? 'pc' : 'tv';
  const params = Object.entries({ ...tags, range, field_mode: fields }).map((pair) => pair.join('='));
  const graph = `${feed.graph},setsar=${aspect.join('/')}:max=65535,setparams=${params.join(':')}[out]`;
  const args = [
    ...['-y', '-progress', 'pipe:1', ...feed.args, '-filter_complex', graph, '-map', '[out]'],
    ...['-c:v', encoder, ...options],
    ...Object.entries({ ...tags, color_range: range }).flatMap(([name, value]) => [`-${name}`, `${value}`]),
    ...['-fps_mode', 'passthrough', '-enc_time_base:v', `1:${TICKS}`, '-video_track_timescale', `${TICKS}`],
    ...['-max_muxing_queue_size', '4096', ...rest, '-f', 'mp4', fileUrl(path)],
  ];
  const job = { ...feed, args, needs: { ...feed.needs, encoder }, purpose: 'write this video', writes: true };
  try {
    for await (const report of runVideo(job)) {
      const microseconds = /out_time_us=(\d+)/.exec(report.toString())?.[1];
      if (microseconds) onShare?.(Math.min(1, Number(microseconds) / 1e6 / feed.seconds));
    }
  } catch (error) {
    if (!(error instanceof FfmpegError && /No space left|quota exceeded/i.test(error.log))) throw error;
    throw fileError(Object.assign(new Error('the disk is full'), { code: 'ENOSPC', syscall: 'write' }), path);
  }
}

/** Sound that is AAC already is kept as it is. The file's tags are dropped: they may say where it was filmed. */
export function encodeRemainder(feed: Feed, { streams }: Video, path: string, onShare?: OnShare): Promise<void> {
  const sounds = streams.filter(({ codec_type, channels }) => codec_type === 'audio' && channels > 0);
  const rest = [
    ...[...sounds, ...streams.filter(isKeptSubtitle)].flatMap(({ index }) => ['-map', `0:${index}`]),
    ...sounds.flatMap(({ codec_name, channels }, i) =>
      codec_name === 'aac'
        ? [`-c:a:${i}`, 'copy']
        : [`-c:a:${i}`, 'aac', `-b:a:${i}`, `${AAC_BITS_A_CHANNEL * channels}`],
    ),
    ...['-c:s', 'mov_text', '-map_chapters', '0', '-map_metadata:g', '-1', '-write_tmcd', '0'],
  ];
  return encode(feed, remainderEncoding(feed.pictures), rest, path, onShare);
}

export function encodeCopy(feed: Feed, path: string, onShare?: OnShare): Promise<void> {
  const rest = ['-map', '0:a?', '-map', '0:s?', '-c:a', 'copy', '-c:s', 'copy', '-movflags', '+faststart'];
  return encode(feed, copyEncoding(feed.pictures), rest, path, onShare);
}
