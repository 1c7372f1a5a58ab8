/** A job's files on disk. Each is stored under its number, so what a browser calls it plays no part in where it lands. */
import { randomBytes } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { copyFile, constants, link, readdir, rm, stat, statfs } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { InputError, plainText } from '../errors';
import { atMost } from '../http/endpoints';
import { exists, makeFolder, PRIVATE_FILE, settle } from '../storage/files';
import { MOST_FILES, type JobRequest } from './requests';

const MOST_LIST_BYTES = 16 * 2 ** 20;
/** Windows would take these for a device, a stream or another name. */
const WINDOWS_TRAP = /[<>:"|?*\p{Cc}]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/iu;

function isPlainPart(part: string): boolean {
  const isTrap = process.platform === 'win32' && WINDOWS_TRAP.test(part);
  return !/^\.{0,2}$|[\\\0]/.test(part) && Buffer.byteLength(part) <= 255 && !isTrap;
}

/** Refuses, before a byte is sent, files that could not be taken. */
export async function checkUpload({ kind, files }: JobRequest, dir: string): Promise<void> {
  const [least, most] = { send: [1, MOST_FILES], leak: [1, MOST_FILES], recipients: [1, 1], mail: [0, 0] }[kind];
  if (files.length < least) throw new InputError('there is no file in that: choose another');
  if (files.length > most)
    throw new InputError(`that is ${files.length} files, and the limit is ${most}: choose fewer`);
  const odd = files.length > 1 && files.find(({ name }) => !name.split('/').every(isPlainPart));
  if (odd) throw new InputError(`"${plainText(odd.name)}" cannot be the name of a file in a folder: rename it`);
  const bytes = files.reduce((sum, { size }) => sum + size, 0);
  if (kind === 'recipients' && bytes > MOST_LIST_BYTES) throw new InputError('a list has at most 16 MiB: split it');
  const { bavail, bsize } = await statfs(dir);
  if (bytes > bavail * bsize) throw new InputError('the disk has no room for that: free some space, and try again');
}

export class Uploads {
  #top?: string;

  constructor(
    private readonly dir: string,
    private readonly files: JobRequest['files'],
  ) {}

  /** A plain extension is kept, since it alone tells an audiobook from a song. */
  path(index: number): string {
    return join(this.dir, `upload-${index}${/\.[a-z\d]{1,8}$/i.exec(this.files[index].name)?.[0] ?? ''}`);
  }

  async receive(index: number, body: AsyncIterable<Uint8Array>): Promise<void> {
    if (!this.files[index]) throw new InputError('no such file was announced');
    const { size } = this.files[index];
    const part = join(await makeFolder(this.dir), `part-${randomBytes(6).toString('hex')}`);
    try {
      await pipeline(atMost(size, 'the file', body), createWriteStream(part, { mode: PRIVATE_FILE }));
      if ((await stat(part)).size < size) throw new InputError('the file did not arrive whole: choose it again');
      await settle(part, this.path(index));
    } finally {
      await rm(part, { force: true });
    }
  }

  async areWhole(): Promise<boolean> {
    for (const index of this.files.keys()) if (!(await exists(this.path(index)))) return false;
    return true;
  }

  /**
   * What to hand the Provider: the one file, or a folder in which the files have their own names, which are part of a
   * collection. The folder is new and holds no symbolic link, and `checkUpload` has let no name lead out of it.
   */
  async source(chosen: readonly number[] = [...this.files.keys()]): Promise<string> {
    if (chosen.length === 1) return this.path(chosen[0]);
    await rm(this.#folder, { recursive: true, force: true });
    for (const index of chosen) {
      const [from, to] = [this.path(index), join(this.#folder, this.#nameInFolder(index))];
      try {
        await makeFolder(dirname(to));
        await link(from, to).catch(() => copyFile(from, to, constants.COPYFILE_EXCL));
      } catch (error) {
        if (!['EEXIST', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
        throw new InputError(`two files are called "${plainText(this.files[index].name)}": rename one`);
      }
    }
    return this.#folder;
  }

  /** The places of the files that the Provider, looking at the whole folder, has called by these names. */
  indicesOf(names: readonly string[]): number[] {
    const wanted = new Set(names.map((name) => name.normalize()));
    return [...this.files.keys()].filter((index) => wanted.has(this.#nameInFolder(index).normalize()));
  }

  /** A dropped folder is the collection itself, and not a folder inside it. */
  #nameInFolder(index: number): string {
    this.#top ??= this.#sharedTop();
    return this.files[index].name.slice(this.#top.length);
  }

  /** Puts the sender's own names in the place of our paths. */
  inOwnNames(message: string): string {
    const [before, ...rest] = message
      .replaceAll(this.#folder + sep, '')
      .replaceAll(this.#folder, 'this folder')
      .split(join(this.dir, 'upload-'));
    const named = rest.map((text) =>
      text.replace(/^(\d+)(\.[a-z\d]+)?/i, (_, index: string) => `“${this.files[Number(index)].name}”`),
    );
    return plainText(before + named.join(''));
  }

  remove(): Promise<void> {
    return rm(this.dir, { recursive: true, force: true });
  }

  /** Removes what has arrived only in part. No upload may be under way. */
  async removeParts(): Promise<void> {
    for (const name of await readdir(this.dir).catch(() => []))
      if (name.startsWith('part-')) await rm(join(this.dir, name), { force: true });
  }

  get #folder(): string {
    return join(this.dir, 'folder');
  }

  #sharedTop(): string {
    const top = /^[^/]*\//.exec(this.files[0].name)?.[0] ?? '';
    return this.files.every(({ name }) => name.startsWith(top)) ? top : '';
  }
}
