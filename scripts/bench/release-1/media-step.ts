/**
 * `node media-step.js ROOT MEDIUM STEP DIR FILE`: one step of one release's medium, which prints its cost. That runs from
 * loading the medium to the result. It imports nothing of this checkout, so that both releases start alike.
 */
import { readFile, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import type { Assembler, BlockPair, Marking } from '../../../src/media/medium';
import type { Cost } from '../measure';

export type Step = 'split' | 'assemble' | 'read';

const [root, name, step, dir, file] = process.argv.slice(2) as [string, 'image' | 'audio', Step, string, string];
const load = createRequire(join(root, 'dist', 'index.js'));
const tardos = load('./tardos') as typeof import('../../../src/tardos');
const shape = tardos.plan(tardos.DEFAULT_GOAL);
const random = tardos.seededRandom(1);
const biases = tardos.drawBiases(shape, random);
const bits = tardos.drawFingerprint(biases, random);
// Release 1 reads only the key and the positions.
const marking: Marking = { key: new Uint8Array(32).fill(7), positions: shape.positions, version: 2, biases };
const [base, stored] = [join(dir, 'base'), join(dir, 'blocks')];

const media = (): typeof import('../../../src/media') => load('./media') as typeof import('../../../src/media');

async function timed<T>(job: () => Promise<T>): Promise<T> {
  const [started, before] = [performance.now(), process.cpuUsage()];
  const result = await job();
  const { user, system } = process.cpuUsage(before);
  const taken: Cost = { seconds: (performance.now() - started) / 1000, cpuSeconds: (user + system) / 1e6 };
  console.log(JSON.stringify(taken));
  return result;
}

const STEPS: Record<Step, () => Promise<void>> = {
  async split() {
    const pairs = await timed(async () => (await media().loadMedium(name).open(file)).split(marking, base));
    await writeFile(stored, serialize(pairs));
  },
  async assemble() {
    const blocks = (deserialize(await readFile(stored)) as BlockPair[]).map((pair, i) => pair[bits[i]]);
    // In release 1 the medium itself assembles.
    const loader = (): ((medium: typeof name) => unknown) => media().loadAssembler ?? media().loadMedium;
    await timed(() => (loader()(name) as Assembler).assemble(base, blocks, join(dir, 'copy')));
  },
  async read() {
    const leak = join(dir, 'leak');
    const reading = await timed(async () => (await media().loadMedium(name).open(file)).read(marking, leak));
    const right = reading.kind === 'marked' ? reading.word.values.filter((value, i) => +(value > 0) === bits[i]) : [];
    if (right.length < 0.9 * bits.length) throw new Error(`only ${right.length} of ${bits.length} bits were read back`);
  },
};

void STEPS[step]().then(() => process.stdout.write('', () => process.exit()));
