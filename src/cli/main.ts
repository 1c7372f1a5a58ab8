#!/usr/bin/env node
/** The command line. Exit 0 when the job ran, whatever the verdict; 2 for bad input; 1 otherwise. */
import { CommanderError } from 'commander';
import { CardmarkError, fileError, InputError, plainText, UnmarkableFilesError } from '../errors';
import { notice } from './output';
import { buildProgram } from './program';
import { endProgress } from './progress';

function exitCodeOf(thrown: unknown): number {
  // Commander has printed its own line, or the help.
  if (thrown instanceof CommanderError) return thrown.exitCode === 0 ? 0 : 2;
  const error = fileError(thrown);
  const message = error instanceof Error ? error.message : String(error);
  const hint = error instanceof CardmarkError ? '' : ' (unexpected: CARDMARK_DEBUG=1 shows where)';
  if (error instanceof UnmarkableFilesError) notice(...error.files.map(({ reason }) => `Cannot be marked: ${reason}`));
  process.stderr.write(`cardmark: ${plainText(message)}${hint}\n`);
  if (process.env.CARDMARK_DEBUG && error instanceof Error) process.stderr.write(`${error.stack}\n`);
  return error instanceof InputError ? 2 : 1;
}

async function main(): Promise<void> {
  // A reader that has seen enough, such as `head`, is no failure.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  const code = await buildProgram()
    .parseAsync()
    .finally(endProgress)
    .then(() => 0, exitCodeOf);
  // Idle connections and worker threads must not keep a finished command waiting.
  process.stderr.write('', () => process.stdout.write('', () => process.exit(code)));
}

void main();
