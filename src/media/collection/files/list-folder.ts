/** The files under a folder, in a fixed order. Links are never followed, and what systems leave behind is passed over. */
import { lstat, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError, InputError, plainText } from '../../../errors';
import { MOST_FILES } from '../mark/assembly/contents';
import { nameProblem } from '../mark/assembly/names';

const LITTER_NAMES = new Set([
  ...['.ds_store', '__macosx', '.appledouble', '.spotlight-v100', '.trashes', '.fseventsd', '.temporaryitems'],
  ...['.localized', 'icon\r', 'thumbs.db', 'ehthumbs.db', 'desktop.ini', '$recycle.bin', 'system volume information'],
  ...['.directory', '.thumbnails', '@eadir', '.git'],
]);
/** Resource forks, and the locks of office programs. */
const LITTER_PATTERN = /^(\._|~\$|\.~lock\.|\.trash-\d+$)/;
/** Of every kind. It ends a walk through empty folders or litter. */
const MOST_ENTRIES = 10 * MOST_FILES;

export interface ListedFile {
  /** Its path inside the folder, parted by `/`. */
  readonly name: string;
  readonly path: string;
  readonly bytes: number;
}

export interface Listing {
  readonly files: readonly ListedFile[];
  /** Links, pipes and devices. */
  readonly passedOver: readonly string[];
}

export async function isFolder(path: string): Promise<boolean> {
  return !!(await stat(path).catch(() => undefined))?.isDirectory();
}

function isLitter(name: string): boolean {
  return LITTER_NAMES.has(name.toLowerCase()) || LITTER_PATTERN.test(name.toLowerCase());
}

/** Reads no file, so a folder beyond the limits is refused at once. */
export async function listFolder(folder: string): Promise<Listing> {
  const files: ListedFile[] = [];
  const passedOver: string[] = [];
  let entries = 0;
  const walk = async (prefix: string): Promise<void> => {
    const found = await readdir(join(folder, prefix), { encoding: 'buffer' });
    if ((entries += found.length) > MOST_ENTRIES) throw tooMany(folder);
    for (const raw of found.sort((a, b) => a.compare(b))) {
      if (isLitter(raw.toString())) continue;
      const name = prefix + raw.toString();
      const path = join(folder, name);
      const problem = raw.equals(Buffer.from(raw.toString())) ? nameProblem(name) : 'has a name that is not UTF-8';
      if (problem) throw new InputError(`${plainText(path)} ${problem}: rename it`);
      const stats = await lstat(path);
      if (stats.isDirectory()) await walk(`${name}/`);
      else if (!stats.isFile()) passedOver.push(name);
      else if (files.push({ name, path, bytes: stats.size }) > MOST_FILES) throw tooMany(folder);
    }
  };
  await walk('').catch((error: unknown) => Promise.reject(fileError(error) as Error));
  if (files.length === 0) {
    throw new InputError(`${folder} holds no files${passedOver.length > 0 ? ', only links' : ''}: check the path`);
  }
  return { files, passedOver };
}

function tooMany(folder: string): InputError {
  return new InputError(`${folder} holds over ${MOST_FILES} files: split it, and give one part at a time`);
}
