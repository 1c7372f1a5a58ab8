/** The simplest collusion, for the demo: average some copies and save a JPEG. */
import { writeFile } from 'node:fs/promises';
import sharp from 'sharp';
import { loadShown } from '../image/files/decode';
import { ImageError } from '../image/raster';
import type { Size } from '../signal/plane';

export async function averagePictures(paths: string[], outPath: string, jpegQuality: number): Promise<void> {
  let total: { size: Size; sums: Uint32Array } | undefined;
  for (const path of paths) {
    const shown = await loadShown(path);
    const { data, info } = await shown
      .flatten({ background: 'white' })
      .toColourspace('srgb')
      .raw()
      .toBuffer({ resolveWithObject: true });
    total ??= { size: { width: info.width, height: info.height }, sums: new Uint32Array(data.length) };
    const { size, sums } = total;
    if (info.width !== size.width || info.height !== size.height) {
      throw new ImageError(
        `${path} is ${info.width}×${info.height}, and the first picture ${size.width}×${size.height}`,
      );
    }
    for (let i = 0; i < data.length; i++) sums[i] += data[i];
  }
  if (!total) throw new ImageError('there are no pictures to average');
  const average = new Uint8ClampedArray(total.sums.length);
  for (let i = 0; i < average.length; i++) average[i] = total.sums[i] / paths.length;
  const pipeline = sharp(average, { raw: { ...total.size, channels: 3 } });
  await writeFile(outPath, await pipeline.jpeg({ quality: jpegQuality }).toBuffer());
}
