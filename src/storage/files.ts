/** Files that are whole or absent, whenever the process dies. */
import { randomBytes } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { access, mkdir, open, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { toHex } from '../crypto/bytes';
import { startHash } from '../crypto/hash';
import { platform } from '../platform';
import type { Sha256 } from '../platform/types';
import { renamePatiently } from '../rename';

export const PRIVATE_FILE = 0o600;
const READ_BYTES = 1 << 20;

/** What a file is, for its hash's domain label. */
type Content = 'original' | 'package' | 'leak' | 'evidence';

export interface Digest {
  readonly hash: string;
  readonly bytes: number;
}

export async function makeFolder(path: string): Promise<string> {
  await mkdir(path, { recursive: true, mode: 0o700 });
  return path;
}

export function exists(path: string): Promise<boolean> {
  return access(path).then(
    () => true,
    () => false,
  );
}

/** The first of `stem`, `stem-2` and so on, each with the extension, that is free or that `willDo`. */
export async function freeName(
  stem: string,
  extension = '',
  willDo?: (taken: string) => Promise<boolean>,
): Promise<string> {
  for (let attempt = 1; ; attempt++) {
    const path = `${stem}${attempt === 1 ? '' : `-${attempt}`}${extension}`;
    if (!(await exists(path)) || (await willDo?.(path))) return path;
  }
}

export async function* readPieces(path: string, start = 0, bytes = Infinity): AsyncGenerator<Uint8Array> {
  if (bytes === 0) return;
  yield* createReadStream(path, {
    start: start || undefined,
    end: start + bytes - 1,
    highWaterMark: READ_BYTES,
  }) as AsyncIterable<Buffer>;
}

/**
 * As `readPieces`, but each piece overwrites the last. It is for a reader that keeps none, to whom fresh memory for
 * each would cost as much as hashing it.
 */
export async function* scanFile(path: string): AsyncGenerator<Uint8Array> {
  const handle = await open(path);
  const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  try {
    for (let length; (length = (await handle.read(buffer, 0, READ_BYTES, null)).bytesRead) > 0;) {
      yield buffer.subarray(0, length);
    }
  } finally {
    platform.release(buffer);
    await handle.close();
  }
}

/** Frees each of a stream's own pieces when the next is asked for. It too is for a reader that keeps none. */
export async function* releasing(source: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for await (const piece of source) {
    yield piece;
    platform.release(piece);
  }
}

async function sync(path: string, flags: string): Promise<void> {
  const handle = await open(path, flags);
  await handle.sync().finally(() => handle.close());
}

/** Moves a finished file into place, and returns once that would outlast a power cut. */
export async function settle(from: string, to: string): Promise<void> {
  await sync(from, 'r+');
  await renamePatiently(from, to);
  // Windows cannot open a folder, and needs no such step.
  if (process.platform !== 'win32') await sync(dirname(to), 'r');
}

export async function writeWhole(path: string, content: string | Uint8Array, mode = PRIVATE_FILE): Promise<void> {
  const draft = `${path}.${randomBytes(6).toString('hex')}.part`;
  try {
    await writeFile(draft, content, { mode });
    await settle(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}

/**
 * Hashes a stream, and writes it to a private file on the way if given a path.
 *
 * @param content - What it is, or a hash that has been started for it.
 */
export async function digest(
  content: Content | Sha256,
  source: AsyncIterable<Uint8Array>,
  path?: string,
): Promise<Digest> {
  const state = typeof content === 'string' ? startHash(content) : content;
  const file = path === undefined ? undefined : await open(path, 'w', PRIVATE_FILE);
  let bytes = 0;
  try {
    for await (const piece of source) {
      state.update(piece);
      bytes += piece.length;
      await file?.writeFile(piece);
    }
  } finally {
    await file?.close();
  }
  return { hash: toHex(state.digest()), bytes };
}

/** Hashes a file, and copies it to a private one if given a path. */
export function digestFile(content: Content | Sha256, file: string, copy?: string): Promise<Digest> {
  return digest(content, scanFile(file), copy);
}

export async function sameContent(one: string, other: string): Promise<boolean> {
  const [first, second] = await Promise.all([one, other].map((path) => digestFile('leak', path)));
  return first.hash === second.hash;
}
