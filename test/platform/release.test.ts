import assert from 'node:assert/strict';
import { platform } from '../../src/platform';

describe('releasing bytes', () => {
  it('frees a buffer of their own, and spares one that they share', () => {
    const [own, shared] = [new Uint8Array(100), new Uint8Array(100)];
    platform.release(own);
    platform.release(shared.subarray(1));
    assert.deepEqual([own.length, shared.length], [0, 100]);
  });
});
