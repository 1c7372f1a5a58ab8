/** Chooses a copy's format: one that holds the recording, and that this machine can write. */
import { demand, listOf } from '../../ffmpeg/abilities';
import { MissingToolError } from '../../medium';
import { AudioError } from '../sound-stream';
import { FORMATS, type Format, type SourceInfo } from '../source-info';
import { speakersOf } from '../speakers';

export const MP3_RATES = [8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000];
const AAC_RATES = [...MP3_RATES, 64000, 88200, 96000];
/** The formats that cannot hold every rate. Opus always decodes at 48 kHz. */
const RATES: Partial<Record<Format, number[]>> = { mp3: MP3_RATES, m4a: AAC_RATES, m4b: AAC_RATES, opus: [48000] };
const ENCODERS = { flac: 'flac', mp3: 'libmp3lame', ogg: 'libvorbis', opus: 'libopus', m4a: 'aac', m4b: 'aac' };

export type Compressed = Exclude<Format, 'wav'>;

export interface Output {
  readonly rate: number;
  readonly channels: number;
  readonly length: number;
  readonly source: SourceInfo;
}

export function encoderOf(format: Compressed, lossy: boolean): string {
  return ENCODERS[format] === 'aac' && !lossy ? 'alac' : ENCODERS[format];
}

/** Whether a copy in this format can hold samples beyond full scale. */
export function hasHeadroom(format: Format, { encoding, lossy }: SourceInfo): boolean {
  return format === 'wav' ? encoding === 'float32' : !/^[af]lac$/.test(encoderOf(format, lossy));
}

/** What of the recording this format cannot keep. */
function misfit(format: Format, { rate, channels, source }: Output): string | undefined {
  if (RATES[format]?.includes(rate) === false) return `rate of ${rate} Hz`;
  if (channels <= 2 || format === 'wav' || format === 'flac') return undefined;
  // The other formats know one set of speakers for each number, and do not tell those behind from those at the side.
  const usual = [speakersOf(channels), 0x603, 0x607, 0x60f].includes(speakersOf(channels, source.speakers));
  return format === 'mp3' || !usual ? `${channels} channels` : undefined;
}

function named(asked: string): Format {
  const format = FORMATS.find((name) => name === asked);
  if (!format) throw new AudioError(`a recording can be written as ${FORMATS.join(', ')}, not as ${asked}`);
  return format;
}

export async function checkFormat(asked: string): Promise<void> {
  const format = named(asked);
  if (format !== 'wav') await demand({ encoder: ENCODERS[format] }, `write ${format}`, ', or ask for --format wav');
}

/** Which format is the original's is only known once the sale is made, so one that is not asked for never fails. */
export async function chooseFormat(
  output: Output,
  asked?: string,
  onNotice?: (notice: string) => void,
): Promise<Format> {
  const { format: own, lossy } = output.source;
  if (asked !== undefined) {
    const lost = misfit(named(asked), output);
    if (lost) throw new AudioError(`${asked} cannot keep this recording's ${lost}: use flac`);
    return named(asked);
  }
  if (own === 'wav') return own;
  const encoders = await listOf('encoder', `write ${own}`).catch((error: unknown) => {
    if (error instanceof MissingToolError) return undefined;
    throw error;
  });
  const nearest: Compressed[] = lossy ? [own, 'm4a', 'flac'] : [own, 'flac'];
  const format = nearest.find((one) => !misfit(one, output) && encoders?.has(encoderOf(one, lossy))) ?? 'wav';
  if (format === own) return format;
  const lost = misfit(own, output);
  const cure = `install ffmpeg with ${encoderOf(own, lossy)} and get the same link again`;
  onNotice?.(
    `The copy is ${format}, because ${lost ? `${own} cannot keep its ${lost}` : `this machine cannot write ${own}. For that, ${cure}`}.`,
  );
  return format;
}
