import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { publish, save, sell } from '../support';

/** A tone at full scale with a gap of silence. Most of its bands hold only rounding, so any other arithmetic shows. */
function tone(length: number, pitch: number): Float32Array {
  return new Float32Array(length).map((_, i) => (Math.abs(i - 9000) < 700 ? 0 : Math.sin(pitch * i)));
}

function digestOf(...parts: Uint8Array[]): string {
  return createHash('sha256').update(Buffer.concat(parts)).digest('hex').slice(0, 16);
}

describe('a recording of format version 1', () => {
  // Release 1 made these digests.
  for (const [rate, pitches, encoding, digests] of [
    [44100, [0.0627, 0.0318], 'int24', ['1770d813ecfb5d2e', '8fa6cb8c3298cc33', 'a8112bf83699e92a']],
    [8000, [0.31], 'int16', ['8117923be27ea807', '8c67dd48eb50c229', '62deada2852357ed']],
    [96000, [0.0113, 0.2], 'int16', ['341e347dc18f8fb2', 'a6a80b952777aa97', '1b9055756b0d4a3c']],
  ] as const) {
    it(`has the same base, blocks and copy as ever, at ${rate} Hz`, async () => {
      const piece = pitches.map((pitch) => tone(70_001, pitch));
      const work = await publish(await save(piece, rate, encoding), 20, 1);
      const copy = await readFile((await sell(work)).path);
      assert.deepEqual([digestOf(await readFile(work.base)), digestOf(...work.blocks.flat()), digestOf(copy)], digests);
    });
  }
});
