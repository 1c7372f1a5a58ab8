/**
 * An interlaced PNG that is cut short. Adam7 stores seven ever finer passes, so the whole picture is there, coarsely:
 * the missing rows of each pass are decoded as zeros, and then interpolated from the passes before.
 */
import { constants, deflateSync, inflateSync } from 'node:zlib';
import { channelsOf, type Raster } from '../../raster';
import { chunk } from '../png';

/** The first column and row of each pass, and its steps across and down. */
const PASSES = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
];
/** By colour type. */
const SAMPLES = [1, 0, 3, 1, 2, 0, 4];

export function isInterlacedPng(file: Buffer): boolean {
  return file[28] === 1;
}

/** The picture's size must have been checked. */
export async function decodeCutInterlaced(file: Buffer, decode: (png: Buffer) => Promise<Raster>): Promise<Raster> {
  const [width, height, bits] = [file.readUInt32BE(16), file.readUInt32BE(20), file[24] * SAMPLES[file[25]]];
  const shapes = PASSES.map(([x, y, across, down]) => {
    const columns = Math.ceil((width - x) / across);
    return { rows: columns > 0 ? Math.ceil((height - y) / down) : 0, stride: 1 + Math.ceil((columns * bits) / 8) };
  });
  const total = shapes.reduce((sum, { rows, stride }) => sum + rows * stride, 0);

  let start = 0;
  const parts: Buffer[] = [];
  for (let at = 8; at + 8 <= file.length; at += 12 + file.readUInt32BE(at)) {
    if (file.toString('latin1', at + 4, at + 8) !== 'IDAT') continue;
    start ||= at;
    parts.push(file.subarray(at + 8, at + 8 + file.readUInt32BE(at)));
  }
  const data = inflateSync(Buffer.concat(parts), { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: total });
  const padded = deflateSync(Buffer.concat([data], total), { level: 1 });
  const raster = await decode(
    Buffer.concat([file.subarray(0, start), chunk('IDAT', padded), chunk('IEND', Buffer.of())]),
  );

  let left = data.length;
  shapes.forEach(({ rows, stride }, pass) => {
    if (pass > 0) interpolate(raster, PASSES[pass], Math.max(0, Math.floor(left / stride)));
    left -= rows * stride;
  });
  return raster;
}

/** Each pixel of a pass lies midway between two of earlier passes, in its row or else in its column. */
function interpolate(raster: Raster, [left, top, across, down]: number[], firstRow: number): void {
  const { width, height, samples } = raster;
  const channels = channelsOf(raster);
  const reach = (left || top * width) * channels;
  for (let y = top + firstRow * down; y < height; y += down) {
    for (let x = left; x < width; x += across) {
      const ahead = (left ? x + left < width : y + top < height) ? reach : -reach;
      for (let c = 0, at = (y * width + x) * channels; c < channels; c++, at++) {
        samples[at] = (samples[at - reach] + samples[at + ahead] + 1) >> 1;
      }
    }
  }
}
