/** What befalls a leak with no thought of the mark: it is pasted into another picture, or its download breaks off. */
import { writeFile } from 'node:fs/promises';
import type { Sharp } from 'sharp';
import type { Random } from '../../../src/tardos';
import type { Attack } from '../attack';
import { between, eitherWay } from '../draws';
import { fit } from './edits';
import { edit, openPixels, type Pixels } from './pixels';

const CANVAS = { width: 1280, height: 854 };

/** A "dead leaves" picture: overlapping shapes of every size, with more corners than any photo. */
export function busyPicture(width: number, height: number, random: Random): Pixels {
  const data = new Uint8Array(3 * width * height).fill(128);
  for (let leaf = 0; leaf < (width * height) / 30; leaf++) {
    const size = Math.min(150, 4 / Math.sqrt(1e-4 + random.uniform()));
    const [across, down] = [0, 1].map(() => Math.ceil(size * between(random, 0.5, 1.5)));
    const [left, top] = [random.below(width + across) - across, random.below(height + down) - down];
    const grey = random.below(200);
    const colour = Buffer.from([0, 1, 2].map(() => grey + random.below(56)));
    for (let y = Math.max(0, top); y < Math.min(height, top + down); y++) {
      const [from, to] = [Math.max(0, left), Math.min(width, left + across)].map((x) => 3 * (y * width + x));
      if (to > from) Buffer.from(data.buffer).fill(colour, from, to);
    }
  }
  return { width, height, data };
}

function inside(name: string, sides: readonly [number, number], degrees: number, target?: number): Attack {
  return {
    name: `${name}, JPEG 85`,
    sources: 1,
    target,
    async make({ copies, stem, random }) {
      const small = fit(await openPixels(copies[0]), Math.round(between(random, ...sides)));
      const turned = small.ensureAlpha().rotate(eitherWay(random, degrees), { background: '#0000' });
      const { data: input, info } = await turned.png().toBuffer({ resolveWithObject: true });
      const [left, top] = [random.below(CANVAS.width - info.width), random.below(CANVAS.height - info.height)];
      const canvas = edit(busyPicture(CANVAS.width, CANVAS.height, random));
      await canvas.composite([{ input, left, top }]).jpeg({ quality: 85 }).toFile(stem);
      return stem;
    },
  };
}

const ENCODERS: readonly ((pipeline: Sharp) => Sharp)[] = [
  (pipeline) => pipeline.jpeg({ quality: 85 }),
  (pipeline) => pipeline.jpeg({ quality: 85, progressive: true }),
  (pipeline) => pipeline.png(),
  (pipeline) => pipeline.png({ progressive: true }),
  (pipeline) => pipeline.webp({ quality: 85, effort: 2 }),
];

function cutShort(least: number, most: number, target?: number): Attack {
  return {
    name: `cut short to ${least}–${most}% of a JPEG, PNG or WebP`,
    sources: 1,
    target,
    async make({ copies, stem, random }) {
      const file = await ENCODERS[random.below(ENCODERS.length)](edit(await openPixels(copies[0]))).toBuffer();
      await writeFile(stem, file.subarray(0, Math.floor((file.length * between(random, least, most)) / 100)));
      return stem;
    },
  };
}

export const ORDINARY: readonly Attack[] = [
  inside('inside a busy picture, at 280–480 px of 1280', [280, 480], 0, 0.95),
  cutShort(40, 95, 0.95),
  inside('inside a busy picture, at 160–280 px of 1280', [160, 280], 0),
  inside('inside a busy picture, at 280–480 px and tilted by 12°', [280, 480], 12),
  cutShort(10, 40),
];
