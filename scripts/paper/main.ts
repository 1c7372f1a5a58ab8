/** `npm run paper`: the tables and plots of docs/paper.md. Every simulation is seeded. */
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { attackTheJudge } from './audited';
import { reproduceCheating } from './cheating';
import { reproduceFraming } from './framing';
import { reproduceScores } from './scores';

void new Command('npm run paper --')
  .description("Reproduce the paper's results, and play its attack against this Judge.")
  .option('--out <folder>', 'where to write the plots', join(__dirname, '../../docs/figures'))
  .action(async ({ out }: { out: string }) => {
    mkdirSync(out, { recursive: true });
    reproduceScores();
    await reproduceFraming(out);
    await attackTheJudge(out);
    await reproduceCheating(out);
    console.log(`\nThe plots are in ${out}`);
  })
  .parseAsync();
