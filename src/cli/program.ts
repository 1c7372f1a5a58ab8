/** Every command and flag. A command loads what it needs only when it runs, so that `--help` loads next to nothing. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { plainText } from '../errors';
import { addBuyer } from './buyer';
import { addChain } from './chain';
import { addJudge } from './judge';
import { addPlan } from './plan';
import { addProvider } from './provider';
import { addSandbox } from './sandbox';
import { addVerify } from './verify';

export function buildProgram(): Command {
  const { version } = JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as { version: string };
  const program = new Command('cardmark')
    .description(
      'Give each recipient an invisibly fingerprinted copy, name a leaker, and let nobody frame an innocent.',
    )
    .version(version)
    .exitOverride()
    .configureOutput({
      outputError: (text, write) =>
        write(`cardmark: ${plainText(text.replace(/^error: |\.\s*$/g, '')).trim()}; see --help\n`),
    })
    .addHelpText('after', '\nStart with: cardmark demo');
  for (const add of [addSandbox, addPlan, addChain, addProvider, addBuyer, addJudge, addVerify]) add(program);
  return program;
}
