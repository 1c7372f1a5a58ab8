/** A picture's copy: in the original's format where a browser can write it, and else in the nearest that loses nothing. */
import { ByteReader } from '../../../crypto/byte-reader';
import { encodeBmp } from '../../../media/image/files/bmp';
import { writeTiff } from '../../../media/image/files/tiff';
import { parseBase } from '../../../media/image/mark/assembly/base-format';
import { partsOf, restorePixels } from '../../../media/image/mark/assembly/restore-pixels';
import type { Picture } from '../../../media/image/source-info';
import { joined } from '../blobs';
import { formatNotes, type Copy, type Parts } from './job';
import { writePng } from './png';

/** Beyond these, the encoders' WebAssembly would take more memory than a tab can count on. */
const MOST_PIXELS = { jpeg: 64e6, webp: 16e6 };
const WEBP_SIDE = 16_383;

const WRITERS = {
  png: writePng,
  tiff: ({ raster, source }) => [writeTiff(raster, source.tags, true)],
  bmp: ({ raster }) => [encodeBmp(raster)],
  jpeg: async (picture) => (await import('./jpeg')).writeJpeg(picture),
  webp: async (picture) => (await import('./webp')).writeWebp(picture),
} satisfies Record<string, (picture: Picture) => Uint8Array[] | Promise<Uint8Array[]>>;

function formatFor({ raster, source: { container, lossy } }: Picture): keyof typeof WRITERS {
  const { width, height, colour, alpha, depth } = raster;
  if (container === 'tiff' || colour === 'cmyk') return 'tiff';
  if (container === 'png' || depth > 8) return 'png';
  if (container === 'bmp' && colour === 'rgb') return 'bmp';
  if (container === 'webp' && width * height <= MOST_PIXELS.webp && Math.max(width, height) <= WEBP_SIDE) return 'webp';
  return lossy && container !== 'gif' && !alpha && width * height <= MOST_PIXELS.jpeg ? 'jpeg' : 'png';
}

async function restore({ base: read, blocks }: Parts): Promise<Picture> {
  const base = parseBase(await new ByteReader(read()).take(Infinity));
  return { raster: await restorePixels(partsOf(base, blocks)), source: base.header.source };
}

export async function assemble(parts: Parts, report: (share: number) => void): Promise<Copy> {
  const picture = await restore(parts);
  report(0.5);
  const format = formatFor(picture);
  return {
    file: joined(await WRITERS[format](picture), `image/${format}`),
    extension: format === 'jpeg' ? 'jpg' : format,
    notes: formatNotes(picture.source.container, format),
  };
}
