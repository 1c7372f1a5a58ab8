/** Finds the medium of a file from its first bytes. Each half of a medium loads only when it is used. */
import { createRequire } from 'node:module';
import { InputError } from '../errors';
import type { FileMedium } from '../medium-names';
import { loadNative } from '../native';
import { hidesSound } from './audio/files/find-sound';
import { looksLikeAudio } from './audio/files/recognise-format';
import { foreignFormatOf } from './foreign-formats';
import { looksLikeImage } from './image/files/recognise-format';
import { MAX_JUNK, pictureStart } from './image/files/salvage/behind-junk';
import { readHead } from './input-file';
import type { Assembler, Medium, MediumName } from './medium';
import { looksLikePdf } from './pdf/files/recognise-format';
import { holdsVideo } from './video/files/recognise-format';

const load = (path: string): Record<string, unknown> =>
  loadNative('sharp', () => createRequire(__filename)(path) as Record<string, unknown>);

export function loadAssembler(name: MediumName): Assembler {
  return load(`./${name}/assembler`)[`${name}Assembler`] as Assembler;
}

export function loadMedium(name: FileMedium): Medium {
  return load(`./${name}`)[`${name}Medium`] as Medium;
}

/** What a leak of each kind of work may be: a screenshot or a frame is a picture, and a video may carry a song. */
const LEAKS: Record<FileMedium, readonly FileMedium[]> = {
  image: ['image'],
  audio: ['audio', 'video'],
  pdf: ['pdf', 'image'],
  video: ['video', 'image'],
};

export function canLeakAs(work: FileMedium, leak: FileMedium): boolean {
  return LEAKS[work].includes(leak);
}

/** The name's extension plays no part. */
export async function mediumOf(path: string): Promise<FileMedium> {
  const head = await readHead(path);
  if (head.length === 0) throw new InputError(`${path} is empty: save or download it again`);
  if (looksLikeImage(head)) return 'image';
  if (await holdsVideo(path, head)) return 'video';
  if (looksLikeAudio(head)) return 'audio';
  const foreign = foreignFormatOf(head);
  if (foreign) throw new InputError(`${path} is ${foreign.name}, which cardmark does not read: ${foreign.advice}`);
  if (looksLikePdf(head)) return 'pdf';
  if (await hidesSound(path)) return 'audio';
  // Last, since documents, archives and sounds often hold a picture.
  if (pictureStart(await readHead(path, 2 * MAX_JUNK)) !== undefined) return 'image';
  throw new InputError(
    `${path} is not a picture, sound, PDF or video that cardmark reads: give a JPEG, PNG, WAV, PDF or MP4, for example, or a folder of them`,
  );
}
