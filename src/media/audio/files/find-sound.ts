/** Looks for the start of a sound in a file that begins with something else: zeros, junk, or half a frame. */
import { foreignFormatOf } from '../../foreign-formats';
import { readHead } from '../../input-file';
import { findFrames } from './frame-sync';
import { AAC, containerOf, CONTAINERS, FLAC, MP3, textOf, type Container } from './recognise-format';

const SEARCHED_BYTES = 1 << 24;
const MOST_STARTS = 4;

export interface Start {
  readonly container: Container;
  /** In bytes. */
  readonly offset: number;
  /** Whether a search found it, so that ffmpeg has to be told what it is. */
  readonly searched: boolean;
}

/** The places where a sound may start, the likeliest first. The search is only made when it is asked for. */
export async function* startsIn(path: string): AsyncGenerator<Start> {
  const head = await readHead(path);
  const container = containerOf(head);
  if (container) yield { container, offset: 0, searched: false };
  // Archives and documents may have sounds inside, but are not one.
  if (foreignFormatOf(head)) return;
  const bytes = await readHead(path, SEARCHED_BYTES);
  const text = textOf(bytes);
  const found = CONTAINERS.map((one) => ({ container: one, offset: one.anywhere?.exec(text)?.index ?? -1 })).filter(
    ({ offset }) => offset > 0,
  );
  const frames = findFrames(bytes);
  if (frames) found.push({ container: { mp3: MP3, aac: AAC, flac: FLAC }[frames.kind], offset: frames.start });
  found.sort((a, b) => a.offset - b.offset);
  for (const start of found.slice(0, MOST_STARTS)) yield { ...start, searched: true };
}

export async function hidesSound(path: string): Promise<boolean> {
  return !(await startsIn(path).next()).done;
}
