/** `npm run bench -- [GROUP…]`: measures each row beside its baseline in one run, and prints a Markdown table. */
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { apart } from './measure';
import type { Row } from './row';

/** Each group is the export `GROUPRows` of a module. */
const GROUPS: Record<string, string> = {
  startup: 'release-1/commands',
  photo: 'release-1/commands',
  recording: 'release-1/commands',
  jpeg: 'release-1/media',
  wav: 'release-1/media',
  overhead: 'sale',
  sale: 'sale',
  paillier: 'paillier',
  ranking: 'ranking',
  image: 'image',
  gas: 'gas',
  growth: 'growth',
  catalogue: 'catalogue',
  collection: 'collection',
  service: 'service',
  audio: 'audio',
  pdf: 'pdf',
  video: 'video',
  page: 'page',
};

function figure(value: number): string {
  return value.toLocaleString('en-US', value >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });
}

/** A shorter time reads better the other way up. */
function ratioOf(measured: number, against: number, unit: string): string {
  const faster = measured < against && (unit === 's' || unit === 'CPU s');
  return faster ? `${figure(against / measured)}× as fast` : `${figure(measured / against)}×`;
}

function line({ work, baseline = '', measured, against, unit, peakMegabytes }: Row): string {
  const beside = against === undefined ? ['', ''] : [`${figure(against)} ${unit}`, ratioOf(measured, against, unit)];
  const memory = peakMegabytes ? `${Math.round(peakMegabytes)} MB` : '';
  return `| ${[work, `${figure(measured)} ${unit}`, baseline, ...beside, memory].join(' | ')} |`;
}

async function main(asked: string[]): Promise<void> {
  const names = Object.keys(GROUPS);
  const unknown = asked.find((name) => !names.includes(name));
  if (unknown) throw new Error(`there is no group ${unknown}: choose from ${names.join(', ')}`);
  console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.versions.node}\n`);
  console.log(`| Work | Measured | Baseline | Measured | Ratio | Peak memory |\n|${' --- |'.repeat(6)}`);
  for (const name of asked.length > 0 ? asked : names) {
    const args = name === 'image' && process.env.BENCH_LARGE_PHOTO ? [process.env.BENCH_LARGE_PHOTO] : [];
    const rows = await apart<Row[]>(join(__dirname, GROUPS[name]), `${name}Rows`, ...args);
    for (const row of rows) console.log(line(row));
  }
}

main(process.argv.slice(2)).catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
