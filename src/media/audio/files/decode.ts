/** Opens a sound file: plain WAV by itself, anything else through ffmpeg. */
import { ByteReader } from '../../../crypto/byte-reader';
import { blame, demand } from '../../ffmpeg/abilities';
import { FfmpegError, run } from '../../ffmpeg/run';
import { readHead } from '../../input-file';
import { MissingToolError } from '../../medium';
import { AudioError, MAX_RATE, MIN_RATE, type Piece, type Sound } from '../sound-stream';
import { MAX_TAG_BYTES, MAX_TAGS, type Recording, type SourceInfo } from '../source-info';
import { downmix, MAX_CHANNELS, speakersOf } from '../speakers';
import { probe, streamsOf, type Probe, type Stream } from './ffprobe';
import { startsIn } from './find-sound';
import { inherit } from './inherit';
import { lossesOf } from './losses';
import { pcmDecoder, PIECE_SAMPLES } from './pcm';
import { WAV, whySoundless } from './recognise-format';
import { parseInfo } from './riff';
import { openWav, type Wav } from './wav-reader';

/** Of a leak's sound tracks, this many are read. */
const MOST_TRACKS = 4;
const CODEC_NAMES: Record<string, string | undefined> = { vorbis: 'Ogg Vorbis', opus: 'Opus' };

/** ffprobe may know neither rate nor channels of a track that is damaged, or that it has no decoder for. */
function isHeard({ sample_rate, channels }: Stream): boolean {
  return sample_rate > 0 && channels > 0;
}

/** Opens the first place in a file at which there is sound. If none has any, the first one's cause is given. */
async function openFile(path: string): Promise<Wav | Probe> {
  const head = await readHead(path);
  if (head.length === 0) throw new AudioError('the sound file is empty: save or download it again');
  const soundless = whySoundless(head);
  if (soundless) throw new AudioError(`the file is ${soundless}`);
  let failure: Error | undefined;
  for await (const start of startsIn(path)) {
    try {
      const wav = start.container === WAV && !start.searched ? await openWav(path) : undefined;
      if (wav) return wav;
      const probed = await probe(path, start);
      const tracks = streamsOf(probed, 'audio');
      if (tracks.some(isHeard)) return probed;
      if (tracks.length > 0) await demand({ decoder: tracks[0].codec_name }, probed.purpose);
      throw new AudioError(`the ${start.container.name} file holds no sound that can be decoded`);
    } catch (error) {
      if (!(error instanceof AudioError || error instanceof FfmpegError)) throw error;
      failure ??= error;
    }
  }
  throw (
    failure ??
    new AudioError('the file is not WAV, FLAC, MP3, Ogg, M4A or another known kind of sound: convert it to one')
  );
}

