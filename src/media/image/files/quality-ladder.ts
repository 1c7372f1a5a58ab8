/** Chooses a lossy encoder's setting: one that keeps 42 dB and, if that allows, stays within twice the original's size. */
import sharp, { type Sharp } from 'sharp';
import { encoderBudget } from '../error-budget';
import { squaredError } from '../raster';
import type { Picture } from '../source-info';
import { pipelineOf } from './sharp-pipeline';

const GROWTH_LIMIT = 2;

/** Both lists lead away from the usual setting. */
export interface Ladder<Setting> {
  readonly usual: Setting;
  readonly smaller: readonly Setting[];
  /** The last is taken untested. */
  readonly finer: readonly Setting[];
}

const shown = (pipeline: Sharp): Promise<Buffer> => pipeline.flatten().toColourspace('srgb').raw().toBuffer();

/** @param forSharp - Converts what `encode` gives, if sharp cannot read it. */
export async function climb<Setting>(
  { usual, smaller, finer }: Ladder<Setting>,
  { raster, source }: Picture,
  encode: (setting: Setting) => Promise<Buffer>,
  forSharp: (file: Buffer) => Promise<Buffer> = (file) => Promise.resolve(file),
): Promise<Buffer> {
  let wanted: Buffer | undefined;
  const faithful = async (file: Buffer): Promise<boolean> => {
    wanted ??= await shown(pipelineOf(raster));
    const got = await shown(sharp(await forSharp(file), { ignoreIcc: true, limitInputPixels: false }));
    return squaredError(got, wanted) <= encoderBudget(raster) * got.length;
  };
  let file = await encode(usual);
  if (finer.length > 0 && !(await faithful(file))) {
    for (const setting of finer.slice(0, -1)) {
      file = await encode(setting);
      if (await faithful(file)) return file;
    }
    return encode(finer[finer.length - 1]);
  }
  for (const setting of smaller) {
    if (!source.lossy || file.length <= GROWTH_LIMIT * source.bytes) break;
    const next = await encode(setting);
    if (!(await faithful(next))) break;
    file = next;
  }
  return file;
}
