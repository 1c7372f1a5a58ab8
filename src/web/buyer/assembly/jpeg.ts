/** Writes a JPEG with MozJPEG. One pass at a high quality: searching for a smaller file would take many times as long. */
import mozjpeg from '@jsquash/jpeg/codec/enc/mozjpeg_enc.js';
import wasm from '@jsquash/jpeg/codec/enc/mozjpeg_enc.wasm';
import { defaultOptions } from '@jsquash/jpeg/meta.js';
import { tagJpeg } from '../../../media/image/files/jpeg';
import type { Picture, Tags } from '../../../media/image/source-info';
import { besideScripts } from './job';
import { rgbaOf } from './rgba';

const LEAST_QUALITY = 95;
const GREYSCALE = 1;
const [JFIF, XMP, PROFILE] = [0xe0, 0xe1, 0xe2];
const PROFILE_PART_BYTES = 65_519;

function segment(marker: number, name: string, ...body: Uint8Array[]): Buffer {
  const content = Buffer.concat([Buffer.from(`${name}\0`), ...body]);
  const length = content.length + 2;
  return Buffer.concat([Uint8Array.of(0xff, marker, length >> 8, length & 0xff), content]);
}

function describingSegments({ icc = '', xmp }: Tags): Buffer[] {
  const profile = Buffer.from(icc, 'base64');
  const count = Math.ceil(profile.length / PROFILE_PART_BYTES);
  const parts = Array.from({ length: count }, (_, i) => {
    const part = profile.subarray(i * PROFILE_PART_BYTES, (i + 1) * PROFILE_PART_BYTES);
    return segment(PROFILE, 'ICC_PROFILE', Uint8Array.of(i + 1, count), part);
  });
  return xmp ? [segment(XMP, 'http://ns.adobe.com/xap/1.0/', Buffer.from(xmp)), ...parts] : parts;
}

/** Takes 8-bit grey or RGB. */
export async function writeJpeg({ raster, source: { jpeg, tags } }: Picture): Promise<Uint8Array[]> {
  const encoder = await mozjpeg({ locateFile: () => besideScripts(wasm) });
  const file = encoder.encode(rgbaOf(raster), raster.width, raster.height, {
    ...defaultOptions,
    ...(raster.colour === 'grey' && { color_space: GREYSCALE }),
    quality: Math.max(LEAST_QUALITY, jpeg?.quality ?? 0),
    // The standard's own tables, as most originals have.
    quant_table: 0,
    progressive: false,
    auto_subsample: false,
    chroma_subsample: jpeg?.subsampled ? 2 : 1,
  });
  // The encoder's JFIF segment would overrule the density in EXIF.
  const body = file.subarray(file[3] === JFIF ? 4 + 256 * file[4] + file[5] : 2);
  return [tagJpeg(Buffer.from(file.subarray(0, 2)), tags), ...describingSegments(tags), body];
}
