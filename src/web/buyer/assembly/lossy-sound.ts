/** Writes MP3 with LAME and Ogg Vorbis with libvorbis, each at its best quality. */
import { createEncoder, type WasmMediaEncoder } from 'wasm-media-encoders';
import { pictureTag } from '../../../media/audio/files/encode';
import type { Piece } from '../../../media/audio/sound-stream';
// By path, since the package's own map of these two files has a slip.
import lame from '../../../../node_modules/wasm-media-encoders/wasm/mp3.wasm';
import vorbis from '../../../../node_modules/wasm-media-encoders/wasm/ogg.wasm';
import { besideScripts } from './job';
import { withComments } from './ogg-pages';
import type { SoundWriter } from './sound';
import { id3Tag, vorbisComments } from './sound-tags';

/** libvorbis keeps a call's samples on its stack. */
const SAMPLES_A_CALL = 4096;

/** As bytes, since a static host may not give WebAssembly the type that streaming needs. */
async function load(name: string): Promise<ArrayBuffer> {
  return (await fetch(besideScripts(name))).arrayBuffer();
}

async function* encode(
  encoder: Pick<WasmMediaEncoder<'audio/ogg'>, 'encode' | 'finalize'>,
  pieces: AsyncIterable<Piece>,
): AsyncGenerator<Uint8Array> {
  for await (const piece of pieces) {
    for (let at = 0; at < piece[0].length; at += SAMPLES_A_CALL) {
      // A copy, since the encoder writes over what it returned.
      yield encoder.encode(piece.map((samples) => samples.subarray(at, at + SAMPLES_A_CALL))).slice();
    }
  }
  yield encoder.finalize().slice();
}

export const writeMp3: SoundWriter = async function* ({ rate, channels, source }, pieces) {
  const encoder = await createEncoder('audio/mpeg', await load(lame));
  const rates = { sampleRate: rate, outputSampleRate: rate as 48_000 };
  encoder.configure({ ...rates, channels: channels as 1 | 2, bitrate: rate >= 32_000 ? 320 : 160 });
  yield id3Tag(source);
  yield* encode(encoder, pieces);
};

export const writeVorbis: SoundWriter = async function* ({ rate, channels, source: { tags, cover } }, pieces) {
  const encoder = await createEncoder('audio/ogg', await load(vorbis));
  // A fixed serial number, so that a copy made again is the same file.
  encoder.configure({ sampleRate: rate, channels: channels as 1 | 2, vbrQuality: 10, oggSerialNo: 1 });
  yield* withComments(encode(encoder, pieces), vorbisComments(cover ? [...tags, pictureTag(cover)] : tags));
};
