/** Chapters, in the three forms that the formats take them in. */
import type { Chapter, Tag } from '../source-info';
import { riffChunk } from './riff';

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, i) => bytes.writeUInt32LE(value, 4 * i));
  return bytes;
}

/** Sections of ffmpeg's metadata file, as their lines' tags. */
export function chapterSections(chapters: readonly Chapter[]): Tag[][] {
  return chapters.map(({ start, end, title }) => [
    ['TIMEBASE', '1/1000'],
    ['START', `${start}`],
    ['END', `${Math.max(start, end)}`],
    ['title', title],
  ]);
}

/** Xiph's chapter extension to Vorbis comments. ffmpeg writes none into FLAC, and some versions misround Ogg's. */
export function chapterComments(chapters: readonly Chapter[]): Tag[] {
  return chapters.flatMap(({ start, title }, i): Tag[] => {
    const name = `CHAPTER${`${i}`.padStart(3, '0')}`;
    return [
      [name, new Date(start).toISOString().slice(11, 23)],
      [`${name}NAME`, title],
    ];
  });
}

/** A WAV file's cue points and their labels, or no bytes if there are no chapters. */
export function cueChunks(chapters: readonly Chapter[], rate: number): Buffer {
  if (chapters.length === 0) return Buffer.alloc(0);
  const points = chapters.map(({ start }, i) => {
    const sample = Math.round((start * rate) / 1000);
    return Buffer.concat([words(i + 1, sample), Buffer.from('data'), words(0, 0, sample)]);
  });
  const labels = chapters.map(({ title }, i) =>
    riffChunk('labl', Buffer.concat([words(i + 1), Buffer.from(`${title}\0`)])),
  );
  return Buffer.concat([
    riffChunk('cue ', Buffer.concat([words(chapters.length), ...points])),
    riffChunk('LIST', Buffer.concat([Buffer.from('adtl'), ...labels])),
  ]);
}
