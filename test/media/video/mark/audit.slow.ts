import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { byFilter, holdingOf } from '../../../../scripts/eval/video/estimates';
import { InputError, UnavailableError } from '../../../../src/errors';
import { MissingToolError } from '../../../../src/media/medium';
import { dot, plus } from '../../../../src/media/signal/vector';
import { videoAssembler } from '../../../../src/media/video/assembler';
import { openBaseFile } from '../../../../src/media/video/files/base-file';
import { coefficientsOf } from '../../../../src/media/video/mark/assembly/base-format';
import { makeBlocks } from '../../../../src/media/video/mark/make-blocks';
import { rejects, scratch } from '../../../support/world';
import { drawn, ffmpeg, fresh, needsFfmpeg, sell, type Sold } from '../support';

describe('a split video', () => {
  needsFfmpeg();
  let sold: Sold;
  before(async () => (sold = await sell(await drawn(4))));
  const audit = (basePath = sold.basePath, pairs = sold.pairs) => sold.original.matches(sold.marking, basePath, pairs);

  function stored(bytes: Uint8Array) {
    const path = fresh();
    writeFileSync(path, bytes);
    return path;
  }

  /** The base, encoded again through a filter. */
  async function filtered(filter: string) {
    const [{ offset }, bytes] = [await openBaseFile(sold.basePath), readFileSync(sold.basePath)];
    const again = ffmpeg(
      '.mp4',
      '-i',
      stored(bytes.subarray(offset)),
      '-vf',
      filter,
      '-fps_mode',
      'passthrough',
      '-preset',
      'superfast',
      '-crf',
      '9',
    );
    return stored(Buffer.concat([bytes.subarray(0, offset), readFileSync(again)]));
  }

  it('passes the audit, also with a base from another encoder', async () => {
    expect([await audit(), await audit(await filtered('null'))]).to.deep.equal([true, true]);
  });

  it('passes it for the worst that an encoder can meet: pure noise, and flashes over fine stripes', async () => {
    const noise = 'color=gray:192x108:d=1,noise=alls=100:allf=t+u,eq=contrast=2';
    const flashes =
      "color=s=192x108:d=1,format=yuvj420p,geq=lum='255*if(eq(N,11),1,mod(floor(X/3)+floor(Y/3),2))':cb=128:cr=128";
    for (const graph of [noise, flashes]) {
      const { original, marking, basePath, pairs } = await sell(ffmpeg('.mp4', '-f', 'lavfi', '-i', graph, '-qp', '0'));
      expect(await original.matches(marking, basePath, pairs), graph).to.equal(true);
    }
  });

  it('fails it with something drawn on one frame, with other colours, or with frames missing or late', async () => {
    for (const filter of [
      "drawbox=40:40:12:12:white:t=fill:enable='eq(n,50)'",
      'hue=s=0',
      'trim=end=3',
      'setpts=1.01*PTS',
    ]) {
      expect(await audit(await filtered(filter)), filter).to.equal(false);
    }
  });

  it('fails it with a base that is cut short or is none', async () => {
    const bytes = readFileSync(sold.basePath);
    for (const base of [bytes.subarray(0, bytes.length >> 1), bytes.subarray(0, 40), readFileSync(sold.path)]) {
      expect(await audit(stored(base))).to.equal(false);
    }
  });

  it('fails it if both versions of one position lean to version 1, though they differ by the true mark', async () => {
    const base = await openBaseFile(sold.basePath);
    const [zeros, ones] = [0, 1].map((bit) => [
      ...coefficientsOf(
        base,
        sold.pairs.map((pair) => pair[bit]),
      ),
    ]);
    const leaning = (marks: number) =>
      makeBlocks(
        zeros.map((zero, segment) => {
          const pattern = Int8Array.from(zero, (value, node) => (ones[segment][node] - value) / 2);
          return {
            pattern,
            centres: zero.map((value, node) => value + pattern[node] * (base.owners[node] === 17 ? 1 + marks : 1)),
          };
        }),
        base.owners,
        sold.marking.positions,
      );
    expect([await audit(sold.basePath, leaning(0)), await audit(sold.basePath, leaning(2))]).to.deep.equal([
      true,
      false,
    ]);
  });

  it('tells a Buyer no more of the mark through its base than their copy does', async () => {
    const holding = await holdingOf(sold.path, sold.basePath, sold.blocks);
    const mark = plus(holding.marked[0].data, holding.unmarked[0].data, -1);
    const [without, withBase] = await Promise.all(
      [false, true].map(async (base) => dot(await byFilter(base)(holding, 0), mark) / dot(mark, mark)),
    );
    expect(withBase - without).to.be.below(0.03);
  });

  describe('on a machine in trouble', () => {
    const { PATH } = process.env;
    afterEach(() => (process.env.PATH = PATH));

    /** An ffmpeg that runs `trouble` when its arguments match a pattern of the shell. */
    function troubled(when: string, trouble: string) {
      const [bin, real] = [scratch(), execFileSync('sh', ['-c', 'command -v ffmpeg']).toString().trim()];
      const script = `#!/bin/sh\nreal='${real}'\ncase "$*" in ${when}) ${trouble};; esac\nexec "$real" "$@"\n`;
      writeFileSync(join(bin, 'ffmpeg'), script, { mode: 0o755 });
      process.env.PATH = `${bin}:${PATH}`;
    }

    async function leavesNothing(type: unknown, message: RegExp, stem = fresh()) {
      await rejects(videoAssembler.assemble(sold.basePath, sold.blocks, stem), type, message);
      expect([`${stem}.mp4`, `${stem}.mp4.part`].filter(existsSync)).to.deep.equal([]);
      process.env.PATH = PATH;
      expect(existsSync(await videoAssembler.assemble(sold.basePath, sold.blocks, stem))).to.equal(true);
    }

    it('is no forgery when ffmpeg is killed halfway, crashes, or lacks a filter', async () => {
      troubled('*subfile*', '(sleep 1; kill -9 $$) >/dev/null 2>&1 & exec "$real" -re "$@"');
      await rejects(audit(), UnavailableError, /was stopped/);
      await leavesNothing(UnavailableError, /was stopped/);
      troubled('*subfile*', 'ulimit -c 0; kill -SEGV $$');
      await rejects(audit(), UnavailableError, /crashed/);
      process.env.PATH = PATH;
      troubled('*lut2*', 'exit 1');
      await rejects(audit(), MissingToolError, /install a full build/);
    });

    it('names a full disk, and leaves no half of a base or a copy', async function () {
      if (!existsSync('/dev/full')) this.skip();
      const [stem, basePath] = [fresh(), fresh()];
      for (const link of [`${stem}.mp4.part`, `${basePath}.mp4`]) symlinkSync('/dev/full', link);
      await leavesNothing(InputError, /is on a full disk/, stem);
      await rejects(sold.original.split(sold.marking, basePath), InputError, /is on a full disk/);
      expect([basePath, `${basePath}.mp4`].filter(existsSync)).to.deep.equal([]);
    });
  });
});
