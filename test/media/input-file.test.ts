import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { dirname } from 'node:path';
import { loadMedium, mediumOf } from '../../src/media';
import { scratch } from './audio/support';

const OPENERS: [string, (path: string) => Promise<unknown>][] = [
  ['a file of either medium', mediumOf],
  ['a picture', (path) => loadMedium('image').open(path)],
  ['a recording', (path) => loadMedium('audio').open(path)],
];

for (const [name, open] of OPENERS) {
  describe(`a path given as ${name}`, () => {
    const refuses = (path: string, message: RegExp) => assert.rejects(open(path), { name: 'InputError', message });

    it('is refused if nothing is there', () => refuses(scratch(), /does not exist: check the path$/));
    it('is refused if it is a folder', () => refuses(dirname(scratch()), /is a folder: name a file$/));

    it('is refused, without waiting for a writer, if it is a pipe', async function () {
      const pipe = scratch();
      if (spawnSync('mkfifo', [pipe]).status !== 0) this.skip();
      await refuses(pipe, /is a pipe or a device: save it to a file first$/);
    });
  });
}
