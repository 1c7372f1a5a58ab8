/** Where a copy goes. It is checked before the invitation is used, and never takes another file's place. */
import { access, constants, copyFile, mkdir, rm, stat } from 'node:fs/promises';
import { dirname, extname, join, resolve } from 'node:path';
import { fileError, InputError } from '../errors';
import type { Assembler } from '../media/medium';
import { renamePatiently } from '../rename';
import { exists, freeName, sameContent } from '../storage/files';
import { placeFolder } from './place-folder';
import { nameFor } from './sale/file-name';

const SPELLINGS: Record<string, string> = { jpg: 'jpeg', tif: 'tiff' };

interface Destination {
  /** The path without its extension. */
  readonly stem: string;
  /** The extension asked for; otherwise it is the format's own. */
  readonly extension?: string;
  readonly format?: string;
}

export function formatFor(assembler: Assembler, asked?: string): string | undefined {
  if (asked === undefined) return undefined;
  const spelt = asked.toLowerCase();
  const format = assembler.formats.find((name) => name === spelt || name === SPELLINGS[spelt]);
  if (!format)
    throw new InputError(`this work cannot be written as ${asked}: choose from ${assembler.formats.join(', ')}`);
  return format;
}

export async function chooseDestination(
  assembler: Assembler,
  title: string,
  out = '.',
  format?: string,
): Promise<Destination> {
  const path = resolve(out);
  const isFolder = /[\\/]$/.test(out) || !!(await stat(path).catch(() => undefined))?.isDirectory();
  const extension = isFolder || assembler.makesFolder ? '' : extname(path);
  const [named, asked] = [formatFor(assembler, extension.slice(1) || undefined), formatFor(assembler, format)];
  if (named && asked && named !== asked)
    throw new InputError(`${out} is no name for a ${asked} file: change one of the two`);
  const stem = isFolder ? join(path, nameFor(title)) : path.slice(0, path.length - extension.length);
  try {
    await mkdir(dirname(stem), { recursive: true });
    await access(dirname(stem), constants.W_OK);
  } catch (error) {
    throw fileError(error);
  }
  return { stem, extension: extension || undefined, format: asked ?? named };
}

/** Copies a finished file to the first free name. A file there that is the very same copy counts as done. */
export async function place(
  made: string,
  { stem, extension = extname(made) }: Destination,
  session: string,
): Promise<string> {
  if ((await stat(made)).isDirectory()) return placeFolder(made, stem, session);
  const isSame = async (taken: string): Promise<boolean> => (await stat(taken)).isFile() && sameContent(taken, made);
  const path = await freeName(stem, extension, isSame);
  if (await exists(path)) return path;
  // Under its own name only once it is whole.
  await copyFile(made, `${path}.part`).catch(async (error: unknown) => {
    await rm(`${path}.part`, { force: true }).catch(() => undefined);
    throw fileError(error, path);
  });
  await renamePatiently(`${path}.part`, path);
  return path;
}
