/** The ways in which a picture leaks: the rows of the table in docs/robustness.md. */
import sharp, { type Sharp } from 'sharp';
import { drawPicture } from '../../../src/media/demo/draw-picture';
import { imageMedium } from '../../../src/media/image';
import { loadPicture } from '../../../src/media/image/files/decode';
import { DEFAULT_GOAL, plan, type Random } from '../../../src/tardos';
import type { Attack } from '../attack';
import { between, eitherWay } from '../draws';
import { addNoise, bend, caption, crop, curve, fit, perspective, scale, screenshot } from './edits';
import { HOSTILE_ATTACKS } from './hostile';
import { MIXES, type Mix } from './mixes';
import { ORDINARY } from './ordinary';
import { edit, openPixels, render, throughJpeg, type Pixels } from './pixels';

const CHAT_SIDE = 1280;

/** Ends in the encoder that writes the leak. */
type Change = (picture: Pixels, random: Random) => Sharp | Promise<Sharp>;

/** Leaks are named without an extension, since cardmark goes by a file's bytes. */
function attack(name: string, sources: number, mix: Mix, change: Change, target?: number): Attack {
  return {
    name,
    sources,
    target,
    async make({ copies, stem, random }) {
      const pictures = await Promise.all(copies.map(openPixels));
      await (await change(sources > 1 ? mix(pictures, random) : pictures[0], random)).toFile(stem);
      return stem;
    },
  };
}

const saved = (pipeline: Sharp, quality = 75): Sharp => pipeline.jpeg({ quality });
const single = (name: string, change: Change, target?: number): Attack =>
  attack(name, 1, MIXES.average, change, target);
/** Any edit is also saved as a JPEG, as it would be on its way to the web. */
const edited = (name: string, change: Change, target?: number): Attack =>
  single(`${name}, JPEG 75`, async (picture, random) => saved(await change(picture, random)), target);
const mixed = (sources: number, mix: keyof typeof MIXES, target?: number): Attack =>
  attack(`${mix} of ${sources}, JPEG 75`, sources, MIXES[mix], (picture) => saved(edit(picture)), target);

const chatTwice: Change = async (picture) => saved(fit(await throughJpeg(fit(picture, CHAT_SIDE), 70), CHAT_SIDE), 70);

const ONE_COPY: Attack[] = [
  single('JPEG 75', (picture) => saved(edit(picture)), 0.98),
  single('JPEG 30', (picture) => saved(edit(picture), 30), 0.98),
  single('WebP 50', (picture) => edit(picture).webp({ quality: 50, effort: 2 }), 0.98),
  edited('half size', (picture) => scale(picture, 0.5), 0.98),
  edited('crop to half the area', (picture, random) => crop(picture, 0.5, random), 0.98),
  edited('rotation by 3°', (picture, random) => edit(picture).rotate(eitherWay(random, 3)), 0.98),
  edited('rotation by 90°', (picture, random) => edit(picture).rotate(eitherWay(random, 90)), 0.98),
  edited('mirror', (picture) => edit(picture).flop(), 0.98),
  edited('greyscale', (picture) => edit(picture).greyscale(), 0.98),
  edited(
    'brightness ±30%',
    (picture, random) => {
      const gain = 1 + eitherWay(random, 0.3);
      return curve(picture, (level) => gain * level);
    },
    0.98,
  ),
  edited(
    'contrast ±40%',
    (picture, random) => {
      const gain = 1 + eitherWay(random, 0.4);
      return curve(picture, (level) => 128 + gain * (level - 128));
    },
    0.98,
  ),
  edited(
    'gamma 1.6 or 1/1.6',
    (picture, random) => {
      const gamma = 1.6 ** eitherWay(random, 1);
      return curve(picture, (level) => 255 * (level / 255) ** gamma);
    },
    0.98,
  ),
  edited('blur σ=1', (picture) => edit(picture).blur({ sigma: 1, minAmplitude: 0.01 }), 0.98),
  edited('caption over a fifth', (picture, random) => caption(picture, 0.2, random), 0.98),
  edited('screenshot in a window', screenshot, 0.98),
  edited('perspective', perspective, 0.98),
  {
    ...single('chat app twice (1280 px, JPEG 70)', chatTwice, 0.98),
    async suits(original) {
      const { raster } = await loadPicture(original, 'work');
      return Math.max(raster.width, raster.height) > CHAT_SIDE;
    },
  },
];

