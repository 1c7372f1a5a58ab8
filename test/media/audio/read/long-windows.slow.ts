import assert from 'node:assert/strict';
import { wiener } from '../../../../scripts/eval/audio/denoisers';
import { overSubtracted } from '../../../../scripts/eval/audio/hostile';
import { inRoom } from '../../../../scripts/eval/audio/room';
import { loadSamples, plus, saveSamples } from '../../../../scripts/eval/audio/samples';
import { roundedToSteps } from '../../../../scripts/eval/audio/lattice';
import { drawBiases, drawFingerprint, judgeFingerprint, seededRandom } from '../../../../src/tardos';
import { audioAssembler } from '../../../../src/media/audio/assembler';
import { publish, scratch, tune, type Work } from '../support';

const POSITIONS = 600;

describe('a leak whose mark is smeared, cancelled or inverted', () => {
  const biases = drawBiases({ positions: POSITIONS, cards: 12 }, seededRandom(1));
  const [bits, ...innocents] = Array.from({ length: 21 }, (_, i) => drawFingerprint(biases, seededRandom(2 + i)));
  let work: Work;
  let held: Uint8Array[];
  let copy: string;
  before(async () => {
    work = await publish(await tune({ seconds: 16 }), POSITIONS, 1);
    held = work.blocks.map((pair, position) => pair[bits[position]]);
    copy = await audioAssembler.assemble(work.base, held, scratch());
  });

  async function assertConvicts(leak: string): Promise<void> {
    const reading = await work.original.read({ ...work.marking, biases }, leak);
    assert.ok(reading.kind === 'marked', `the leak reads as ${reading.kind}`);
    const scored = { word: reading.word, biases, positions: [...bits.keys()], decoder: 'likelihood' as const };
    const guilty = [bits, ...innocents].map((one) => judgeFingerprint({ ...scored, bits: one, budget: 1e-6 }).guilty);
    assert.deepEqual(guilty, [true, ...innocents.map(() => false)]);
  }

  const recorded = async (path: string, seed: number): Promise<string> =>
    saveSamples(scratch('.wav'), inRoom(await loadSamples(path), 12, seededRandom(seed)));

  it('convicts from across a room, on another clock', async () => {
    await assertConvicts(await recorded(copy, 1));
  });

  it('finds no mark in the original from across a room, though it fits its gains to the biases', async () => {
    const reading = await work.original.read({ ...work.marking, biases }, await recorded(work.path, 2));
    assert.equal(reading.kind, 'unmarked');
  });

  it("convicts when Wiener's filter has cancelled the mark on average, or inverted it", async () => {
    const loot = { original: work.path, copies: [copy], basePath: work.base, blocks: [held], random: seededRandom(1) };
    for (const share of [0.7, 1, 1.5]) {
      await assertConvicts(await overSubtracted(wiener(16), share)(copy, { ...loot, stem: scratch() }));
    }
  });

  it('convicts when the whole mark is inverted, or only its largest parts are left', async () => {
    const original = await loadSamples(work.path);
    const mark = plus(await loadSamples(copy), -1, original);
    await assertConvicts(await saveSamples(scratch('.wav'), plus(original, -1, mark)));
    const rounded = roundedToSteps(mark, mark);
    await assertConvicts(await saveSamples(scratch('.wav'), plus(original, 1, rounded)));
  });
});
