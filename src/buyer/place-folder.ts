/** Puts a collection's copy under a name that is free. Nothing is written into a folder that is there, or through a link. */
import { constants, cp, lstat, mkdir, readdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileError } from '../errors';
import { renamePatiently } from '../rename';
import { sameContent } from '../storage/files';

/** Whether `taken` holds all that `made` does. What a file manager has added since does not count. */
async function holds(taken: string, made: string): Promise<boolean> {
  const [theirs, ours] = [await lstat(taken).catch(() => undefined), await lstat(made)];
  if (ours.isFile()) return !!theirs?.isFile() && sameContent(taken, made);
  if (!theirs?.isDirectory()) return false;
  for (const name of await readdir(made)) if (!(await holds(join(taken, name), join(made, name)))) return false;
  return true;
}

async function copyWhole(made: string, path: string, part: string): Promise<void> {
  const clear = (): Promise<void> => rm(part, { recursive: true, force: true });
  try {
    await clear();
    await mkdir(part);
    await cp(made, part, { recursive: true, mode: constants.COPYFILE_FICLONE });
    await renamePatiently(part, path);
  } finally {
    await clear();
  }
}

/**
 * A folder there that is the very same copy counts as done.
 *
 * @param session - Names the unfinished folder, so that the next run of this sale clears what a killed one left.
 */
export async function placeFolder(made: string, stem: string, session: string): Promise<string> {
  // A name that the first run gave to the copy is, to the next, a folder to put it in.
  if (await holds(dirname(stem), made)) return dirname(stem);
  for (let attempt = 1; ; attempt++) {
    const path = attempt === 1 ? stem : `${stem}-${attempt}`;
    if (await holds(path, made)) return path;
    if (await lstat(path).catch(() => undefined)) continue;
    const part = `${stem}.part-${session.slice(-12)}`;
    await copyWhole(made, path, part).catch((error: unknown) => Promise.reject(fileError(error, path) as Error));
    return path;
  }
}
