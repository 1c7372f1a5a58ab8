/** Opens a sound file: plain WAV by itself, anything else through ffmpeg. */
import { ByteReader } from '../../../crypto/byte-reader';
import { readHead } from '../../input-file';
import { AudioError, MAX_RATE, MIN_RATE, type Piece, type Sound } from '../sound-stream';
import { MAX_TAGS, type Recording, type SourceInfo } from '../source-info';
import { inputArgs, run } from '../../ffmpeg/run';
import { probe } from './ffprobe';
import { decodePcm } from './pcm';
import { containerOf, type Container } from './recognise-format';
import { parseInfo } from './riff';
import { openWav, type Wav } from './wav-reader';

const PIECE_SAMPLES = 1 << 15;
const DECODE = 'decode this sound file';
const CODEC_NAMES: Record<string, string | undefined> = { vorbis: 'Ogg Vorbis', opus: 'Opus' };

async function identify(path: string): Promise<Container> {
  const head = await readHead(path);
  const container = containerOf(head);
  if (head.length === 0) throw new AudioError('the sound file is empty: save or download it again');
  if (container === 'base')
    throw new AudioError('the file is the base of a work, which holds no sound by itself: give a copy');
  if (!container)
    throw new AudioError('the file is not WAV, FLAC, MP3, Ogg, M4A or another known kind of sound: convert it to one');
  return container;
}

function decoded(path: string, rate: number, channels: number): Sound {
  const output = ['-map', '0:a:0', '-ar', `${rate}`, '-ac', `${channels}`, '-f', 'f32le', '-flush_packets', '0'];
  const args = ['-nostdin', '-threads', '1', ...inputArgs(path), ...output, 'pipe:1'];
  async function* pieces(): AsyncGenerator<Piece> {
    const reader = new ByteReader(run({ tool: 'ffmpeg', args, purpose: DECODE }));
    try {
      for (;;) {
        const bytes = await reader.take(4 * channels * PIECE_SAMPLES);
        if (bytes.length === 0) return;
        yield decodePcm(bytes, 'float32', channels);
      }
    } finally {
      await reader.close();
    }
  }
  return { rate, channels, pieces };
}

function checkRate(rate: number, least: number, most: number): void {
  if (!(rate >= least && rate <= most)) {
    throw new AudioError(`the sample rate must be from ${least} to ${most} Hz, not ${rate}: resample the sound`);
  }
}

function wavRecording(wav: Wav): Recording {
  if (wav.cutShort)
    throw new AudioError(
      'the WAV file is cut short: it holds fewer samples than its header says, so copy or export it again',
    );
  const source: SourceInfo = {
    format: 'wav',
    lossy: false,
    encoding: wav.type === 'uint8' ? 'int16' : wav.type === 'float64' ? 'float32' : wav.type,
    tags: wav.chunks.flatMap(([id, body]) => (id === 'LIST' ? parseInfo(body) : [])).slice(0, MAX_TAGS),
    chunks: wav.chunks.map(([id, body]) => [id, body.toString('base64')]),
  };
  return { rate: wav.rate, channels: wav.channels, pieces: () => wav.pieces(), kind: 'WAV', source };
}

async function compressedRecording(path: string): Promise<Recording> {
  const { rate, channels, codec, source } = await probe(path, DECODE);
  return { ...decoded(path, rate, channels), kind: CODEC_NAMES[codec] ?? codec.split('_')[0].toUpperCase(), source };
}

export async function openRecording(path: string): Promise<Recording> {
  const wav = (await identify(path)) === 'wav' ? await openWav(path) : undefined;
  const recording = wav ? wavRecording(wav) : await compressedRecording(path);
  checkRate(recording.rate, MIN_RATE, MAX_RATE);
  if (recording.channels !== 1 && recording.channels !== 2) {
    throw new AudioError(
      `a recording must be mono or stereo, and this one has ${recording.channels} channels: mix it down`,
    );
  }
  return recording;
}

/**
 * Opens whatever can be heard in a file, be it cut short, in surround or the sound of a video.
 *
 * @param rate - The rate to ask of ffmpeg. A WAV file keeps its own.
 */
export async function openLeak(path: string, rate: number): Promise<Sound> {
  const wav = (await identify(path)) === 'wav' ? await openWav(path) : undefined;
  if (!wav) return decoded(path, rate, 2);
  checkRate(wav.rate, MIN_RATE / 2, 2 * MAX_RATE);
  return wav;
}
