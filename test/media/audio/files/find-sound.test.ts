import assert from 'node:assert/strict';
import { mediumOf } from '../../../../src/media';
import { audioMedium } from '../../../../src/media/audio';
import { hidesSound, startsIn } from '../../../../src/media/audio/files/find-sound';
import { file, junk } from '../support';

/** Frames of MP3 at 128 kbit/s and 44.1 kHz. */
const frames = (count: number): string => `\xff\xfb\x90\0${'\0'.repeat(413)}`.repeat(count);

describe('looking for the start of a sound', () => {
  it('passes over a lone header, to where frames follow one another', async () => {
    const found: unknown[] = [];
    for await (const { container, offset } of startsIn(await file('x', frames(2), junk(100), frames(8)))) {
      found.push([container.name, offset]);
    }
    assert.deepEqual(found, [['MP3', 1 + 2 * 417 + 100]]);
  });

  it('finds none in noise, nor inside an archive', async () => {
    assert.equal(await hidesSound(await file(junk(1 << 20))), false);
    assert.equal(await hidesSound(await file('PK\x03\x04', frames(8))), false);
  });

  it('names what only looks like sound', async () => {
    for (const [head, name] of [
      ['MThd\0\0\0\x06', /is MIDI/],
      ['[playlist]\n', /is a playlist/],
      ['Extended Module: x', /is a tracker module/],
      ['\0\0\0$ftypaax ', /is an Audible book/],
    ] as const) {
      const path = await file(head);
      assert.equal(await mediumOf(path), 'audio');
      await assert.rejects(audioMedium.open(path), name);
    }
  });
});
