/** A medium's steps, each in a new process. Each release splits the work in its own format, at its default code. */
import { mkdtemp } from 'node:fs/promises';
import { join } from 'node:path';
import { build } from 'esbuild';
import { withFolder, type Cost } from '../measure';
import { leakCrop } from '../photos';
import type { Row } from '../row';
import type { Step } from './media-step';
import { largePhoto, longRecording, node, takeTurns } from './turns';

type Runner = (root: string, step: Step, dir: string) => Promise<Cost>;

/** The step is compiled ahead: under tsx, a release's modules and threads would load through its hooks. */
async function runnerOf(medium: 'image' | 'audio', file: string, scratch: string): Promise<Runner> {
  const outfile = join(scratch, 'media-step.js');
  await build({ entryPoints: [join(__dirname, 'media-step.ts')], outfile, format: 'cjs', platform: 'node' });
  return async (root, step, dir) => JSON.parse(await node(outfile, root, medium, step, dir, file)) as Cost;
}

export function jpegRows(): Promise<Row[]> {
  return withFolder(async (scratch) => {
    const { path, name } = await largePhoto(scratch);
    const run = await runnerOf('image', path, scratch);
    return takeTurns('s', 3, async (root, dir) => {
      const [split, assembled] = [await run(root, 'split', dir), await run(root, 'assemble', dir)];
      await leakCrop(join(dir, 'copy.jpg'), join(dir, 'leak'));
      const read = await run(root, 'read', dir);
      return {
        [`Split ${name}`]: split.seconds,
        'Assemble it': assembled.seconds,
        'Read a cropped leak of it': read.seconds,
        'All three': split.seconds + assembled.seconds + read.seconds,
      };
    });
  });
}

export function wavRows(): Promise<Row[]> {
  return withFolder(async (scratch) => {
    const { path, name } = await longRecording(scratch);
    const run = await runnerOf('audio', path, scratch);
    const splits = new Map<string, string>();
    return takeTurns('CPU s', 3, async (root) => {
      const dir = splits.get(root) ?? (await mkdtemp(join(scratch, 'split-')));
      if (!splits.has(root)) await run(root, 'split', dir);
      splits.set(root, dir);
      return { [`Assemble a WAV copy of ${name}`]: (await run(root, 'assemble', dir)).cpuSeconds };
    });
  });
}
