/** How near a video's copy is to its original, and what it costs, beside plain re-encodes. */
import { rm, stat } from 'node:fs/promises';
import { openBaseFile } from '../../../src/media/video/files/base-file';
import { copyEncoding } from '../../../src/media/video/files/encode';
import { feedOf } from '../../../src/media/video/files/filter-graphs';
import { probeVideo } from '../../../src/media/video/files/probe';
import { nodesOf } from '../../../src/media/video/mark/assembly/base-format';
import { STEP } from '../../../src/media/video/mark/assembly/node-spectrum';
import { backdropMaker } from '../../../src/media/video/mark/assembly/restore-frames';
import { blocksOf, type Sale } from '../sale';
import { ffmpeg } from './edits';

/** Ratios are of luma, in decibels. */
export interface VideoQuality {
  /** Of the mark alone, in the segment where it is strongest. */
  readonly mark: number;
  readonly copy: number;
  /** Of a plain re-encode at the copy's bit rate. */
  readonly plain: number;
  /** The base and both versions of the blocks, over a plain re-encode at CRF 18. */
  readonly packageRatio: number;
}

/** Frame by frame, against the original in the copy's own pixel format. */
export async function lumaPsnr(original: string, other: string): Promise<number> {
  const { args, graph } = feedOf(await probeVideo(original, 'work'));
  const counted = 'extractplanes=y,settb=1,setpts=N,setsar=1';
  const compare = `${graph},${counted}[a];[1:v]${counted}[b];[a][b]psnr`;
  return Number(
    /PSNR y:([\d.]+)/.exec(
      await ffmpeg(...args, '-i', other, '-filter_complex', compare, '-an', '-f', 'null', '-'),
    )?.[1],
  );
}

/** With a copy's own settings, but for those in `more`. */
export async function reencode(original: string, path: string, ...more: string[]): Promise<string> {
  const video = await probeVideo(original, 'work');
  const { args, graph } = feedOf(video);
  const { encoder, options } = copyEncoding(video);
  await ffmpeg(
    ...args,
    '-filter_complex',
    graph,
    '-fps_mode',
    'vfr',
    '-c:v',
    encoder,
    ...options,
    '-c:a',
    'copy',
    ...more,
    path,
  );
  return path;
}

async function markPsnr(sale: Sale): Promise<number> {
  const base = await openBaseFile(sale.basePath);
  const { bits } = sale.copies[0];
  const [own, others] = [bits, bits.map((bit) => 1 - bit)].map((some) => [...nodesOf(base, blocksOf(sale, some))]);
  const draw = backdropMaker(base.header, base.nodes);
  const [marked, centre] = [0, 1].map(() => new Uint16Array(base.header.width * base.header.height));
  const errors = own.map((nodes, segment) => {
    draw(nodes, marked);
    draw(
      nodes.map((value, i) => (value + others[segment][i]) / 2),
      centre,
    );
    // In whole levels, as frames have them.
    return marked.reduce((sum, value, i) => sum + (Math.floor(STEP * value) - Math.floor(STEP * centre[i])) ** 2, 0);
  });
  return 10 * Math.log10((255 ** 2 * marked.length) / Math.max(...errors));
}

export async function videoQualityOf(original: string, copy: string, sale: Sale): Promise<VideoQuality> {
  const sizeOf = async (path: string): Promise<number> => (await stat(path)).size;
  const plain = `${sale.basePath}.plain.mp4`;
  try {
    const usual = await sizeOf(await reencode(original, plain));
    // Six steps of the rate factor about double the size. A second try corrects the first.
    const first = 18 - 6 * Math.log2((await sizeOf(copy)) / usual);
    const tried = await sizeOf(await reencode(original, plain, '-crf', first.toFixed(1)));
    await reencode(
      original,
      plain,
      '-crf',
      Math.max(1, first - 6 * Math.log2((await sizeOf(copy)) / tried)).toFixed(1),
    );
    const packed = (await sizeOf(sale.basePath)) + sale.blocks.reduce((sum, [block]) => sum + 2 * block.length, 0);
    return {
      mark: await markPsnr(sale),
      copy: await lumaPsnr(original, copy),
      plain: await lumaPsnr(original, plain),
      packageRatio: packed / usual,
    };
  } finally {
    await rm(plain, { force: true });
  }
}
