/** `npm run eval -- DIR`: how well the files in a folder are traced. Exits with 1 if a target is missed. */
import { readdir, stat } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { fileError, InputError } from '../../src/errors';
import { evaluate, type Evaluation, type Slice, type Trial } from './harness';
import { failures, succeeded, tables } from './table';

interface Options extends Slice {
  readonly files?: RegExp;
  readonly json?: boolean;
}

function pattern(text: string): RegExp {
  try {
    return new RegExp(text, 'i');
  } catch {
    throw new InvalidArgumentError('It is not a regular expression.');
  }
}

function count(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('It is not a whole number from 1 up.');
  return Number(text);
}

async function filesAt(given: string): Promise<string[]> {
  // npm runs scripts from the package's folder, and says where it was called from.
  const path = resolve(process.env.INIT_CWD ?? '.', given);
  try {
    if (!(await stat(path)).isDirectory()) return [path];
    const entries = await readdir(path, { withFileTypes: true });
    return entries.flatMap((entry) => (entry.isDirectory() ? [] : [join(path, entry.name)])).sort();
  } catch (error) {
    throw fileError(error, path);
  }
}

function announce(trial: Trial): void {
  const cases = trial.outcomes.join(', ') || 'no case';
  console.error(`${succeeded(trial) ? 'ok  ' : 'miss'} ${trial.file}: ${trial.attack}: ${trial.finding}; ${cases}`);
}

async function run(paths: string[], options: Options): Promise<void> {
  const files = (await Promise.all(paths.map(filesAt))).flat();
  const evaluations: Evaluation[] = [];
  const refused: string[] = [];
  for (const file of files.filter((path) => options.files?.test(basename(path)) ?? true)) {
    let tried = 0;
    try {
      evaluations.push(await evaluate(file, options, (trial) => (tried++, announce(trial))));
    } catch (error) {
      if (!(error instanceof InputError) || tried > 0) throw error;
      refused.push(error.message);
      console.error(`refused: ${error.message}`);
    }
  }
  if (!evaluations.some(({ trials }) => trials.length > 0)) throw new InputError('no file and attack were left to try');
  const missed = failures(evaluations);
  const notes = [...refused.map((line) => `\nRefused: ${line}`), ...missed.map((line) => `\nMissed: ${line}`)];
  console.log(
    options.json ? JSON.stringify({ evaluations, refused, missed }) : `${tables(evaluations)}\n${notes.join('')}`,
  );
  if (missed.length > 0) process.exitCode = 1;
}

new Command('npm run eval --')
  .description("Sells each file, leaks its copies in many ways, and takes each leak through to the Judge's ruling.")
  .argument('<paths...>', 'works, or folders of them')
  .option('--files <pattern>', 'only files whose name matches this regular expression', pattern)
  .option('--attacks <pattern>', 'only attacks whose name matches this regular expression', pattern)
  .option('--limits', 'also run the attacks that probe where tracing stops')
  .option('--trials <count>', 'trials of each attack on each file', count, 1)
  .option('--seed <number>', 'fixes who leaks and how', count, 1)
  .option('--direct', 'skip the parties and the chain, and score each leak as they would')
  .option('--json', 'print every trial as JSON')
  .action(run)
  .parseAsync()
  .catch((error: unknown) => {
    console.error(error instanceof InputError ? error.message : error);
    process.exitCode = error instanceof InputError ? 2 : 1;
  });