/** @param partly - Whether the sound before a failure will do. */
function decoded({ input, purpose }: Probe, track: Stream, rate: number, channels: number, partly = false): Sound {
  // Told a number of surround channels, ffmpeg would mix them for its own choice of speakers.
  const shape = ['-ar', `${rate}`, ...(channels > 2 ? [] : ['-ac', `${channels}`])];
  const output = ['-map', `0:${track.index}`, ...shape, '-f', 'f32le', '-flush_packets', '0', 'pipe:1'];
  const args = ['-nostdin', '-threads', '1', ...input, ...output];
  async function* bytes(): AsyncGenerator<Buffer> {
    let heard = false;
    try {
      for await (const part of run({ tool: 'ffmpeg', args, purpose })) {
        heard = true;
        yield part;
      }
    } catch (error) {
      if (partly && heard && error instanceof FfmpegError) return;
      await blame(error, { decoder: track.codec_name }, purpose);
    }
  }
  async function* pieces(): AsyncGenerator<Piece> {
    const [reader, decode] = [new ByteReader(bytes()), pcmDecoder('float32', channels)];
    const taken = new Uint8Array(4 * channels * PIECE_SAMPLES);
    try {
      for (let count; (count = await reader.fill(taken)) > 0;) yield decode(taken.subarray(0, count));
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
  const { rate, channels } = wav;
  const source: SourceInfo = {
    format: 'wav',
    lossy: false,
    encoding: wav.type === 'uint8' ? 'int16' : wav.type === 'float64' ? 'float32' : wav.type,
    tags: wav.chunks.flatMap(([id, body]) => (id === 'LIST' ? parseInfo(body) : [])).slice(0, MAX_TAGS),
    chunks: wav.chunks.map(([id, body]) => [id, body.toString('base64')]),
    speakers: channels > 2 ? speakersOf(channels, wav.speakers) : undefined,
  };
  const losses = wav.tooLarge.map(
    (id) => `A copy lacks the file's "${id}" chunk: it keeps ${MAX_TAG_BYTES / 1e6} MB of chunks at most.`,
  );
  return { rate, channels, pieces: () => wav.pieces(), kind: 'WAV', source, losses };
}

async function compressedRecording(path: string, probed: Probe): Promise<Recording> {
  if (streamsOf(probed, 'video').some(({ disposition }) => !disposition.attached_pic)) {
    throw new AudioError(
      `the ${probed.start.container.name} file is a video, and only its sound could be marked: save the sound as a file of its own`,
    );
  }
  const [track] = streamsOf(probed, 'audio');
  if (!isHeard(track)) await demand({ decoder: track.codec_name }, probed.purpose);
  const source = await inherit(path, probed, track);
  return {
    ...decoded(probed, track, track.sample_rate, track.channels),
    kind: CODEC_NAMES[track.codec_name] ?? track.codec_name.split('_')[0].toUpperCase(),
    source,
    losses: await lossesOf(path, probed, track, source),
  };
}

export async function openRecording(path: string): Promise<Recording> {
  const file = await openFile(path);
  const recording = 'streams' in file ? await compressedRecording(path, file) : wavRecording(file);
  checkRate(recording.rate, MIN_RATE, MAX_RATE);
  if (recording.channels < 1 || recording.channels > MAX_CHANNELS) {
    throw new AudioError(
      `a recording has ${MAX_CHANNELS} channels at most, and this one has ${recording.channels}: mix it down`,
    );
  }
  return recording;
}

/**
 * Opens whatever can be heard in a file, be it cut short, in surround or the sound of a video: its first few tracks,
 * each in one or two channels.
 *
 * @param rate - The rate to ask of ffmpeg. A WAV file keeps its own.
 */
export async function openLeak(path: string, rate: number): Promise<Sound[]> {
  const file = await openFile(path);
  if ('streams' in file) {
    const tracks = streamsOf(file, 'audio').slice(0, MOST_TRACKS);
    return tracks.map((track) => decoded(file, track, rate, 2, true));
  }
  checkRate(file.rate, MIN_RATE / 2, 2 * MAX_RATE);
  const pieces = async function* (): AsyncGenerator<Piece> {
    for await (const piece of file.pieces()) yield downmix(piece, file.speakers);
  };
  return [{ rate: file.rate, channels: Math.min(2, file.channels), pieces }];
}

/**
 * Gives what `use` makes of each track that can be decoded. If the caller goes on to the end, a track that this
 * machine has no decoder for is an error, as it may be the one that counts; a damaged one only if all are.
 */
export async function* eachTrack<T>(tracks: readonly Sound[], use: (track: Sound) => Promise<T>): AsyncGenerator<T> {
  const failures: Error[] = [];
  for (const track of tracks) {
    try {
      yield await use(track);
    } catch (error) {
      if (!(error instanceof FfmpegError || error instanceof MissingToolError)) throw error;
      failures.push(error);
    }
  }
  const missing = failures.find((error) => error instanceof MissingToolError);
  if (missing || failures.length === tracks.length) throw missing ?? failures[0];
}
