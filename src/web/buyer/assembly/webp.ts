/** Writes a WebP with libwebp, in the extended container, which has room for the profile and the credits. */
import libwebp from '@jsquash/webp/codec/enc/webp_enc_simd.js';
import wasm from '@jsquash/webp/codec/enc/webp_enc_simd.wasm';
import { defaultOptions } from '@jsquash/webp/meta.js';
import { riffChunk } from '../../../media/audio/files/riff';
import { writeExif } from '../../../media/image/files/tiff';
import type { Picture } from '../../../media/image/source-info';
import { besideScripts } from './job';
import { rgbaOf } from './rgba';

const HAS = { profile: 0x20, alpha: 0x10, exif: 0x08, xmp: 0x04 };
const RIFF_HEAD_BYTES = 12;
const FEATURES_BYTES = 10;

/** Takes 8-bit grey or RGB. */
export async function writeWebp({ raster, source: { lossy, tags } }: Picture): Promise<Uint8Array[]> {
  const { width, height, alpha } = raster;
  const encoder = await libwebp({ locateFile: () => besideScripts(wasm) });
  const settings = lossy ? { quality: 100, use_sharp_yuv: 1 } : { lossless: 1, quality: 25, method: 2 };
  const plain = encoder.encode(rgbaOf(raster), width, height, { ...defaultOptions, ...settings, exact: 1 });
  if (!plain) throw new Error('the WebP encoder ran out of memory');
  const isExtended = Buffer.from(plain.subarray(RIFF_HEAD_BYTES, RIFF_HEAD_BYTES + 4)).toString() === 'VP8X';

  const features = Buffer.alloc(FEATURES_BYTES);
  features[0] = HAS.exif | (tags.icc ? HAS.profile : 0) | (alpha ? HAS.alpha : 0) | (tags.xmp ? HAS.xmp : 0);
  features.writeUIntLE(width - 1, 4, 3);
  features.writeUIntLE(height - 1, 7, 3);
  const body = Buffer.concat([
    Buffer.from('WEBP'),
    riffChunk('VP8X', features),
    ...(tags.icc ? [riffChunk('ICCP', Buffer.from(tags.icc, 'base64'))] : []),
    plain.subarray(RIFF_HEAD_BYTES + (isExtended ? 8 + FEATURES_BYTES : 0)),
    riffChunk('EXIF', writeExif(tags)),
    ...(tags.xmp ? [riffChunk('XMP ', Buffer.from(tags.xmp))] : []),
  ]);
  return [riffChunk('RIFF', body)];
}
