/** Writes MP3 with LAME and Ogg Vorbis with libvorbis, as well as the original's size allows. */
import { createEncoder, type WasmMediaEncoder } from 'wasm-media-encoders';
import { settingsOf } from '../../../media/audio/files/bit-rates';
import { pictureTag } from '../../../media/audio/files/encode';
import type { BaseHeader } from '../../../media/audio/mark/assembly/base-format';
import type { Piece } from '../../../media/audio/sound-stream';
import { soundBytesOf } from '../../../media/audio/source-info';
// By path, since the package's own map of these two files has a slip.
import lame from '../../../../node_modules/wasm-media-encoders/wasm/mp3.wasm';
import vorbis from '../../../../node_modules/wasm-media-encoders/wasm/ogg.wasm';
import { besideScripts } from './job';
import { withComments } from './ogg-pages';
import type { SoundWriter } from './sound';
import { id3Tag, vorbisComments } from './sound-tags';

/** libvorbis keeps a call's samples on its stack. */
const SAMPLES_A_CALL = 4096;

/** How many times the original's bit rate a copy aims at. Opus and AAC do more with a bit than these two. */
const GROWTH = { sameFormat: 1.85, otherFormat: 3 };
/** The library passes every bit rate of the standard to LAME but these. */
const REFUSED_KILOBITS = [56, 144];

/** The best setting within that aim, as the value of ffmpeg's option: bits a second for MP3, a quality for Vorbis. */
function settingFor(format: 'mp3' | 'ogg', header: BaseHeader): number {
  const { source, rate, length } = header;
  const growth = source.format === format ? GROWTH.sameFormat : GROWTH.otherFormat;
  const aim = (growth * soundBytesOf(source) * rate) / length / 125;
  const settings = settingsOf(format, header).filter(
    ({ kilobits }) => format === 'ogg' || !REFUSED_KILOBITS.includes(kilobits),
  );
  return Number((settings.find(({ kilobits }) => kilobits <= aim) ?? settings[settings.length - 1]).args[1]);
}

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

export const writeMp3: SoundWriter = async function* (header, pieces) {
  const { rate, channels, source } = header;
  const encoder = await createEncoder('audio/mpeg', await load(lame));
  const rates = { sampleRate: rate, outputSampleRate: rate as 48_000 };
  encoder.configure({ ...rates, channels: channels as 1 | 2, bitrate: (settingFor('mp3', header) / 1000) as 320 });
  yield id3Tag(source);
  yield* encode(encoder, pieces);
};

export const writeVorbis: SoundWriter = async function* (header, pieces) {
  const { rate, channels, source } = header;
  const encoder = await createEncoder('audio/ogg', await load(vorbis));
  // A fixed serial number, so that a copy made again is the same file.
  encoder.configure({
    sampleRate: rate,
    channels: channels as 1 | 2,
    vbrQuality: settingFor('ogg', header),
    oggSerialNo: 1,
  });
  yield* withComments(encode(encoder, pieces), vorbisComments(source, source.cover ? [pictureTag(source.cover)] : []));
};
