import assert from 'node:assert/strict';
import { DENOISERS } from '../../../../scripts/eval/image/denoisers';
import { brightnessOf, edit, openPixels, type Pixels } from '../../../../scripts/eval/image/pixels';
import { dot, plus } from '../../../../src/media/signal/vector';
import { assertReads, picture, publish, save, shareRead, type Work } from '../support';

/** The picture with `change` added to its brightness. */
function changed({ width, height, data }: Pixels, change: (pixel: number) => number): Promise<string> {
  const samples = Uint8ClampedArray.from(data, (value, at) => value + change(Math.floor(at / 3)));
  return save(edit({ width, height, data: samples }).png());
}

describe('reading a copy of mark version 1 whose Buyer has subtracted the mark', () => {
  let work: Work;
  let bits: number[];
  let original: Pixels, copy: Pixels;
  let mark: Float32Array;
  before(async () => {
    work = await publish(await picture(), 200, 1);
    const sold = await work.sell();
    [bits, original, copy] = [sold.bits, await openPixels(work.path), await openPixels(sold.file)];
    mark = plus(brightnessOf(copy).data, brightnessOf(original).data, -1);
  });

  /** It is read, and would not be without the biases. */
  async function assertNeedsBiases(leak: string): Promise<void> {
    assertReads(await work.read(leak), bits, 0.9);
    const blind = shareRead(await work.original.read({ ...work.marking, biases: undefined }, leak), bits);
    assert.ok(blind < 0.75, `${blind} of the bits were read without the biases`);
  }

  for (const [name, denoise] of Object.entries(DENOISERS)) {
    it(`reads it below, at and beyond the factor at which ${name} cancels the mark`, async () => {
      const luma = brightnessOf(copy);
      const removed = plus(luma.data, denoise(luma, 6), -1);
      const cancelling = dot(mark, mark) / dot(mark, removed);
      for (const factor of [0.7, 1]) {
        assertReads(await work.read(await changed(copy, (i) => -factor * cancelling * removed[i])), bits, 0.9);
      }
      await assertNeedsBiases(await changed(copy, (i) => -1.3 * cancelling * removed[i]));
    });
  }

  it('reads a mark that is inverted everywhere', async () => {
    await assertNeedsBiases(await changed(original, (i) => -mark[i]));
  });

  it('reads a mark that is inverted on the dark squares of a chessboard', async () => {
    const dark = (i: number): boolean =>
      (Math.floor((i % copy.width) / 48) + Math.floor(i / copy.width / 48)) % 2 === 0;
    await assertNeedsBiases(await changed(original, (i) => (dark(i) ? -mark[i] : mark[i])));
  });

  it('reads an ordinary leak exactly as it would without the biases', async () => {
    const leak = await save(edit(copy).jpeg({ quality: 75 }));
    assert.deepEqual(await work.read(leak), await work.original.read({ ...work.marking, biases: undefined }, leak));
  });

  it('finds no mark in an original that was treated alike, or under another key', async () => {
    const luma = brightnessOf(original);
    const removed = plus(luma.data, DENOISERS.wavelet(luma, 6), -1);
    assert.deepEqual(await work.read(await changed(original, (i) => -2 * removed[i])), { kind: 'unmarked' });
    const inverted = await changed(original, (i) => -mark[i]);
    const marking = { ...work.marking, key: new Uint8Array(32).fill(2) };
    assert.deepEqual(await work.original.read(marking, inverted), { kind: 'unmarked' });
  });
});
