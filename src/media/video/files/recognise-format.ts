/** Tells a video from a sound in the same kind of container. Only its streams can say, so ffprobe is asked. */
import { containerOf, textOf } from '../../audio/files/recognise-format';
import { FfmpegError } from '../../ffmpeg/run';
import { looksLikeImage } from '../../image/files/recognise-format';
import { readHead } from '../../input-file';
import { VIDEO_BASE } from '../mark/assembly/base-kind';
import { listStreams, movingStream, VIDEO_DEMUXERS } from './probe';

/** A file that is too damaged to probe is left to the reader of sound, which searches it and names the cause. */
export async function holdsVideo(path: string, head: Buffer): Promise<boolean> {
  const text = textOf(head);
  if (text.startsWith(VIDEO_BASE.magic)) return true;
  const demuxer = containerOf(head)?.demuxer ?? '';
  if (!VIDEO_DEMUXERS.includes(demuxer) || /^.{4}ftypM4[ABP] /s.test(text)) return false;
  if (demuxer === 'ogg' && !text.includes('\x80theora')) return false;
  try {
    return movingStream((await listStreams(path)).streams) !== undefined;
  } catch (error) {
    if (error instanceof FfmpegError) return false;
    throw error;
  }
}

/** Of a leak of a video: whether it is to be read as one frame. */
export async function holdsOneFrame(path: string): Promise<boolean> {
  const head = await readHead(path);
  return looksLikeImage(head) || !(containerOf(head) || textOf(head).startsWith(VIDEO_BASE.magic));
}
