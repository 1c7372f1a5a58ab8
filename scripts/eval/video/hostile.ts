/**
 * Leakers who have read the source, as in the pictures' evaluation. Each estimates the mark, takes out the multiple of
 * it that serves them best, and spends the rest of their error on noise that is shaped like the mark. The noise stands
 * still, so that a reader cannot average it away.
 */
import { fillAt, priceFor, spectrumOf } from '../../../src/media/image/mark/hostile-capacity';
import { planeOf, type Size } from '../../../src/media/signal/plane';
import { SplineGrid } from '../../../src/media/signal/spline-grid';
import { dot, plus, tabulate } from '../../../src/media/signal/vector';
import { transformWavelets } from '../../../src/media/signal/wavelet';
import { encodeCopy } from '../../../src/media/video/files/encode';
import { remainderFeed, withBackdrops } from '../../../src/media/video/files/filter-graphs';
import { STEP } from '../../../src/media/video/mark/assembly/node-spectrum';
import { workingSize } from '../../../src/media/video/mark/measure-segments';
import { segmentAt, TICKS } from '../../../src/media/video/source-info';
import { gaussian } from '../../../src/tardos/random';
import type { Attack } from '../attack';
import { DENOISERS } from '../image/denoisers';
import { drawStart, SECONDS } from './edits';
import { byDenoiser, byFilter, byStillParts, byWholeMean, holdingOf, type Estimate, type Holding } from './estimates';

/** The mean squared error of 33 dB. A leaker wants a video this near to the original, before their encoder's loss. */
const MOST_ERROR = 255 ** 2 / 10 ** 3.3;
const FACTORS = [0.4, 0.7, 1];
/** How far a coefficient's strength is judged by itself, and not by its neighbours. */
const OWN_SHARES = [0, 0.5, 0.9];

/** The error that a leaker leaves on a segment's nodes. `draws` are standard normal, one a coefficient. */
type Spoiler = (holding: Holding, segment: number, draws: Float32Array, setting: number) => Promise<Float32Array>;

/** At the working size, where an error has nearly the mean square that it has in a frame. */
function expanded(grid: Size, nodes: Float32Array): Float32Array {
  const { width, height } = workingSize(grid);
  const [spline, out] = [new SplineGrid({ width, height }, grid), new Float32Array(width * height)];
  for (let y = 0; y < height; y++) spline.expand(nodes, y, out.subarray(y * width, (y + 1) * width));
  return out;
}

const synthesis = (grid: Size, coefficients: Float32Array): Float32Array =>
  transformWavelets(planeOf(grid, coefficients), 'inverse');

/** A factor of 1 cancels the mark on average, as far as the error allows. */
function subtracting(estimate: Estimate): Spoiler {
  return async (holding, segment, draws, setting) => {
    const grid = holding.base.nodes;
    const added = plus(holding.marked[segment].data, holding.unmarked[segment].data, -1);
    // Noise does most harm with a variance in proportion to the amplitude that it has to drown.
    const noise = synthesis(
      grid,
      draws.map((draw, i) => draw * Math.sqrt(holding.amplitudes[segment][i])),
    );
    const guess = await estimate(holding, segment);
    const [mark, guessed, noisy] = [added, guess, noise].map((nodes) => expanded(grid, nodes));
    const room = MOST_ERROR * mark.length - dot(mark, mark);
    const [along, power] = [dot(mark, guessed), dot(guessed, guessed) + 1e-6];
    const greatest = (along + Math.sqrt(along ** 2 + power * room)) / power;
    const multiple = along > 0 ? FACTORS[setting] * Math.min(dot(mark, mark) / along, greatest) : 0;
    const spare = Math.max(0, room + 2 * multiple * along - multiple ** 2 * power);
    return plus(plus(added, guess, -multiple), noise, Math.sqrt(spare / (dot(noisy, noisy) + 1e-6)));
  };
}

/** Shrinks and drowns each of the mark's own coefficients, at the price that spends the error. */
const filling: Spoiler = ({ base: { nodes: grid }, marked, unmarked, amplitudes }, segment, draws, setting) => {
  const pooled = spectrumOf(marked[segment], amplitudes[segment]);
  const own = OWN_SHARES[setting];
  const variance = pooled.variance.map((around, i) => (1 - own) * around + own * pooled.coefficients[i] ** 2);
  const spectrum = { ...pooled, variance, amplitude: amplitudes[segment] };
  const errorAt = (price: number): Float32Array => {
    const [kept, noise] = fillAt(spectrum, price);
    const left = tabulate(draws.length, (i) => kept[i] * spectrum.coefficients[i] + Math.sqrt(noise[i]) * draws[i]);
    return plus(synthesis(grid, left), unmarked[segment].data, -1);
  };
  const price = priceFor(MOST_ERROR, (tried) => {
    const error = expanded(grid, errorAt(tried));
    return dot(error, error) / error.length;
  });
  return Promise.resolve(errorAt(price));
};

function hostile(name: string, spoil: Spoiler, seconds = SECONDS.lone): Attack {
  return {
    name,
    sources: 1,
    target: 0.95,
    fromBlocks: true,
    settings:
      spoil === filling ? OWN_SHARES.map((share) => `own share ${share}`) : FACTORS.map((factor) => `factor ${factor}`),
    async make(loot) {
      const holding = await holdingOf(loot.original, loot.basePath, loot.blocks[0]);
      const { base, marked, unmarked } = holding;
      const from = Math.round((await drawStart(loot, seconds)) * TICKS);
      const to = from + seconds * TICKS;
      const draws = tabulate(marked[0].data.length, () => gaussian(loot.random));
      const nodes: Float32Array[] = [];
      for (const [segment, { data }] of marked.entries()) {
        const shown = segment >= segmentAt(from) && segment <= segmentAt(to);
        const levels = shown
          ? plus(unmarked[segment].data, await spoil(holding, segment, draws, loot.setting ?? 0))
          : data;
        nodes.push(tabulate(levels.length, (i) => levels[i] / STEP));
      }
      const { firstTick } = base.header;
      const whole = remainderFeed(loot.basePath, base);
      const part = { ...whole, graph: `${whole.graph},trim=start_pts=${firstTick + from}:end_pts=${firstTick + to}` };
      const feed = withBackdrops(part, 'restore', { grid: base.nodes, firstTick }, nodes);
      const path = `${loot.stem}.mp4`;
      await encodeCopy({ ...feed, graph: `${feed.graph},setpts=PTS-STARTPTS` }, path);
      return path;
    },
  };
}

export const HOSTILE_ATTACKS: readonly Attack[] = [
  ...Object.entries(DENOISERS).map(([name, denoise]) =>
    hostile(`over-subtraction, ${name}`, subtracting(byDenoiser(denoise, 6))),
  ),
  hostile('signs guessed from base and blocks', subtracting(byFilter(true))),
  hostile('still parts averaged over time', subtracting(byStillParts)),
  hostile('the mean of all frames subtracted', subtracting(byWholeMean)),
  hostile('water-filling on wavelets', filling),
  hostile('water-filling on wavelets, 30 seconds', filling, 30),
];
