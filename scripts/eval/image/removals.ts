/** How a leaker who has read the source estimates the mark, from their copies or from the base and their blocks. */
import { readFile } from 'node:fs/promises';
import type { Sharp } from 'sharp';
import { warp } from '../../../src/media/align/warp';
import { loadPicture } from '../../../src/media/image/files/decode';
import { renderPlanes } from '../../../src/media/image/files/render-planes';
import { pipelineOf } from '../../../src/media/image/files/sharp-pipeline';
import { parseBase } from '../../../src/media/image/mark/assembly/base-format';
import { placeBlocks } from '../../../src/media/image/mark/assembly/block-format';
import { drawLayout, gridSize } from '../../../src/media/image/mark/assembly/node-layout';
import { restorePixels } from '../../../src/media/image/mark/assembly/restore-pixels';
import { statedLattice, stepOf, type Lattice } from '../../../src/media/image/mark/codec-lattice';
import { measureGrid, type MaskedGrid } from '../../../src/media/image/mark/draw-mark';
import { fillAt, priceFor, spectrumOf } from '../../../src/media/image/mark/hostile-capacity';
import { bandsOf, fitByBand } from '../../../src/media/image/read/activity-bands';
import { BlockDct } from '../../../src/media/signal/block-dct';
import { planeOf, type Plane } from '../../../src/media/signal/plane';
import { boxBlur, localPower, ringSums } from '../../../src/media/signal/plane-filters';
import { scaled, shrink } from '../../../src/media/signal/plane-resize';
import { SplineGrid } from '../../../src/media/signal/spline-grid';
import { dot, plus, tabulate } from '../../../src/media/signal/vector';
import { transformWavelets } from '../../../src/media/signal/wavelet';
import type { Random } from '../../../src/tardos';
import { gaussian } from '../../../src/tardos/random';
import type { Loot } from '../attack';
import { decodeLattice, transform } from './decode-lattice';
import type { Denoiser } from './denoisers';
import { brightnessOf, edit, render, type Pixels } from './pixels';

/** The leak is `picture`, less `first`, less some multiple of `estimate`. Both are of brightness. */
export interface Removal {
  readonly picture: Pixels;
  readonly first?: Float32Array;
  readonly estimate: Float32Array;
  /** Whether the estimate is meant to be taken out as it is. */
  readonly whole?: boolean;
  /** Noise in the mark's own band, strongest where most of the mark should be left. */
  readonly noise: Float32Array;
}

const LATTICE_ROUNDS = 12;

interface Holdings {
  readonly picture: Pixels;
  readonly nodes: Float32Array;
  readonly grid: SplineGrid;
  readonly version: number;
  /** Runs cardmark on that picture, which gives nearly the true amplitudes and dither's plan. */
  readonly survey: (lattice?: Lattice) => Promise<MaskedGrid>;
}

/** What the leakers hold: the mean of their blocks, and the picture that it makes with the base, with no encoder's loss. */
async function assembleMean({ basePath, blocks }: Loot): Promise<Holdings> {
  const base = parseBase(await readFile(basePath));
  const { pixels, positions, layoutSeed, source } = base.header;
  const size = gridSize(pixels, positions);
  const layout = drawLayout(Buffer.from(layoutSeed, 'hex'), size, positions);
  const none: Float32Array = new Float32Array(size.width * size.height);
  const nodes = blocks.reduce((sum, own) => plus(sum, placeBlocks(layout, own, none.length), 1 / blocks.length), none);
  const grid = new SplineGrid(pixels, size);
  const raster = await restorePixels({ base, grid, nodes });
  const version = base.version === 1 ? 1 : 2;
  const survey = (lattice?: Lattice): Promise<MaskedGrid> =>
    measureGrid({ raster, source }, { positions, version }, (at) => renderPlanes(raster, source.tags, at), lattice);
  return { picture: await render(pipelineOf(raster)), nodes, grid, survey, version };
}

/** The original as its file stores it, which is how a base holds it: not turned, and in its own colours. */
export async function storedPixels(original: string): Promise<Pixels> {
  return render(pipelineOf((await loadPicture(original, 'work')).raster));
}

function expand(grid: SplineGrid, nodes: Float32Array): Float32Array {
  const { width, height } = grid.pixels;
  const out = new Float32Array(width * height);
  for (let y = 0; y < height; y++) grid.expand(nodes, y, out.subarray(y * width, (y + 1) * width));
  return out;
}

/** Noise does most harm with a variance in proportion to the amplitude that it has to drown. */
function noiseFor(grid: SplineGrid, amplitudes: Float32Array, random: Random): Float32Array {
  return expand(
    grid,
    tabulate(amplitudes.length, (i) => Math.sqrt(amplitudes[i]) * gaussian(random)),
  );
}

/** What a denoiser removes. A large picture is denoised at the size at which its mark is as fine as a small one's. */
export async function byDenoiser(loot: Loot, denoise: Denoiser, sigma: number): Promise<Removal> {
  const { picture, grid, survey } = await assembleMean(loot);
  const luma = brightnessOf(picture);
  const factor = (3 * grid.nodes.width) / luma.width;
  const small: Plane = factor < 0.8 ? shrink(luma, scaled(luma, factor)) : luma;
  const removed = planeOf(small, plus(small.data, denoise(small, sigma), -1));
  const estimate = small === luma ? removed.data : warp(removed, [1, 0, 0, 0, 1, 0, 0, 0, 1], luma).data;
  return { picture, estimate, noise: noiseFor(grid, (await survey()).mask.amplitudes, loot.random) };
}

