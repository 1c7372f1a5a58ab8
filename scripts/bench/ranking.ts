/** Ranking halfwords of the default code, read from the Provider's own encrypted store. */
import { randomBytes } from 'node:crypto';
import { itemAt } from '../../src/crypto/bytes';
import { BatchStore, HALFWORDS_A_PAGE } from '../../src/provider/store/batch-store';
import { MIGRATIONS, type Tables } from '../../src/provider/store/schema';
import { rank } from '../../src/provider/tracing/ranking';
import { openDatabase } from '../../src/storage/database';
import { Home } from '../../src/storage/home';
import { DEFAULT_GOAL, drawBiases, drawFingerprint, Halfscorer, hardWord, plan, seededRandom } from '../../src/tardos';
import { Scoring, type ScoringInput } from '../../src/tardos/decoding/scoring';
import { apart, cost, median, peakMegabytes, withPhoto } from './measure';
import type { Row } from './row';

const WORK = 'work';
const SALES = 1_000_000;
const ROUNDS = 3;

interface Ranking {
  seconds: number;
  plainSeconds: number;
  megabytes: number;
}

/** The same integer weights, added bit by bit without a branch. */
async function plainBest(store: BatchStore, input: ScoringInput): Promise<number> {
  const { weights } = new Scoring(input);
  let best = { ordinal: -1, total: -Infinity };
  for await (const { first, count, bits } of store.pages(WORK)) {
    for (let i = 0; i < count; i++) {
      const total = plainTotal(weights, bits, i * (bits.length / count));
      if (total > best.total) best = { ordinal: first + i, total };
    }
  }
  return best.ordinal;
}

function plainTotal(weights: Int32Array, bits: Uint8Array, offset: number): number {
  let total = 0;
  for (let j = 0; j < weights.length; j++) total += weights[j] * ((bits[offset + (j >> 3)] >> (j & 7)) & 1);
  return total;
}

export function timeRanking(sales: number): Promise<Ranking> {
  return withPhoto(async (dir) => {
    const home = await Home.open(dir, 'provider');
    const store = new BatchStore((await openDatabase<Tables>(home, MIGRATIONS)).sql, home.vault);
    const [shape, random] = [plan(DEFAULT_GOAL), seededRandom(1)];
    const size = Math.ceil(shape.halfword / 8);
    for (let done = 0; done < sales; done += HALFWORDS_A_PAGE) {
      const bits = randomBytes(size * Math.min(HALFWORDS_A_PAGE, sales - done));
      await store.append(
        WORK,
        Array.from({ length: bits.length / size }, (_, i) => itemAt(bits, i, size)),
      );
    }
    const biases = drawBiases(shape, random);
    const positions = Array.from({ length: shape.halfword }, (_, j) => j);
    const input = {
      word: hardWord(drawFingerprint(biases, random)),
      biases,
      positions,
      decoder: 'likelihood' as const,
    };

    const rounds: [number, number][] = [];
    for (let round = 0; round < ROUNDS; round++) {
      const winners: number[] = [];
      const fast = await cost(async () =>
        winners.push((await rank(store.pages(WORK), new Halfscorer(input), 100)).best[0].ordinal),
      );
      const plain = await cost(async () => winners.push(await plainBest(store, input)));
      if (winners[0] !== winners[1]) throw new Error('the two rankings disagree');
      rounds.push([fast.seconds, plain.seconds]);
    }
    const [seconds, plainSeconds] = [0, 1].map((i) => median(rounds.map((round) => round[i])));
    return { seconds, plainSeconds, megabytes: peakMegabytes() };
  });
}

export async function rankingRows(): Promise<Row[]> {
  const tenth = await apart<Ranking>(__filename, 'timeRanking', SALES / 10);
  const all = await apart<Ranking>(__filename, 'timeRanking', SALES);
  const work = 'Ranking 1,000,000 halfwords';
  const common = { measured: all.seconds, unit: 's', peakMegabytes: all.megabytes };
  return [
    {
      work,
      baseline: 'A plain loop over bits, on the same store',
      against: all.plainSeconds,
      ...common,
    },
    { work, baseline: 'Ranking 100,000', against: tenth.seconds, ...common },
  ];
}
