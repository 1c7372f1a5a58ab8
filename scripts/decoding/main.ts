/** `npm run decoding`: the tables of docs/decoding.md. Every simulation is seeded. */
import { Argument, Command, InvalidArgumentError } from 'commander';
import { measureLengths } from './lengths';
import { measureMixes } from './mixes';
import { measurePromise } from './promise';
import { measureSpeed } from './speed';

const TABLES: Record<string, (trials: number) => void | Promise<void>> = {
  lengths: measureLengths,
  promise: measurePromise,
  mixes: measureMixes,
  speed: measureSpeed,
};

function parseTrials(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

void new Command('npm run decoding --')
  .description('Measure the decoders and the planner by simulation.')
  .addArgument(new Argument('[tables...]', 'which tables to measure; all by default').choices(Object.keys(TABLES)))
  .option('--trials <count>', 'leaks for the best-measured cells; the others get a share', parseTrials, 1000)
  .action(async (names: string[], { trials }: { trials: number }) => {
    for (const name of names.length > 0 ? names : Object.keys(TABLES)) await TABLES[name](trials);
  })
  .parseAsync();
