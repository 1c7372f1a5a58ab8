import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { collect, FfmpegError } from '../../../src/media/ffmpeg/run';
import { scratch } from '../../support/world';

describe('an ffmpeg that is being fed', () => {
  const { PATH } = process.env;
  afterEach(() => (process.env.PATH = PATH));

  function feed(script: string, input: AsyncIterable<Uint8Array>) {
    process.env.PATH = scratch();
    writeFileSync(join(process.env.PATH, 'ffmpeg'), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    return collect({ tool: 'ffmpeg', args: [], purpose: 'write it', input }, 0);
  }

  it('is blamed when it gives up, and not the pipe that it broke', async () => {
    async function* endless() {
      for (;;) yield Buffer.alloc(1 << 20);
    }
    await assert.rejects(feed('exit 1', endless()), FfmpegError);
  });

  it('is not blamed when its input fails', async () => {
    async function* failing() {
      yield Buffer.alloc(1);
      throw new RangeError('a bad block');
    }
    await assert.rejects(feed('read line; exit 1', failing()), RangeError);
  });
});
