/** The Buyer's half for collections: each file is made by its own medium, one at a time, into a new folder. */
import { createReadStream } from 'node:fs';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { dirname, extname, join } from 'node:path';
import { fileError, isDiskTrouble } from '../../errors';
import { FILE_MEDIA } from '../../medium-names';
import type { Progress } from '../../progress';
import { renamePatiently } from '../../rename';
import { loadAssembler } from '..';
import type { Assembler } from '../medium';
import { assembleAll, type Workshop } from './mark/assembly/assemble-all';

const assemblers = (): Assembler[] => FILE_MEDIA.map(loadAssembler);

function workshopIn(dir: string, format?: string, progress?: Progress): Workshop<string> {
  return {
    forWindows: process.platform === 'win32',
    async keep(pieces, index) {
      await writeFile(join(dir, `${index}`), pieces);
      return join(dir, `${index}`);
    },
    async assemble({ medium }, base, blocks) {
      const assembler = loadAssembler(medium);
      const asked = assembler.formats.find((name) => name === format);
      // What this machine lacks does not depend on any bit, so it can be said.
      if (assembler.formats.length === 1) await assembler.checkFormat?.(assembler.formats[0]);
      const notes: string[] = [];
      try {
        const file = await assembler.assemble(base, blocks, `${base}-copy`, asked, (note) => notes.push(note));
        return { file, extension: extname(file).slice(1), notes };
      } catch (error) {
        if (isDiskTrouble(error)) throw error;
        return undefined;
      } finally {
        await rm(base);
      }
    },
    advice: format ? ['leave out --format'] : [],
    onProgress: (done, total) => progress?.('Writing the copy', done, total),
  };
}

/** A format is used for the files of its kind. The result is the folder `stem`, which must not exist. */
async function assemble(
  basePath: string,
  blocks: readonly Uint8Array[],
  stem: string,
  format?: string,
  onNotice?: (notice: string) => void,
  progress?: Progress,
): Promise<string> {
  const dir = await mkdtemp(`${stem}.part-`);
  try {
    const { files, notes } = await assembleAll(
      createReadStream(basePath, { highWaterMark: 1 << 20 }),
      blocks,
      workshopIn(dir, format, progress),
    );
    for (const { name, file } of files) {
      const path = join(dir, 'folder', name);
      await mkdir(dirname(path), { recursive: true });
      await renamePatiently(file, path);
    }
    await renamePatiently(join(dir, 'folder'), stem);
    onNotice?.(notes.join(' '));
    return stem;
  } catch (error) {
    throw fileError(error, stem);
  } finally {
    await rm(dir, { recursive: true, force: true });
  }
}

export const collectionAssembler: Assembler = {
  get formats() {
    return [...new Set(assemblers().flatMap(({ formats }) => formats))];
  },
  makesFolder: true,
  async checkFormat(format) {
    for (const assembler of assemblers()) if (assembler.formats.includes(format)) await assembler.checkFormat?.(format);
  },
  assemble,
};
