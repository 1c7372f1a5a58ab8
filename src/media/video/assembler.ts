/** The Buyer's half for videos: from the base and one version of each block to an MP4 file. */
import { rm } from 'node:fs/promises';
import { fileError } from '../../errors';
import type { Progress } from '../../progress';
import { renamePatiently } from '../../rename';
import { demand } from '../ffmpeg/abilities';
import type { Assembler } from '../medium';
import { openBaseFile } from './files/base-file';
import { encodeCopy } from './files/encode';
import { restoredFeed } from './files/filter-graphs';
import { demandFilters } from './files/run-video';
import { nodesOf } from './mark/assembly/base-format';

async function checkFormat(): Promise<void> {
  await demand({ decoder: 'h264', encoder: 'libx264' }, 'write this video');
  await demandFilters('write this video');
}

async function assemble(
  basePath: string,
  blocks: readonly Uint8Array[],
  stem: string,
  _format?: string,
  _onNotice?: (notice: string) => void,
  progress?: Progress,
): Promise<string> {
  const base = await openBaseFile(basePath);
  const path = `${stem}.mp4`;
  const partial = `${path}.part`;
  try {
    const feed = restoredFeed(basePath, base, nodesOf(base, blocks));
    await encodeCopy(feed, partial, (share) => progress?.('Writing the copy', share, 1));
    await renamePatiently(partial, path);
  } catch (error) {
    await rm(partial, { force: true }).catch(() => undefined);
    throw fileError(error, path);
  }
  return path;
}

export const videoAssembler: Assembler = { formats: ['mp4'], checkFormat, assemble };
