/** Leakers who have read the source. Each estimates the mark, and takes out the multiple of it that serves them best. */
import sharp, { type Sharp } from 'sharp';
import { imageAssembler } from '../../../src/media/image/assembler';
import { loadPicture } from '../../../src/media/image/files/decode';
import { squaredError } from '../../../src/media/image/raster';
import { dot, plus } from '../../../src/media/signal/vector';
import { shuffle } from '../../../src/tardos';
import type { Attack, Conversion, Loot } from '../attack';
import { DENOISERS } from './denoisers';
import { brightnessOf, edit, openPixels, render, type Pixels } from './pixels';
import { byBlocks, byDenoiser, byEncoder, byLattice, byWaterFilling, storedPixels, type Removal } from './removals';

/** A leaker wants a picture at least this near to the original. */
const LEAST_PSNR = 33;
const TARGET = 0.95;

/** How much of an estimate to take out: 1 cancels the mark on average, or goes as far towards that as 33 dB allow. */
type Factor = number;

/** Whatever error the factor leaves is spent on noise. The leaker may tune both with the original, as no real one can. */
export function tuner(
  { picture, first, estimate, whole, noise }: Removal,
  original: Pixels,
  psnr = LEAST_PSNR,
): (factor: Factor) => Pixels {
  const added = plus(brightnessOf(picture).data, brightnessOf(original).data, -1);
  const left = first ? plus(added, first, -1) : added;
  // After a first step little may be left to cancel, and the estimate itself is then the measure.
  const cancelling = first || whole ? 1 : Math.max(0, dot(added, added) / dot(estimate, added));
  const ofColour = squaredError(picture.data, original.data) / 3 - dot(added, added);
  const room = (255 ** 2 / 10 ** (psnr / 10)) * added.length - ofColour - dot(left, left);
  const [along, power, noisePower] = [dot(left, estimate), dot(estimate, estimate), dot(noise, noise)];
  const greatest = (along + Math.sqrt(Math.max(0, along ** 2 + power * room))) / power;
  return (factor) => {
    const multiple = Math.min(greatest, factor * Math.min(cancelling, greatest));
    const spare = Math.max(0, room + 2 * multiple * along - multiple ** 2 * power);
    const loudness = Math.sqrt(spare / noisePower);
    const data = new Uint8ClampedArray(picture.data.length);
    for (let i = 0, at = 0; i < estimate.length; i++) {
      const change = multiple * estimate[i] + loudness * noise[i] + (first ? first[i] : 0);
      for (const end = at + 3; at < end; at++) data[at] = picture.data[at] - change;
    }
    return { ...picture, data };
  };
}

/** Remembers the last answer, which the next setting or trial mostly needs again. */
function remembered<T>(): (name: string, work: () => Promise<T>) => Promise<T> {
  let last: { name: string; value: Promise<T> } | undefined;
  return (name, work) => (last = last?.name === name ? last : { name, value: work() }).value;
}
const [lastOriginal, lastTuner] = [remembered<Pixels>(), remembered<ReturnType<typeof tuner>>()];

/** One way to estimate the mark, and the factors to try it with. */
interface Estimate {
  readonly label?: string;
  readonly remove: (loot: Loot) => Promise<Removal>;
  readonly factors: readonly Factor[];
}

interface Method {
  readonly name: string;
  readonly estimates: readonly Estimate[];
  readonly publishedAs?: Conversion;
}

/** The leak is saved without loss, so that its error is exactly the leaker's own choice. */
function subtracting({ name, estimates, publishedAs }: Method, sources = 1): Attack {
  const settings = estimates.flatMap((estimate) => estimate.factors.map((factor) => ({ ...estimate, factor })));
  return {
    name: sources === 1 ? name : `${sources} copies averaged, then ${name}`,
    sources,
    target: sources === 1 ? TARGET : undefined,
    publishedAs,
    fromBlocks: true,
    settings: settings.map(({ label, factor }) => `${label ? `${label}, ` : ''}factor ${factor}`),
    async make(loot) {
      const { label, remove, factor } = settings[loot.setting ?? 0];
      const tune = await lastTuner(`${loot.stem} ${label}`, async () =>
        tuner(await remove(loot), await lastOriginal(loot.original, () => storedPixels(loot.original))),
      );
      await edit(tune(factor)).png({ compressionLevel: 0 }).toFile(loot.stem);
      return loot.stem;
    },
  };
}

