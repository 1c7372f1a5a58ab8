import { copyFileSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import type { Provider } from '../../src';
import { picture, scratch } from '../support/world';

/** A number stands for that drawn picture, `{ from }` for a file to copy, and anything else is the content. */
export type Tree = Record<string, number | string | Uint8Array | { from: string }>;

export async function folderOf(tree: Tree, name = 'shoot') {
  const folder = join(scratch(), name);
  mkdirSync(folder);
  for (const [inside, content] of Object.entries(tree)) {
    const path = join(folder, inside);
    mkdirSync(dirname(path), { recursive: true });
    if (typeof content === 'number') copyFileSync(await picture(content), path);
    else if (typeof content === 'object' && 'from' in content) copyFileSync(content.from, path);
    else writeFileSync(path, content);
  }
  return folder;
}

export function filesIn(folder: string) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => !entry.isDirectory())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)).replaceAll('\\', '/'))
    .sort();
}

/** A trace, and the files that it opened to read: by name in a collection, and otherwise by work. */
export async function traceReading(provider: Provider, leak: string, options = {}) {
  const { workStore } = provider.context;
  const [open, read] = [workStore.original, [] as string[]];
  workStore.original = (part) => (read.push(part.name ?? part.work), open.call(workStore, part));
  return { ...(await provider.trace(leak, options).finally(() => (workStore.original = open))), read };
}
