/** The processor time of a plan, a verdict, and the ranking of a million halfwords. */
import { randomBytes } from 'node:crypto';
import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  caseBudget,
  DEFAULT_GOAL,
  DEFAULT_NOISE,
  Halfscorer,
  judgeFingerprint,
  plan,
  seededRandom,
  suspicionLevel,
  type Plan,
  type ScoringInput,
} from '../../src/tardos';
import { Scoring } from '../../src/tardos/scoring';
import { MIXES } from './leaks';
import { printHeading, printRow, repeat } from './table';
import { drawLeak, range } from './trials';

const HALFWORDS = 1_000_000;
const HALFWORDS_A_READ = 4000;

/** The median of three runs, in milliseconds of processor time, which other programs disturb less than wall time. */
function cost(job: () => unknown): number {
  const runs = repeat(3, () => {
    const start = process.cpuUsage();
    job();
    const { user, system } = process.cpuUsage(start);
    return Math.round((user + system) / 1000);
  });
  return runs.sort((a, b) => a - b)[1];
}

function leakOf({ positions, cards, colluders }: Plan): ReturnType<typeof drawLeak> {
  const setting = { colluders, mix: MIXES.interleaving, damage: { noise: DEFAULT_NOISE } };
  return drawLeak(positions, cards, setting, seededRandom(1));
}

function verdictCost(code: Plan): number {
  const leak = leakOf(code);
  const positions = range(code.halfword, code.positions);
  const bits = leak.fingerprints[0].subarray(code.halfword);
  return cost(() => judgeFingerprint({ ...leak, positions, bits, decoder: 'likelihood', budget: caseBudget(1e-6, 1) }));
}

type Test = (packed: Uint8Array, offset: number) => boolean;

function byTables(input: ScoringInput): Test {
  const scorer = new Halfscorer(input);
  const threshold = scorer.threshold(suspicionLevel(HALFWORDS));
  return (packed, offset) => scorer.score(packed, offset) >= threshold;
}

/** The fairest plain loop: the same integer weights, and no branch to mispredict. */
function byBits(input: ScoringInput): Test {
  const { weights, innocents } = new Scoring(input);
  const threshold = innocents.threshold(suspicionLevel(HALFWORDS));
  return (packed, offset) => {
    let total = 0;
    for (let j = 0; j < weights.length; j++) total += weights[j] * ((packed[offset + (j >> 3)] >> (j & 7)) & 1);
    return total >= threshold;
  };
}

function countSuspects(path: string, bytes: number, isSuspect: Test): number {
  const file = openSync(path, 'r');
  const chunk = Buffer.alloc(HALFWORDS_A_READ * bytes);
  let suspects = 0;
  for (let length = readSync(file, chunk); length > 0; length = readSync(file, chunk)) {
    for (let offset = 0; offset < length; offset += bytes) if (isSuspect(chunk, offset)) suspects++;
  }
  closeSync(file);
  return suspects;
}

function printRanking(code: Plan): void {
  const input = { ...leakOf(code), positions: range(0, code.halfword), decoder: 'likelihood' as const };
  const bytes = Math.ceil(code.halfword / 8);
  const folder = mkdtempSync(join(tmpdir(), 'cardmark-halfwords-'));
  try {
    const path = join(folder, 'halfwords');
    writeFileSync(path, randomBytes(HALFWORDS * bytes));
    const counts = new Set<number>();
    const [tables, bits] = [byTables, byBits].map((make) =>
      cost(() => counts.add(countSuspects(path, bytes, make(input)))),
    );
    if (counts.size !== 1) throw new Error('the two rankings disagree');
    printRow(['A million halfwords from a file, by byte tables', tables]);
    printRow([`The same by a loop over bits (${(bits / tables).toFixed(1)} times as long)`, bits]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function measureSpeed(): void {
  printHeading('Processor time', ['Job', 'ms']);
  for (const colluders of [4, 10, 20]) {
    const goal = { ...DEFAULT_GOAL, colluders };
    const code = plan(goal);
    printRow([`A plan for ${colluders} colluders`, cost(() => plan(goal))]);
    printRow([`A verdict on it (m = ${code.positions})`, verdictCost(code)]);
  }
  printRanking(plan(DEFAULT_GOAL));
}
