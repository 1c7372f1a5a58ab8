/** Every command and flag. A command loads what it needs only when it runs, so that `--help` loads next to nothing. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { plainText } from '../errors';
import { addBuyer } from './buyer';
import { addChain } from './chain';
import { addUp } from './console';
import { addJudge } from './judge';
import { addPlan } from './plan';
import { addProvider } from './provider';
import { addSandbox } from './sandbox';
import { addVerify } from './verify';

/** Puts Commander's complaints on one line, which ends with the help that applies. */
function wordErrors(command: Command, parents = ''): void {
  const name = parents + command.name();
  command.configureOutput({
    outputError(text, write) {
      const problem = plainText(text.replace(/^error: |\.\s*$/g, '')).trim();
      const advice = problem.startsWith('too many') ? 'give one file at a time, quote a value with spaces, or ' : '';
      write(`cardmark: ${problem}; ${advice}see "${name} --help"\n`);
    },
  });
  for (const child of command.commands) wordErrors(child, `${name} `);
}

export function buildProgram(): Command {
  const { version } = JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as { version: string };
  const program = new Command('cardmark')
    .description(
      'Give each recipient an invisibly fingerprinted copy, name a leaker, and let nobody frame an innocent.',
    )
    .version(version)
    .exitOverride()
    .addHelpText('after', '\nStart with: cardmark demo, or in a browser: cardmark up');
  for (const add of [addUp, addSandbox, addPlan, addChain, addProvider, addBuyer, addJudge, addVerify]) add(program);
  wordErrors(program);
  return program;
}
