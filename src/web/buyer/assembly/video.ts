/**
 * A video's copy, by WebCodecs: each frame of the base is decoded, given its backdrop, and encoded to a file on disk.
 * The base's sound, subtitles and chapters are then carried over as they are.
 */
import {
  BlobSource,
  getFirstEncodableVideoCodec,
  Input,
  MP4,
  Mp4OutputFormat,
  Output,
  Quality,
  StreamTarget,
  VideoSample,
  VideoSampleSink,
  VideoSampleSource,
  type InputVideoTrack,
  type StreamTargetChunk,
  type VideoEncodingConfig,
} from 'mediabunny';
import { InputError } from '../../../errors';
import { malformedBase } from '../../../media/base-checks';
import { graftTracks } from '../../../media/video/files/graft-tracks';
import { HEAD_BYTES, nodesOf, parseHead, type Base } from '../../../media/video/mark/assembly/base-format';
import { VIDEO_BASE } from '../../../media/video/mark/assembly/base-kind';
import { backdropMaker, restoreLuma } from '../../../media/video/mark/assembly/restore-frames';
import { SEGMENT_TICKS, segmentAt, TICKS } from '../../../media/video/source-info';
import { joined } from '../blobs';
import { ScratchFile } from '../scratch-files';
import type { Copy, Parts } from './job';

/** A browser's encoder needs more bits than the base's took: this many times as many, and at least so many a pixel. */
const BIT_RATE = { timesBase: 2.5, leastAPixel: 0.15 };
const KEY_FRAME_SECONDS = 10;
/** Chromium encodes ten bits in no other codec. */
const VP9_TEN_BITS = 'vp09.02.51.10';
const PLANAR = { 8: ['I420', 'NV12'], 10: ['I420P10'] };

const cannot = (what: string): InputError => new InputError(`this browser cannot ${what}`);

async function encodingFor({ header }: Base, baseBytes: number): Promise<VideoEncodingConfig> {
  const { width, height, depth, segments, source } = header;
  const baseRate = (8 * baseBytes * TICKS) / (segments * SEGMENT_TICKS);
  const bitrate = Math.round(
    Math.max(BIT_RATE.timesBase * baseRate, BIT_RATE.leastAPixel * width * height * Math.min(60, source.rate)),
  );
  const common = { quality: new Quality({ bitrate }), keyFrameInterval: KEY_FRAME_SECONDS };
  if (depth === 8) {
    const codec = await getFirstEncodableVideoCodec(['avc', 'vp9'], { width, height, ...common });
    if (codec) return { codec, ...common };
  } else {
    const { supported } = await VideoEncoder.isConfigSupported({ codec: VP9_TEN_BITS, width, height, bitrate });
    if (supported) return { codec: 'vp9', fullCodecString: VP9_TEN_BITS, ...common };
  }
  throw cannot(`encode ${depth}-bit video of ${width}×${height}`);
}

/** Timed from the first frame. Each must be closed. */
async function* restoredSamples(
  track: InputVideoTrack,
  base: Base,
  blocks: Parts['blocks'],
): AsyncGenerator<VideoSample> {
  const { width, height, depth } = base.header;
  const nodes = nodesOf(base, blocks);
  const draw = backdropMaker(base.header, base.nodes);
  const backdrop = new Uint16Array(width * height);
  const samples = depth === 8 ? new Uint8Array(1.5 * width * height) : new Uint16Array(1.5 * width * height);
  let [segment, start]: [number, number | undefined] = [-1, undefined];
  // Decoders in hardware may give frames only as RGB.
  for await (const sample of new VideoSampleSink(track, { hardwareAcceleration: 'prefer-software' }).samples()) {
    try {
      const { format, visibleRect, duration, colorSpace } = sample;
      if (!format || !PLANAR[depth].includes(format)) throw cannot(`give ${depth}-bit frames as they are stored`);
      if (visibleRect.width !== width || visibleRect.height !== height)
        throw malformedBase(VIDEO_BASE, 'its frames have another size');
      const timestamp = sample.timestamp - (start ??= sample.timestamp);
      for (; segment < segmentAt(Math.round(timestamp * TICKS)); segment++) {
        const next = nodes.next();
        if (next.done) throw malformedBase(VIDEO_BASE, 'its frames run on past its end');
        draw(next.value, backdrop);
      }
      const layout = await sample.copyTo(samples);
      restoreLuma(samples, backdrop, depth);
      yield new VideoSample(samples, {
        format,
        codedWidth: width,
        codedHeight: height,
        layout,
        timestamp,
        duration,
        colorSpace: colorSpace.toJSON(),
      });
    } finally {
      sample.close();
    }
  }
}

async function writeCopy(
  stored: Blob,
  blocks: Parts['blocks'],
  file: ScratchFile,
  report: (share: number) => void,
): Promise<Copy> {
  const base = parseHead(Buffer.from(await stored.slice(0, HEAD_BYTES).arrayBuffer()));
  const { header } = base;
  const inner = stored.slice(base.offset);
  const input = new Input({ source: new BlobSource(inner), formats: [MP4] });
  try {
    const track = await input.getPrimaryVideoTrack();
    if (!track) throw malformedBase(VIDEO_BASE, 'it has no pictures');
    if (!(await track.canDecode())) throw cannot('decode this video');

    let index: { at: number; bytes: Uint8Array } | undefined;
    const format = new Mp4OutputFormat({
      fastStart: false,
      onMoov: (bytes, at) => (index = { at, bytes: bytes.slice() }),
    });
    const disk = new WritableStream<StreamTargetChunk>({ write: ({ data, position }) => file.write(data, position) });
    const output = new Output({ format, target: new StreamTarget(disk, { chunked: true }) });
    const source = new VideoSampleSource(await encodingFor(base, inner.size));
    output.addVideoTrack(source);
    await output.start();
    for await (const sample of restoredSamples(track, base, blocks)) {
      await source.add(sample).finally(() => sample.close());
      report((sample.timestamp * TICKS) / (header.segments * SEGMENT_TICKS));
    }
    await output.finalize();
    if (!index) throw malformedBase(VIDEO_BASE, 'it has no frames');

    const read = async (from: number, to: number): Promise<Buffer> =>
      Buffer.from(await inner.slice(from, to).arrayBuffer());
    // What follows is longer than the index that it overwrites, since it holds that index.
    await file.write(new Uint8Array(0), index.at);
    const whole = await file.finish(graftTracks({ size: inner.size, read }, index, header));
    const notes =
      header.source.fields === 'prog'
        ? []
        : ['The video is interlaced, and a browser cannot say so in your copy: set your player to deinterlace it.'];
    return { file: joined([whole], 'video/mp4'), extension: 'mp4', notes };
  } finally {
    input.dispose();
  }
}

export async function assemble({ base, blocks }: Parts, report: (share: number) => void): Promise<Copy> {
  const [stored, copy] = [await ScratchFile.create(), await ScratchFile.create()];
  try {
    return await writeCopy(await stored.finish(base()), blocks, copy, report);
  } catch (error) {
    await copy.remove();
    throw error;
  } finally {
    await stored.remove();
  }
}
