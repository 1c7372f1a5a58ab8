import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { mediumOf } from '../../../../src/media';
import { imageMedium } from '../../../../src/media/image';
import { loadPicture } from '../../../../src/media/image/files/decode';
import { MissingToolError } from '../../../../src/media/medium';
import { assertReads, fresh, picture, publish, type Work } from '../support';
import { written } from './build-files';

const hasFfmpeg = spawnSync('ffmpeg', ['-version']).status === 0;

(hasFfmpeg ? describe : describe.skip)('a leak that only ffmpeg reads', () => {
  let work: Work;
  let copy: { file: string; bits: number[] };
  before(async () => {
    work = await publish(await picture(216, 144), 50);
    copy = await work.sell();
  });
  const converted = (extension: string) => {
    const path = fresh(`leak.${extension}`);
    execFileSync('ffmpeg', ['-v', 'error', '-i', copy.file, path]);
    return path;
  };

  for (const extension of 'ppm pgm pam jp2 jls qoi tga sgi ras dpx pcx xwd ico exr pfm'.split(' ')) {
    it(`is traced, and is refused as a work: ${extension}`, async () => {
      const path = converted(extension);
      assert.equal(await mediumOf(path), 'image');
      assertReads(await work.read(path), copy.bits);
      await assert.rejects(imageMedium.open(path), /format, which cannot be sold: export it/);
    });
  }

  it('is traced: psd', async () => {
    const { width, height, samples } = (await loadPicture(copy.file, 'leak')).raster;
    const head = Buffer.alloc(40);
    head.write('8BPS\0\x01');
    [3, 0, height, 0, width, 8, 3].forEach((value, i) => head.writeUInt16BE(value, 12 + 2 * i));
    const planes = [0, 1, 2].map((channel) => Uint8Array.from(samples.filter((_, i) => i % 3 === channel)));
    assertReads(await work.read(await written(head, ...planes)), copy.bits);
  });

  it('is refused if it is damaged or too large', async () => {
    for (const file of ['8BPS\0\x01 and no more', 'P5\n60000 60000\n255\nabc']) {
      await assert.rejects(work.read(await written(file)), { name: 'ImageError', message: /damaged, too large/ });
    }
  });

  it('is not blamed for an ffmpeg that lacks its codec, whatever that ffmpeg says', async function () {
    if (process.platform === 'win32') this.skip();
    const path = await written(await readFile(converted('qoi')));
    const bin = fresh();
    await mkdir(bin);
    const script = '#!/bin/sh\ncase "$*" in *-decoders) echo " V png PNG";; *) echo "Nein" >&2; exit 1;; esac\n';
    await writeFile(join(bin, 'ffmpeg'), script, { mode: 0o755 });
    const { PATH } = process.env;
    process.env.PATH = bin;
    try {
      await assert.rejects(work.read(path), MissingToolError);
    } finally {
      process.env.PATH = PATH;
    }
  });
});
