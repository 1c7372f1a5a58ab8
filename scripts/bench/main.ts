/** `npm run bench -- [GROUP…]`: measures each row beside its baseline in one run, and prints a Markdown table. */
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { apart } from './measure';
import type { Row } from './row';

const GROUPS = [
  'sale',
  'paillier',
  'ranking',
  'image',
  'gas',
  'growth',
  'catalogue',
  'collection',
  'service',
  'audio',
  'pdf',
  'video',
  'page',
];

function figure(value: number): string {
  return value.toLocaleString('en-US', value >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });
}

/** A small ratio reads better the other way up. */
function times(ratio: number, inverted: boolean): string {
  return inverted ? `${figure(1 / ratio)}× faster` : `${figure(ratio)}×`;
}

function line({ work, baseline, measured, against, unit, target, peakMegabytes }: Row): string {
  const ratio = measured / against;
  const { atMost = Infinity, atLeast = 0 } = target ?? {};
  const inverted = unit === 's' && (target ? atMost : ratio) <= 0.2;
  const goal = atLeast > 0 ? `≥ ${times(atLeast, false)}` : `${inverted ? '≥' : '≤'} ${times(atMost, inverted)}`;
  const verdict = target ? `${goal}${ratio <= atMost && ratio >= atLeast ? '' : ', **missed**'}` : '';
  const memory = peakMegabytes ? `${Math.round(peakMegabytes)} MB` : '';
  const cells = [
    work,
    `${figure(measured)} ${unit}`,
    baseline,
    `${figure(against)} ${unit}`,
    times(ratio, inverted),
    verdict,
    memory,
  ];
  return `| ${cells.join(' | ')} |`;
}

async function main(asked: string[]): Promise<void> {
  const unknown = asked.find((name) => !GROUPS.includes(name));
  if (unknown) throw new Error(`there is no group ${unknown}: choose from ${GROUPS.join(', ')}`);
  console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.versions.node}\n`);
  console.log(`| Work | Measured | Baseline | Measured | Ratio | Target | Peak memory |\n|${' --- |'.repeat(7)}`);
  for (const name of asked.length > 0 ? asked : GROUPS) {
    const args = name === 'image' && process.env.BENCH_LARGE_PHOTO ? [process.env.BENCH_LARGE_PHOTO] : [];
    for (const row of await apart<Row[]>(join(__dirname, name), `${name}Rows`, ...args)) console.log(line(row));
  }
}

main(process.argv.slice(2)).catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
