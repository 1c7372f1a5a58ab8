/** Finds the medium of a file from its first bytes. A medium's libraries load only when it is used. */
import { open } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { fileError, InputError } from '../errors';
import { looksLikeAudio } from './audio/sniff';
import { looksLikeImage } from './image/sniff';
import type { Medium, MediumName } from './medium';

const HEAD_BYTES = 4096;

const load = createRequire(__filename);

export function loadMedium(name: MediumName): Medium {
  return name === 'image'
    ? (load('./image') as typeof import('./image')).imageMedium
    : (load('./audio') as typeof import('./audio')).audioMedium;
}

async function readHead(path: string): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(HEAD_BYTES), 0, HEAD_BYTES, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

/** The name's extension plays no part. */
export async function mediumOf(path: string): Promise<MediumName> {
  const head = await readHead(path).catch((error: unknown) => {
    throw fileError(error, path);
  });
  if (head.length === 0) throw new InputError(`${path} is empty`);
  if (looksLikeImage(head)) return 'image';
  if (looksLikeAudio(head)) return 'audio';
  throw new InputError(`${path} is not an image or a sound that cardmark reads: give a JPEG, PNG or WAV, for example`);
}
