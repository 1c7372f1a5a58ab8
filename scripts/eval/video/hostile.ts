/**
 * Leakers who have read the source, as in the pictures' evaluation. Each estimates the mark, takes out the multiple of
 * it that serves them best, and spends the rest of their error on noise on the mark's own grid. The noise stands still,
 * so that a reader cannot average it away.
 */
import { dot, plus, tabulate } from '../../../src/media/signal/vector';
import { encodeCopy } from '../../../src/media/video/files/encode';
import { restoredFeed } from '../../../src/media/video/files/filter-graphs';
import { STEP } from '../../../src/media/video/mark/assembly/block-format';
import { segmentAt, TICKS } from '../../../src/media/video/source-info';
import type { Attack } from '../attack';
import { DENOISERS } from '../image/denoisers';
import { drawStart, SECONDS } from './edits';
import { byDenoiser, byFilter, byStillParts, byWholeMean, holdingOf, type Estimate } from './estimates';

/** A leaker wants a video at least this near to the original, before their encoder's loss. */
const LEAST_PSNR = 33;
/** The mean square of white noise on the nodes once expanded, relative to the nodes' own. */
const EXPANDED_POWER = 0.664;
const FACTORS = [0.4, 0.7, 1];

/** What is left of the mark and added to it. A factor of 1 cancels the mark on average, as far as the error allows. */
function spoil(
  mark: Float32Array,
  estimate: Float32Array,
  noise: Float32Array,
  factor: number,
  psnr: number,
): Float32Array {
  const room = (255 ** 2 / 10 ** (psnr / 10) / EXPANDED_POWER) * mark.length - dot(mark, mark);
  const [along, power] = [dot(mark, estimate), dot(estimate, estimate) + 1e-6];
  const greatest = (along + Math.sqrt(along ** 2 + power * room)) / power;
  const multiple = along > 0 ? Math.min(greatest, factor * Math.min(dot(mark, mark) / along, greatest)) : 0;
  const spare = Math.max(0, room + 2 * multiple * along - multiple ** 2 * power);
  return plus(plus(mark, estimate, -multiple), noise, Math.sqrt(spare / dot(noise, noise)));
}

function subtracting(name: string, estimate: Estimate, psnr = LEAST_PSNR): Attack {
  return {
    name,
    sources: 1,
    target: 0.95,
    fromBlocks: true,
    settings: FACTORS.map((factor) => `factor ${factor}`),
    async make(loot) {
      const holding = await holdingOf(loot.original, loot.basePath, loot.blocks[0]);
      const { base, marked, unmarked } = holding;
      const from = Math.round((await drawStart(loot, SECONDS.lone)) * TICKS);
      const to = from + SECONDS.lone * TICKS;
      const noise = tabulate(marked[0].data.length, () => loot.random.uniform() - loot.random.uniform());
      const nodes: Float32Array[] = [];
      for (const [segment, { data }] of marked.entries()) {
        const plain = unmarked[segment].data;
        const shown = segment >= segmentAt(from) && segment <= segmentAt(to);
        const guess = shown && (await estimate(holding, segment));
        const spoilt = guess
          ? plus(plain, spoil(plus(data, plain, -1), guess, noise, FACTORS[loot.setting ?? 0], psnr))
          : data;
        nodes.push(spoilt.map((level) => level / STEP));
      }
      const feed = restoredFeed(loot.basePath, base, nodes);
      const [start, end] = [from, to].map((tick) => tick + base.header.firstTick);
      const path = `${loot.stem}.mp4`;
      await encodeCopy(
        { ...feed, graph: `${feed.graph},trim=start_pts=${start}:end_pts=${end},setpts=PTS-STARTPTS` },
        path,
      );
      return path;
    },
  };
}

export const HOSTILE_ATTACKS: readonly Attack[] = [
  ...Object.entries(DENOISERS).map(([name, denoise]) =>
    subtracting(`over-subtraction, ${name}`, byDenoiser(denoise, 6)),
  ),
  subtracting('signs guessed from base and blocks', byFilter(true)),
  subtracting('still parts averaged over time', byStillParts),
  subtracting('the mean of all frames subtracted', byWholeMean),
];