const cropAndScale: Change = async (picture, random) => saved(scale(await render(crop(picture, 0.7, random)), 0.75));

const COLLUSIONS: Attack[] = [
  ...[2, 3, 4].flatMap((sources) =>
    (Object.keys(MIXES) as (keyof typeof MIXES)[]).map((mix) => mixed(sources, mix, 0.95)),
  ),
  attack('average of 3, crop to 70%, scale to 75%, JPEG 75', 3, MIXES.average, cropAndScale, 0.9),
];

const CONTROLS: Attack[] = [
  { name: 'the original', sources: 0, make: ({ original }) => Promise.resolve(original) },
  {
    name: 'the original, cropped, JPEG 50',
    sources: 0,
    async make({ original, stem, random }) {
      await saved(crop(await openPixels(original), 0.7, random), 50).toFile(stem);
      return stem;
    },
  },
  {
    name: 'another picture',
    sources: 0,
    async make({ stem, random }) {
      await drawPicture(stem, { seed: 1000 + random.below(1e6), width: 480, height: 320 });
      return stem;
    },
  },
  {
    name: 'the base alone',
    sources: 0,
    async make({ original, stem, random }) {
      // A key changes only how a base is rounded, so this one stands for the sale's.
      const key = Uint8Array.from({ length: 32 }, () => random.below(256));
      await (
        await imageMedium.open(original)
      ).split({ key, positions: plan(DEFAULT_GOAL).positions, version: 2 as const }, stem);
      return stem;
    },
  },
];

/** Harsher than anything that is promised. */
const LIMITS: Attack[] = [
  ...[10, 5].map((quality) => single(`JPEG ${quality}`, (picture) => saved(edit(picture), quality))),
  single('WebP 5', (picture) => edit(picture).webp({ quality: 5, effort: 2 })),
  ...[192, 128, 96].map((side) => edited(`thumbnail of ${side} px`, (picture) => fit(picture, side))),
  ...[10, 3, 1].map((percent) =>
    edited(`crop to ${percent}%`, (picture, random) => {
      const side = Math.sqrt(percent / 100);
      const [width, height] = [Math.round(side * picture.width), Math.round(side * picture.height)];
      const [left, top] = [random.below(picture.width - width), random.below(picture.height - height)];
      return edit(picture).extract({ left, top, width, height });
    }),
  ),
  ...[3, 5].map((sigma) => edited(`blur σ=${sigma}`, (picture) => edit(picture).blur({ sigma, minAmplitude: 0.01 }))),
  edited('noise σ=25', (picture, random) => addNoise(picture, 25, random)),
  edited('median filter 7×7', (picture) => edit(picture).median(7)),
  edited('bent by 1%', (picture, random) => bend(picture, 0.01, random)),
  edited('crop to half, mirror, any angle, any hue', async (picture, random) => {
    const recoloured = await render(crop(picture, 0.5, random).modulate({ hue: random.below(360), saturation: 1.3 }));
    return edit(recoloured)
      .flop()
      .rotate(between(random, 0, 360), { background: 'white' });
  }),
  single('black and white, no greys', async (picture) => {
    const { channels } = await sharp(await edit(picture).greyscale().png().toBuffer()).stats();
    return edit(picture).threshold(Math.round(channels[0].mean)).png();
  }),
  attack('average of 4, JPEG 30', 4, MIXES.average, (picture) => saved(edit(picture), 30)),
  attack('average of 4, half size, JPEG 50', 4, MIXES.average, (picture) => saved(scale(picture, 0.5), 50)),
  mixed(6, 'average'),
];

export const IMAGE_ATTACKS: readonly Attack[] = [
  ...HOSTILE_ATTACKS,
  ...ONE_COPY,
  ...ORDINARY,
  ...COLLUSIONS,
  ...CONTROLS,
  ...LIMITS,
];
