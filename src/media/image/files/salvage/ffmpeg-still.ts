/**
 * Decodes a leak in a format that only ffmpeg reads. We name the demuxer and the decoder, so ffmpeg guesses nothing,
 * and neither can open a second file.
 */
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { collect, FfmpegError, inputArgs } from '../../../ffmpeg/run';
import { MissingToolError } from '../../../medium';
import { checkSize, ImageError, MAX_PIXELS, type Raster } from '../../raster';
import type { StillFormat } from './still-formats';

const PAM_HEADER = /^P7\nWIDTH (\d+)\nHEIGHT (\d+)\nDEPTH 4\nMAXVAL 255\n[^]*?ENDHDR\n/;

export async function decodeStill(file: Buffer, name: string, format: StillFormat): Promise<Raster> {
  const pam = await convert(file, format).catch(async (error: unknown) => {
    if (!(error instanceof FfmpegError || error instanceof MissingToolError)) throw error;
    if (await hasCodecs(format)) return undefined;
    throw new MissingToolError(
      `${name} is in ${format.name} format, which needs a full build of ffmpeg: install one, or convert the file to PNG`,
    );
  });
  const header = pam && PAM_HEADER.exec(pam.toString('latin1', 0, 200));
  const [width, height] = [Number(header?.[1]), Number(header?.[2])];
  if (!header || pam.length !== header[0].length + 4 * width * height) {
    throw new ImageError(
      `${name} is in ${format.name} format, and is damaged, too large or of a rare kind: convert it to PNG`,
    );
  }
  checkSize({ width, height }, name);
  return { width, height, colour: 'rgb', alpha: true, depth: 8, samples: pam.subarray(header[0].length) };
}

async function convert(file: Buffer, { name, decoder }: StillFormat): Promise<Buffer | undefined> {
  const dir = await mkdtemp(join(tmpdir(), 'cardmark-still-'));
  try {
    const path = join(dir, 'leak');
    await writeFile(path, file);
    // An icon is a container of BMPs and PNGs. Any other file goes to its decoder as one packet.
    const demuxer = decoder === 'ico' ? 'ico' : 'image2pipe';
    const coding = decoder === 'ico' ? [] : ['-frame_size', `${file.length}`, '-c:v', decoder];
    const input = ['-max_pixels', `${MAX_PIXELS}`, '-f', demuxer, ...coding, ...inputArgs(path, demuxer)];
    const output = ['-frames:v', '1', '-c:v', 'pam', '-pix_fmt', 'rgba', '-f', 'image2pipe', 'pipe:1'];
    const purpose = `decode this ${name} file`;
    return await collect({ tool: 'ffmpeg', args: [...input, ...output], purpose }, 4 * MAX_PIXELS + 200);
  } finally {
    await rm(dir, { recursive: true, force: true });
  }
}

/** A failure counts against the file only if ffmpeg lists all that the job needs. Its complaints are only words. */
async function hasCodecs({ decoder }: StillFormat): Promise<boolean> {
  const needs = {
    '-decoders': decoder === 'ico' ? ['bmp', 'png'] : [decoder],
    '-demuxers': [decoder === 'ico' ? 'ico' : 'image2pipe'],
    '-encoders': ['pam'],
    '-muxers': ['image2pipe'],
  };
  for (const [flag, names] of Object.entries(needs)) {
    const listing = await collect({ tool: 'ffmpeg', args: [flag], purpose: 'list its codecs' }, 1e6).catch(
      () => undefined,
    );
    if (!names.every((name) => listing?.includes(` ${name} `))) return false;
  }
  return true;
}