/** What a round trip through the original's own codec removes. */
export async function byEncoder(loot: Loot, encode: (pipeline: Sharp) => Promise<Pixels>): Promise<Removal> {
  const { picture, grid, survey } = await assembleMean(loot);
  const estimate = plus(brightnessOf(picture).data, brightnessOf(await encode(edit(picture))).data, -1);
  return { picture, estimate, noise: noiseFor(grid, (await survey()).mask.amplitudes, loot.random) };
}

/** Predicts each node from its neighbours and from the base's detail, and guesses its sign from the miss. */
export async function byBlocks(loot: Loot): Promise<Removal> {
  const { picture, nodes, grid, survey } = await assembleMean(loot);
  const { amplitudes, activity } = (await survey()).mask;
  const detail = planeOf(picture, plus(brightnessOf(picture).data, expand(grid, nodes), -1));
  const reach = Math.round(picture.width / grid.nodes.width / 3);
  const hints = [reach, 2 * reach].map((radius) => grid.fitPlane(boxBlur(detail, radius).data));
  const around = [...ringSums(planeOf(grid.nodes, nodes)), ...hints];
  const everywhere = new Float32Array(nodes.length).fill(1);
  const misses = plus(nodes, fitByBand(bandsOf(activity, everywhere), around, nodes, everywhere), -1);
  const power = localPower(planeOf(grid.nodes, misses), everywhere, 2);
  const guesses = tabulate(nodes.length, (i) => {
    const host = Math.max(0.2 * power[i], power[i] - amplitudes[i] ** 2) + 0.05;
    return amplitudes[i] * Math.tanh((amplitudes[i] * misses[i]) / host);
  });
  return { picture, estimate: expand(grid, guesses), noise: noiseFor(grid, amplitudes, loot.random) };
}

/**
 * Shrinks and drowns each wavelet coefficient of the nodes, at the price that spends `error`, as a mean square.
 *
 * @param turned - Whether to work upside down, so that the coefficients are not those that the reader looks at.
 */
export async function byWaterFilling(loot: Loot, error: number, turned: boolean): Promise<Removal> {
  const { picture, nodes, grid, survey } = await assembleMean(loot);
  const { amplitudes } = (await survey()).mask;
  const turn = (data: Float32Array): Float32Array => (turned ? data.toReversed() : data);
  const spectrum = spectrumOf(planeOf(grid.nodes, turn(nodes)), turn(amplitudes));
  const draws = tabulate(nodes.length, () => gaussian(loot.random));
  const changeAt = (price: number): Float32Array => {
    const [kept, noise] = fillAt(spectrum, price);
    const change = spectrum.coefficients.map((value, i) => (1 - kept[i]) * value + Math.sqrt(noise[i]) * draws[i]);
    return turn(transformWavelets(planeOf(grid.nodes, change), 'inverse'));
  };
  const sample = new SplineGrid({ width: 2 * grid.nodes.width, height: 2 * grid.nodes.height }, grid.nodes);
  const price = priceFor(error, (tried) => {
    const change = expand(sample, changeAt(tried));
    return dot(change, change) / change.length;
  });
  const noise = noiseFor(grid, amplitudes, loot.random);
  return { picture, estimate: expand(grid, changeAt(price)), whole: true, noise };
}

/**
 * Lossy WebP transforms what is left after a prediction. Most predictions are constant along rows or columns, which
 * leaves the other nine coefficients of a block on a lattice.
 */
function webpLattice(original: Pixels): Lattice {
  const { width, data } = transform(new BlockDct(4), brightnessOf(original), 4);
  const diagonals = data.filter((value, at) => at % 4 === 1 && Math.floor(at / width) % 4 === 1 && Math.abs(value) > 3);
  const stride = Math.ceil(diagonals.length / 4000);
  const { step } = stepOf([...diagonals.filter((_, rank) => rank % stride === 0).map(Math.abs)], 6);
  return {
    side: 4,
    left: 0,
    top: 0,
    steps: Array.from({ length: 16 }, (_, at) => (at < 4 || at % 4 === 0 ? 1 : step)),
  };
}

/** Decodes back to the lattice of `lossy`, a JPEG or a WebP, which is the original or what it was made from. */
export async function byLattice(loot: Loot, lossy = loot.original, rounds = LATTICE_ROUNDS): Promise<Removal> {
  const { picture, grid, survey, version } = await assembleMean(loot);
  // The leaker is given the steps, which a base's header and a copy's pixels nearly tell.
  const { source } = await loadPicture(lossy, 'work');
  const lattice = source.jpeg ? statedLattice(await readFile(lossy)) : webpLattice(await storedPixels(lossy));
  const known = await survey(source.jpeg && version > 1 ? lattice : undefined);
  const { mark, doubt, offset } = decodeLattice(brightnessOf(picture), lattice, known, rounds);
  return {
    picture,
    first: offset,
    estimate: expand(grid, mark),
    noise: noiseFor(grid, doubt.map(Math.sqrt), loot.random),
  };
}
