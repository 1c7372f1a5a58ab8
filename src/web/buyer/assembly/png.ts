/**
 * Writes a PNG with Paeth's filter on every row, deflated by the browser. A canvas would drop 16 bits, the profile and
 * the colour under clear pixels, and some browsers add noise to it.
 */
import { uint32 } from '../../../crypto/hash';
import { chunk, tagPng } from '../../../media/image/files/png';
import { channelsOf, type Raster } from '../../../media/image/raster';
import type { Picture, Tags } from '../../../media/image/source-info';
import { platform } from '../../../platform';

const SIGNATURE = Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a);
const PAETH = 4;
const ROWS_AT_ONCE = 64;
const INCHES_A_METRE = 1 / 0.0254;

function rowBytes(raster: Raster, y: number): Uint8Array {
  const length = raster.width * channelsOf(raster);
  const row = raster.samples.subarray(y * length, (y + 1) * length);
  return row instanceof Uint8Array ? row : new Uint8Array(row.map((sample) => (sample << 8) | (sample >> 8)).buffer);
}

function filterRow(row: Uint8Array, previous: Uint8Array, step: number, out: Uint8Array): void {
  out[0] = PAETH;
  for (let i = 0; i < step; i++) out[i + 1] = row[i] - previous[i];
  for (let i = step; i < row.length; i++) {
    const left = row[i - step];
    const above = previous[i];
    const corner = previous[i - step];
    const toLeft = Math.abs(above - corner);
    const toAbove = Math.abs(left - corner);
    const toCorner = Math.abs(left + above - 2 * corner);
    out[i + 1] = row[i] - (toLeft <= toAbove && toLeft <= toCorner ? left : toAbove <= toCorner ? above : corner);
  }
}

function filteredRows(raster: Raster): ReadableStream<BufferSource> {
  const step = (channelsOf(raster) * raster.depth) / 8;
  const stride = 1 + raster.width * step;
  let previous: Uint8Array = new Uint8Array(stride - 1);
  let y = 0;
  return new ReadableStream({
    pull(stream) {
      const rows = new Uint8Array(stride * Math.min(ROWS_AT_ONCE, raster.height - y));
      for (let at = 0; at < rows.length; at += stride) {
        const row = rowBytes(raster, y++);
        filterRow(row, previous, step, rows.subarray(at));
        previous = row;
      }
      stream.enqueue(rows);
      if (y === raster.height) stream.close();
    },
  });
}

function describingChunks({ icc, density, xmp }: Tags): Buffer[] {
  const chunks: Buffer[] = [];
  if (icc) {
    const packed = platform.zlib.deflateSync(Buffer.from(icc, 'base64'));
    chunks.push(chunk('iCCP', Buffer.concat([Buffer.from('icc\0\0'), packed])));
  }
  if (density) {
    const perMetre = uint32(Math.round(density * INCHES_A_METRE));
    chunks.push(chunk('pHYs', Buffer.concat([perMetre, perMetre, Uint8Array.of(1)])));
  }
  if (xmp) chunks.push(chunk('iTXt', Buffer.from(`XML:com.adobe.xmp\0\0\0\0\0${xmp}`)));
  return chunks;
}

/** Takes grey or RGB. */
export async function writePng({ raster, source: { tags } }: Picture): Promise<Uint8Array[]> {
  const colourType = (raster.colour === 'rgb' ? 2 : 0) + (raster.alpha ? 4 : 0);
  const header = [uint32(raster.width), uint32(raster.height), Uint8Array.of(raster.depth, colourType, 0, 0, 0)];
  const parts = [
    tagPng(Buffer.concat([SIGNATURE, chunk('IHDR', Buffer.concat(header))]), tags),
    ...describingChunks(tags),
  ];
  for await (const piece of filteredRows(raster).pipeThrough(new CompressionStream('deflate'))) {
    parts.push(chunk('IDAT', piece));
  }
  return [...parts, chunk('IEND', new Uint8Array(0))];
}
