import assert from 'node:assert/strict';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { mock } from 'node:test';
import { UnavailableError } from '../../../src/errors';
import { collect } from '../../../src/media/ffmpeg/run';
import { scratch } from '../audio/support';

describe('an ffmpeg that gives nothing', () => {
  const { PATH } = process.env;
  afterEach(() => {
    mock.restoreAll();
    process.env.PATH = PATH;
  });

  it("is the machine's trouble and not the file's, so that no ruling rests on it", async function () {
    if (process.platform === 'win32') this.skip();
    const bin = scratch();
    await mkdir(bin);
    await writeFile(join(bin, 'ffmpeg'), '#!/bin/sh\nexec sleep 600\n', { mode: 0o755 });
    process.env.PATH = `${bin}:${PATH}`;
    const { setTimeout: wait } = globalThis;
    mock.method(globalThis, 'setTimeout', (job: () => void) => wait(job, 0));
    await assert.rejects(
      collect({ tool: 'ffmpeg', args: [], purpose: 'decode this file' }, 100),
      (error) => error instanceof UnavailableError && /takes too long/.test(error.message),
    );
  });
});
