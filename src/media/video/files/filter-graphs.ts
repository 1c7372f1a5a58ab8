/** The parts of ffmpeg's filter graphs that bring a work, or a base and its nodes, to a copy's frames and times. */
import { fileUrl } from '../../ffmpeg/run';
import type { Size } from '../../signal/plane';
import type { Base } from '../mark/assembly/base-format';
import { backdropMaker, expressionsFor } from '../mark/assembly/restore-frames';
import { SEGMENT_TICKS, TICKS, type Pictures } from '../source-info';
import { isRgb } from './colour-tags';
import type { Video } from './probe';
import type { VideoJob } from './run-video';

/** Frames on their way through ffmpeg: its inputs, and a graph that more filters can follow after a comma. */
export interface Feed extends Omit<VideoJob, 'purpose'> {
  readonly graph: string;
  readonly pictures: Pictures;
}

/** A change of size in mid-stream is scaled away, and must not restart the graph. */
const INPUT_OPTIONS = ['-reinit_filter', '0'];
/** A frame that is not later than the one before cannot be shown. */
const IN_ORDER = "select='gte(pts,0)*not(lte(pts,prev_selected_pts))'";

export function pixelFormat({ depth }: Pictures): string {
  return depth === 8 ? 'yuv420p' : 'yuv420p10le';
}

/** Scales with the range of levels left as it is. The flags ask for the same result from every processor. */
export function scaleTo({ width, height }: Size, { source }: Pictures, more = ''): string {
  const range = source.fullRange ? 'pc' : 'tv';
  return `scale=${width}:${height}:flags=area+accurate_rnd+bitexact:in_range=${range}:out_range=${range}${more}`;
}

export interface Span {
  /** In ticks. */
  readonly from?: number;
  readonly to?: number;
  /** At most this many frames a second are kept: the first of each such part of a second. */
  readonly perSecond?: number;
}

/** A file's frames, upright, with even sides, and timed in ticks from the file's start. */
export function feedOf(video: Video, { from = 0, to, perSecond }: Span = {}): Feed {
  const { stream, stated, width, height, source } = video;
  const options = `${isRgb(stream) ? ':out_color_matrix=bt709' : ''}${source.fields === 'prog' ? '' : ':interl=1'}`;
  const [right, bottom] = [width - stated.width, height - stated.height];
  const evening = [
    `format=${pixelFormat(video).replace('420', '444')}`,
    `pad=${width}:${height}`,
    `fillborders=right=${right}:bottom=${bottom}:mode=smear`,
    scaleTo(video, video),
  ];
  const slot = (pts: string): string => `floor((${pts}-start_pts)/${TICKS / (perSecond ?? 1)})`;
  const filters = [
    `settb=1/${TICKS}`,
    IN_ORDER,
    ...(from > 0 || to ? [`trim=start_pts=${from}${to ? `:end_pts=${to}` : ''}`] : []),
    ...(perSecond ? [`select='not(eq(${slot('pts')},${slot('prev_selected_pts')}))'`] : []),
    scaleTo(stated, video, options),
    ...(right || bottom ? evening : []),
    `format=${pixelFormat(video)}`,
  ];
  // Some containers seek only roughly.
  const seek = from > TICKS ? ['-noaccurate_seek', '-ss', `${from / TICKS - 1}`] : [];
  return {
    args: ['-copyts', '-start_at_zero', ...INPUT_OPTIONS, ...seek, ...video.input],
    graph: `[0:${stream.index}]${filters.join()}`,
    pictures: video,
    needs: { decoder: stream.codec_name },
    seconds: video.seconds,
  };
}

/** Takes each segment's backdrop from its frames, or adds it. The backdrops go in by ffmpeg's standard input. */
export function withBackdrops(
  feed: Feed,
  way: 'subtract' | 'restore',
  { grid, firstTick }: { grid: Size; firstTick: number },
  nodes: Iterable<ArrayLike<number>>,
): Feed {
  const { width, height, depth } = feed.pictures;
  // eslint-disable-next-line @typescript-eslint/require-await -- a stream of what is made at once
  async function* backdrops(): AsyncGenerator<Uint8Array> {
    const draw = backdropMaker(feed.pictures, grid);
    const blank = (): Uint16Array => new Uint16Array(1.5 * width * height);
    for (const each of nodes) {
      const backdrop = blank();
      draw(each, backdrop);
      yield new Uint8Array(backdrop.buffer);
    }
    // The filter stops where either input ends, and versions differ on whether a last frame lasts.
    yield new Uint8Array(blank().buffer);
  }
  const raw = ['-f', 'rawvideo', '-pixel_format', 'yuv420p10le', '-video_size', `${width}x${height}`];
  const timing = ['-framerate', `${TICKS}/${SEGMENT_TICKS}`, '-probesize', '32', '-thread_queue_size', '1'];
  const timed = `settb=1/${TICKS},setpts=PTS+${firstTick}`;
  // Without `d`, the backdrop would be brought to the frames' depth.
  const combine = `lut2=c0='${expressionsFor(depth)[way]}':d=${depth}:shortest=1,format=${pixelFormat(feed.pictures)}`;
  return {
    ...feed,
    args: [...feed.args, ...raw, ...timing, '-protocol_whitelist', 'pipe', '-i', 'pipe:0'],
    graph: `${feed.graph},setsar=1[frames];[1:v]${timed},setsar=1[backdrops];[frames][backdrops]${combine}`,
    input: backdrops(),
  };
}

/** A base's own frames. A base comes from another party, so only its own codec is let in. */
export function remainderFeed(path: string, { header, offset }: Base): Feed {
  const decoder = header.depth === 8 ? 'h264' : 'vp9';
  const part = `subfile,,start,${offset},end,0,,:${fileUrl(path)}`;
  const input = ['-noautorotate', '-protocol_whitelist', 'subfile,file', '-f', 'mov', '-c:v', decoder, '-i', part];
  // A container keeps the times between frames exactly, and may round the first.
  const filters = [`settb=1/${TICKS}`, `setpts=PTS-STARTPTS+${header.firstTick}`, scaleTo(header, header)];
  return {
    args: ['-copyts', ...INPUT_OPTIONS, ...input],
    graph: `[0:v:0]${filters.join()},format=${pixelFormat(header)}`,
    pictures: header,
    needs: { demuxer: 'mov', decoder },
    seconds: (header.segments * SEGMENT_TICKS) / TICKS,
  };
}

/** The frames that a base and these nodes give. */
export function restoredFeed(path: string, base: Base, nodes: Iterable<ArrayLike<number>>): Feed {
  return withBackdrops(
    remainderFeed(path, base),
    'restore',
    { grid: base.nodes, firstTick: base.header.firstTick },
    nodes,
  );
}
