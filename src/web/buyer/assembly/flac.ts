/** Writes FLAC with libFLAC. Its stream header is kept, and the tags and the cover follow that. */
import wasm from 'libflacjs/dist/libflac.min.wasm.wasm';
import { uint32 } from '../../../crypto/hash';
import { pictureTag } from '../../../media/audio/files/encode';
import { encodePcm, SAMPLE_BYTES } from '../../../media/audio/files/pcm';
import type { SourceInfo, Tag } from '../../../media/audio/source-info';
import { speakersOf } from '../../../media/audio/speakers';
import { besideScripts } from './job';
import type { SoundWriter } from './sound';
import { vorbisComments } from './sound-tags';

type LibFlac = typeof import('libflacjs/dist/index');

const LEVEL = 5;
const [COMMENTS, PICTURE, LAST] = [4, 6, 0x80];
/** `fLaC`, and the STREAMINFO block. */
const STREAM_HEAD_BYTES = 42;
const SAMPLES_A_CALL = 16_384;

async function loadFlac(): Promise<LibFlac> {
  Object.assign(globalThis, { FLAC_SCRIPT_LOCATION: { 'libflac.min.wasm.wasm': besideScripts(wasm) } });
  const flac = ((await import('libflacjs/dist/libflac.min.wasm')) as unknown as { default: LibFlac }).default;
  if (!flac.isReady()) await new Promise((resolve) => flac.on('ready', resolve));
  return flac;
}

function metadataBlocks(source: SourceInfo, channels: number): Buffer[] {
  const { cover, speakers } = source;
  const mask: Tag = ['WAVEFORMATEXTENSIBLE_CHANNEL_MASK', `0x${speakersOf(channels, speakers).toString(16)}`];
  const block = (type: number, body: Buffer): Buffer =>
    Buffer.concat([Uint8Array.of(type), uint32(body.length).subarray(1), body]);
  const picture = cover ? [block(PICTURE, Buffer.from(pictureTag(cover)[1], 'base64'))] : [];
  return [...picture, block(COMMENTS | LAST, vorbisComments(source, channels > 2 ? [mask] : []))];
}

export const writeFlac: SoundWriter = async function* ({ rate, channels, length, source }, pieces) {
  const flac = await loadFlac();
  const encoding = source.encoding === 'int16' ? 'int16' : 'int24';
  const width = SAMPLE_BYTES[encoding];
  const encoder = flac.create_libflac_encoder(rate, channels, 8 * width, LEVEL, length, false);
  const written: Uint8Array[] = [];
  const check = (succeeded: unknown): void => {
    if (!succeeded) throw new Error('the FLAC encoder failed');
  };
  check(flac.init_encoder_stream(encoder, (bytes) => void written.push(bytes.slice())) === 0);
  yield Buffer.concat([
    Buffer.concat(written.splice(0)).subarray(0, STREAM_HEAD_BYTES),
    ...metadataBlocks(source, channels),
  ]);
  for await (const piece of pieces) {
    for (let at = 0; at < piece[0].length; at += SAMPLES_A_CALL) {
      const part = piece.map((samples) => samples.subarray(at, at + SAMPLES_A_CALL));
      const samples = new Int32Array(encodePcm(part, encoding, 4).slice().buffer);
      check(flac.FLAC__stream_encoder_process_interleaved(encoder, samples, part[0].length));
    }
    yield* written.splice(0);
  }
  check(flac.FLAC__stream_encoder_finish(encoder));
  yield* written;
};
