/** Writes a JPEG with MozJPEG. One pass at a high quality: searching for a smaller file would take many times as long. */
import mozjpeg from '@jsquash/jpeg/codec/enc/mozjpeg_enc.js';
import wasm from '@jsquash/jpeg/codec/enc/mozjpeg_enc.wasm';
import { defaultOptions } from '@jsquash/jpeg/meta.js';
import { profileSegments, segment, tagJpeg } from '../../../media/image/files/jpeg';
import type { Picture, Tags } from '../../../media/image/source-info';
import { besideScripts } from './job';
import { rgbaOf } from './rgba';

const LEAST_QUALITY = 95;
const GREYSCALE = 1;
const [JFIF, XMP] = [0xe0, 0xe1];

function describingSegments(tags: Tags): Buffer[] {
  const xmp = tags.xmp ? [segment(XMP, Buffer.from(`http://ns.adobe.com/xap/1.0/\0${tags.xmp}`))] : [];
  return [...xmp, ...profileSegments(tags)];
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
  return [tagJpeg(Buffer.from(file.subarray(0, 2)), tags, describingSegments(tags)), body];
}
