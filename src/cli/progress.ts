/** Progress on stderr: a bar on a terminal, and a line for each stage elsewhere. */
import { Presets, SingleBar } from 'cli-progress';
import type { Progress } from '../progress';

let current: { stage: string; bar?: SingleBar } | undefined;

export function endProgress(): void {
  current?.bar?.stop();
  current = undefined;
}

export const showProgress: Progress = (stage, done, total) => {
  if (current?.stage !== stage) {
    endProgress();
    const format = `${stage.padEnd(26)} {bar} {percentage}%`;
    const options = { format, stream: process.stderr, clearOnComplete: true, barsize: 30, linewrap: true };
    current = { stage, bar: process.stderr.isTTY ? new SingleBar(options, Presets.shades_classic) : undefined };
    if (current.bar) current.bar.start(total, done);
    else process.stderr.write(`${stage}…\n`);
  }
  current.bar?.update(done);
};
