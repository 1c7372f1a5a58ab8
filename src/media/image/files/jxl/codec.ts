/**
 * JPEG XL, which sharp's prebuilt binaries leave out. Each job gets a thread, since WebAssembly can be stopped, and its
 * memory got back, in no other way.
 */
import { once } from 'node:events';
import { extname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { UnavailableError } from '../../../../errors';
import { MissingToolError } from '../../../medium';
import { channelsOf, ImageError, type Raster } from '../../raster';
import type { Tags } from '../../source-info';
import { causeOf, MAX_DECODING_SECONDS } from '../sharp-pipeline';
import { tagJxl } from './container';
import type { DecodeJob, Done, EncodeJob, Reply } from './worker';

/** The lossy coding stops short of what 42 dB needs for many photos. `near lossless` keeps every third level. */
export type JxlQuality = number | 'near lossless' | 'lossless';

async function perform(job: DecodeJob | EncodeJob, signal?: AbortSignal): Promise<Done> {
  const worker = new Worker(join(__dirname, `worker${extname(__filename)}`), { workerData: job });
  let reply: Reply;
  try {
    [reply] = (await once(worker, 'message', { signal })) as [Reply];
  } catch (error) {
    // Neither says anything about the file, and no ruling may rest on them.
    if (signal?.aborted) throw new UnavailableError('JPEG XL takes too long to decode: try again on an idle machine');
    throw new MissingToolError(`the JPEG XL codec cannot be run (${causeOf(error)}): install cardmark again`);
  } finally {
    await worker.terminate();
  }
  if ('exhausted' in reply) {
    throw new UnavailableError('this JPEG XL cannot be decoded in the memory at hand: convert it to PNG');
  }
  if ('refused' in reply) throw new ImageError(reply.refused);
  if ('failed' in reply) throw new Error(reply.failed);
  return reply;
}

/** The first frame, upright, at its own depth and with its own colours; of a file that is cut short, what is there. */
export async function jxlToPng(file: Buffer, name: string): Promise<{ png: Buffer; whole: boolean; frames: number }> {
  const signal = AbortSignal.timeout(1000 * MAX_DECODING_SECONDS);
  const { bytes, whole = false, frames = 1 } = await perform({ file, name }, signal);
  return { png: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), whole, frames };
}

/** Takes 8-bit sRGB, with or without alpha. */
export async function encodeJxl(raster: Raster, tags: Tags, quality: JxlQuality): Promise<Buffer> {
  const { width, height, samples } = raster;
  const channels = channelsOf(raster);
  const step = quality === 'near lossless' ? 3 : 1;
  const rgba = new Uint8Array(4 * width * height).fill(255);
  for (let from = 0, to = 0; to < rgba.length; from += channels, to += 4) {
    for (let c = 0; c < 3; c++) rgba[to + c] = step * Math.round(samples[from + c] / step);
    if (raster.alpha) rgba[to + 3] = samples[from + 3];
  }
  const { bytes } = await perform({ rgba, width, height, quality: typeof quality === 'number' ? quality : 100 });
  return tagJxl(bytes, tags);
}
