/** Ranks a million halfwords from the Provider's own encrypted SQLite store, by byte tables and by a loop over bits. */
import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { ZeroHash } from 'ethers';
import { openDatabase } from '../../src/agent/database';
import { Home } from '../../src/agent/home';
import { BatchStore } from '../../src/provider/batch-store';
import { rank } from '../../src/provider/ranking';
import { MIGRATIONS, type Tables } from '../../src/provider/schema';
import { Halfscorer, type ScoringInput } from '../../src/tardos';
import { Scoring } from '../../src/tardos/scoring';
import { cost, printRow } from './table';
import { range } from './trials';

const HALFWORDS = 1_000_000;
const HALFWORDS_A_WRITE = 50_000;
const BEST = 20;
const WORK = ZeroHash;

/** The fairest plain loop: the same integer weights, and no branch to mispredict. */
class BitByBit extends Halfscorer {
  constructor(
    input: ScoringInput,
    private readonly plain: Scoring,
  ) {
    super(input);
  }

  override score(packed: Uint8Array, offset: number): number {
    const { weights } = this.plain;
    let total = 0;
    for (let j = 0; j < weights.length; j++) {
      total = (total + weights[j] * ((packed[offset + (j >> 3)] >> (j & 7)) & 1)) | 0;
    }
    return this.plain.scoreOf(total);
  }
}

async function fill(store: BatchStore, bytes: number): Promise<void> {
  for (let written = 0; written < HALFWORDS; written += HALFWORDS_A_WRITE) {
    const all = randomBytes(HALFWORDS_A_WRITE * bytes);
    const halfwords = range(0, HALFWORDS_A_WRITE).map((j) => all.subarray(j * bytes, (j + 1) * bytes));
    await store.append(WORK, halfwords);
  }
}

async function compare(store: BatchStore, input: ScoringInput): Promise<void> {
  const rankings: unknown[] = [];
  const costOf = (scorer: Halfscorer): Promise<number> =>
    cost(async () => rankings.push(await rank(store.pages(WORK), scorer, BEST)));
  const tables = await costOf(new Halfscorer(input));
  const bits = await costOf(new BitByBit(input, new Scoring(input)));
  if (!rankings.every((ranking) => isDeepStrictEqual(ranking, rankings[0]))) throw new Error('the rankings differ');
  printRow(['Ranking a million stored halfwords by byte tables', tables]);
  printRow([`The same by a loop over bits (${(bits / tables).toFixed(1)} times as long)`, bits]);
}

export async function measureRanking(input: ScoringInput): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'cardmark-halfwords-'));
  try {
    const home = await Home.open(folder, 'provider');
    const { sql } = await openDatabase<Tables>(home, MIGRATIONS);
    try {
      const store = new BatchStore(sql, home.vault);
      await fill(store, Math.ceil(input.positions.length / 8));
      await compare(store, input);
    } finally {
      await sql.destroy();
    }
  } finally {
    await rm(folder, { recursive: true });
  }
}
