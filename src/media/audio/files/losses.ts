/** Says what a file holds that its copies will lack, so that a sender hears of it before anything is sold. */
import { open } from 'node:fs/promises';
import { plainText } from '../../../errors';
import { MAX_TAG_BYTES, MAX_TAGS, type SourceInfo } from '../source-info';
import { streamsOf, type Probe, type Stream } from './ffprobe';
import { tagsOf } from './inherit';
import { infoIdOf } from './riff';

const MOST_NAMED = 5;
/** The tags that ffmpeg writes into an MP4 file. */
const MP4_TAG =
  /^(title|artist|album(_artist)?|composer|date|comment|genre|copyright|grouping|lyrics|description|synopsis|show|episode_(id|sort)|season_number|network|keywords|media_type|hd_video|gapless_playback|compilation|track|disc|tmpo)$/i;
/** Tags that nobody would miss: the container's own, and those that describe the old samples. */
const UNMISSED = /^(creation_time|language|itunnorm|encoding params|wmfsdk.*|isvbr|deviceconformancetemplate)$/i;
/** The demuxers whose files are given a copy in the same container. */
const SAME_CONTAINER: Record<string, RegExp> = { flac: /^flac/, mp3: /^mp3/, ogg: /^ogg/, opus: /^ogg/, m4a: /^mov/ };

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

async function endsInOtherTag(path: string): Promise<boolean> {
  const file = await open(path);
  try {
    const { size } = await file.stat();
    const { buffer } = await file.read(Buffer.alloc(160), 0, 160, Math.max(0, size - 160));
    return /APETAGEX|LYRICS(200|END)/.test(buffer.toString('latin1'));
  } finally {
    await file.close();
  }
}

function lostTags(probe: Probe, sound: Stream, { format, id3 }: SourceInfo): string[] {
  const fits = (name: string): boolean =>
    format === 'wav' ? infoIdOf(name) !== undefined : !format.startsWith('m4') || MP4_TAG.test(name);
  const lost = tagsOf(probe, sound).filter(
    ([name], i) => !id3 && !UNMISSED.test(name) && (i >= MAX_TAGS || !fits(name)),
  );
  const names = lost.slice(0, MOST_NAMED).map(([name]) => `"${plainText(name).slice(0, 40)}"`);
  const more = lost.length > MOST_NAMED ? ` and ${lost.length - MOST_NAMED} more` : '';
  return lost.length > 0 ? [`A copy lacks the tag${lost.length > 1 ? 's' : ''} ${names.join(', ')}${more}.`] : [];
}

export async function lossesOf(path: string, probe: Probe, sound: Stream, source: SourceInfo): Promise<string[]> {
  const { container, offset } = probe.start;
  const [tracks, pictures] = [streamsOf(probe, 'audio').length, streamsOf(probe, 'video').length];
  const keptPictures = source.id3 ? pictures : Number(source.cover !== undefined && source.format !== 'wav');
  const others = streamsOf(probe, 'subtitle').length + streamsOf(probe, 'attachment').length;
  const sameContainer = SAME_CONTAINER[source.format.replace('m4b', 'm4a')]?.test(probe.format.format_name);
  const sentences = [
    offset > 0 && `The file starts with ${counted(offset, 'byte')} that cannot be played, which a copy leaves out.`,
    tracks > 1 && `The file has ${tracks} sound tracks, and a copy holds only the first: publish each by itself.`,
    !sameContainer &&
      `A copy of this ${container.name} file is written as ${source.format.toUpperCase()}, without any markers or loops.`,
    pictures > keptPictures &&
      `A copy lacks ${counted(pictures - keptPictures, 'picture')} of the file: it keeps one JPEG or PNG cover of up to ${MAX_TAG_BYTES / 1e6} MB, and none as WAV.`,
    others > 0 && `A copy lacks the file's timed lyrics, subtitles and attachments (${counted(others, 'stream')}).`,
    probe.chapters.length > MAX_TAGS && `A copy keeps only the first ${MAX_TAGS} chapters.`,
    source.encoding === 'int16' &&
      sound.bits_per_raw_sample > 16 &&
      `A copy has 16 bits a sample, not ${sound.bits_per_raw_sample}: convert the file to FLAC to keep them.`,
    source.format === 'mp3' &&
      (await endsInOtherTag(path)) &&
      'A copy lacks the APE or Lyrics3 tag at the end of the file: move what it holds to the ID3 tag.',
  ];
  return [...sentences.filter((sentence) => sentence !== false), ...lostTags(probe, sound, source)];
}