/** A JPEG is first shifted off its own blocks, so that the new file has one lattice only. */
function savedAs(name: string, encode: (pipeline: Sharp) => Sharp): Conversion {
  return {
    name,
    async convert(file, stem) {
      const picture = await openPixels(file);
      const { source } = await loadPicture(file, 'work');
      const pipeline = edit(picture);
      if (source.lossy) pipeline.resize(picture.width - 32);
      await encode(pipeline).toFile(stem);
      return stem;
    },
  };
}

/** With the rest of the error spent on noise, the worst factor is mostly near a half. */
const FACTORS = [0.25, 0.4, 0.55, 0.7, 1, 1.3];

const DENOISING = Object.entries(DENOISERS).map(([name, denoise]): Method => {
  const at = (sigma: number, factors: Factor[]): Estimate => ({
    label: `σ=${sigma}`,
    remove: (loot) => byDenoiser(loot, denoise, sigma),
    factors,
  });
  return { name: `over-subtraction, ${name}`, estimates: [at(6, FACTORS), at(12, [0.55])] };
});
const SIGNS: Method = {
  name: 'signs guessed from base and blocks',
  estimates: [{ remove: byBlocks, factors: FACTORS }],
};

/** The error is counted from the copy, and the mark that goes with it makes room for more. */
const filling = (error: number, turned: boolean): Estimate => ({
  label: `error ${error}${turned ? ', turned' : ''}`,
  remove: (loot) => byWaterFilling(loot, error, turned),
  factors: [1],
});
const FILLING: Method = {
  name: 'water-filling on wavelets',
  estimates: [filling(34, false), filling(30, true), filling(34, true), filling(38, true)],
};

const DECODING: Estimate = { label: 'decoded', remove: byLattice, factors: [0, 0.1, 0.22, 0.4, 0.65, 1] };
/** Under fine steps the lattice tells little, and an attack that ignores it may serve the leaker better. */
const UNAWARE: Estimate[] = [{ ...DENOISING[0].estimates[0], factors: [0.55] }, filling(34, true)];
const jpeg = (quality: number): Method => ({
  name: `lattice of JPEG ${quality}`,
  estimates: [DECODING, ...UNAWARE],
  publishedAs: savedAs(`JPEG ${quality}`, (pipeline) => pipeline.jpeg({ quality })),
});

function codec(name: string, encode: (pipeline: Sharp) => Sharp, ...others: Estimate[]): Method {
  const again = async (pipeline: Sharp): Promise<Pixels> => render(sharp(await encode(pipeline).toBuffer()));
  const remove: Estimate['remove'] = (loot) => byEncoder(loot, again);
  return {
    name: `lattice of ${name}`,
    estimates: [{ label: 'encoded again', remove, factors: FACTORS.slice(1, 5) }, ...others, ...UNAWARE],
    publishedAs: savedAs(name, encode),
  };
}
const WEBP = codec('WebP 80', (pipeline) => pipeline.webp({ quality: 80 }), { ...DECODING, factors: [0.5, 0.8, 1.1] });
const AVIF = codec('AVIF 60', (pipeline) => pipeline.avif({ quality: 60, effort: 0 }));

/** Colluders who hold blocks can choose position by position, which copies alone do not let them. */
function minorityOfBlocks(sources: number): Attack {
  return {
    name: `rarest block of ${sources}, JPEG 75`,
    sources,
    target: TARGET,
    fromBlocks: true,
    async make({ basePath, blocks, stem, random }) {
      const chosen = blocks[0].map((_, position) => {
        const held = shuffle(
          blocks.map((own) => own[position]),
          random,
        );
        const holders = held.map((block) => held.filter((other) => Buffer.compare(block, other) === 0).length);
        return held[holders.indexOf(Math.min(...holders))];
      });
      const copy = await imageAssembler.assemble(basePath, chosen, stem, 'bmp');
      await edit(await openPixels(copy))
        .jpeg({ quality: 75 })
        .toFile(stem);
      return stem;
    },
  };
}

export const HOSTILE_ATTACKS: readonly Attack[] = [
  ...[...DENOISING, SIGNS, FILLING, ...[60, 80, 90, 95].map(jpeg), WEBP, AVIF].map((method) => subtracting(method)),
  {
    ...subtracting({ name: 'lattice of the JPEG as it came', estimates: [DECODING] }),
    suits: async (original) => (await loadPicture(original, 'work')).source.container === 'jpeg',
  },
  minorityOfBlocks(4),
  ...[2, 3, 4].flatMap((sources) =>
    [...DENOISING, SIGNS, FILLING, jpeg(80), WEBP].map((method) => subtracting(method, sources)),
  ),
];
