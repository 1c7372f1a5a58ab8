/**
 * No framing, through the real reader of pictures. It fits signed gains to a leak and picks the mark's sign, so a
 * Provider who paints the leak can steer both. It paints with all that it knows: the key, the biases and the halfword.
 */
import assert from 'node:assert/strict';
import { brightnessOf, edit, openPixels, type Pixels } from '../../scripts/eval/image/pixels';
import { imageAssembler } from '../../src/media/image/assembler';
import { planeOf } from '../../src/media/signal/plane';
import { boxBlur } from '../../src/media/signal/plane-filters';
import { enlarge } from '../../src/media/signal/plane-resize';
import { plus, tabulate, times } from '../../src/media/signal/vector';
import { DECODERS, drawFingerprint, seededRandom, type Decoder, type SoftWord } from '../../src/tardos';
import { Scoring } from '../../src/tardos/decoding/scoring';
import { gaussian } from '../../src/tardos/random';
import { fresh, picture, publish, save, type Work } from '../media/image/support';
import { mostByChance, range } from '../tardos/support';

const [POSITIONS, HALFWORD, INNOCENTS, BUDGET] = [200, 80, 10_000, 0.02];
const NOISE = { width: 96, height: 64 };
const HIDDEN = range(HALFWORD, POSITIONS);

describe(`a steered reading, against ${INNOCENTS} innocents who share a halfword`, () => {
  const random = seededRandom(1);
  let work: Work;
  let original: Pixels;
  let guess: Uint8Array;
  let innocents: Uint8Array[];
  let busy: boolean[];
  before(async () => {
    work = await publish(await picture(), POSITIONS);
    original = await openPixels(work.path);
    guess = drawFingerprint(work.marking.biases, random);
    innocents = range(0, INNOCENTS).map(() => drawFingerprint(work.marking.biases, random).subarray(HALFWORD));
    const luma = brightnessOf(original);
    const detail = plus(luma.data, boxBlur(luma, 2).data, -1);
    const power = boxBlur(planeOf(luma, times(detail, detail)), 4).data;
    const median = power.toSorted()[power.length >> 1];
    busy = Array.from(power, (each) => each > median);
  });

  /** What the blocks of these bits add to the original's brightness. */
  async function markOf(bits: Uint8Array): Promise<Float32Array> {
    const blocks = work.blocks.map((pair, i) => pair[bits[i]]);
    const copy = await openPixels(await imageAssembler.assemble(work.base, blocks, fresh()));
    return plus(brightnessOf(copy).data, brightnessOf(original).data, -1);
  }

  async function wordOf(paint: (pixel: number) => number): Promise<SoftWord> {
    const data = Uint8ClampedArray.from(original.data, (value, at) => value + paint(Math.floor(at / 3)));
    const leak = await save(edit({ ...original, data }).png());
    const reading = await work.read(leak);
    assert.ok(reading.kind === 'marked');
    assert.notDeepEqual(reading, await work.original.read({ ...work.marking, biases: undefined }, leak), 'not steered');
    return reading.word;
  }

  function convicts(word: SoftWord, decoder: Decoder): (bits: Uint8Array) => boolean {
    const scoring = new Scoring({ word, biases: work.marking.biases, positions: HIDDEN, decoder });
    const threshold = scoring.innocents.threshold(BUDGET);
    return (bits) => scoring.total(bits) >= threshold;
  }

  const rarer = (i: number): number => Number(2 * work.marking.biases.ones[i] < work.marking.biases.cards);
  const FORGERIES: Record<string, () => Promise<(pixel: number) => number>> = {
    'an inverted guess': () => markOf(guess).then((mark) => (i) => -mark[i]),
    'the halfword, and the rarer bit elsewhere to turn the sign': () =>
      markOf(guess.map((bit, i) => (i < HALFWORD ? bit : rarer(i)))).then((mark) => (i) => mark[i]),
    'a guess that is inverted on smooth ground only': () =>
      markOf(guess).then((mark) => (i) => (busy[i] ? mark[i] : -2 * mark[i])),
    'a guess that is inverted in stripes': () =>
      markOf(guess).then((mark) => (i) => (i % 96 < 48 ? mark[i] : -mark[i])),
    async 'a guess in noise, over smoothed detail, which is read on wavelets'() {
      const [mark, luma] = [await markOf(guess), brightnessOf(original)];
      const smooth = boxBlur(luma, 1).data;
      const noise = enlarge(
        planeOf(
          NOISE,
          tabulate(NOISE.width * NOISE.height, () => 14 * gaussian(random)),
        ),
        luma,
      );
      return (i) => (busy[i] ? mark[i] + noise[i] : smooth[i] - luma.data[i]);
    },
    async 'a false pilot in texture, over a guess on smooth ground'() {
      const [pilot, mark] = [await markOf(guess.map((_, i) => rarer(i))), await markOf(guess)];
      return (i) => (busy[i] ? 3 * pilot[i] : 3 * mark[i]);
    },
  };

  for (const [name, forge] of Object.entries(FORGERIES)) {
    it(`holds against ${name}`, async () => {
      const word = await wordOf(await forge());
      for (const decoder of DECODERS) {
        const convicted = innocents.filter(convicts(word, decoder)).length;
        assert.ok(convicted <= mostByChance(INNOCENTS, BUDGET), `${convicted} were convicted under ${decoder}`);
      }
    });
  }

  it('convicts the Buyer whose own copy was inverted', async () => {
    const word = await wordOf(await FORGERIES['an inverted guess']());
    assert.ok(convicts(word, 'likelihood')(guess.subarray(HALFWORD)));
  });

  it('would fail if the hidden bits chose the sign', async () => {
    const word = await wordOf(await FORGERIES['an inverted guess']());
    const either = [word, { ...word, values: word.values.map((value) => -value) }].map((each) =>
      convicts(each, 'symmetric'),
    );
    const convicted = innocents.filter((bits) => either.some((test) => test(bits))).length;
    assert.ok(convicted > mostByChance(INNOCENTS, BUDGET), `only ${convicted} were convicted`);
  });
});
