/** Makes the base: the work less the inverse MDCT of its marked chips, enciphered a stretch at a time. */
import { uint32 } from '../../../crypto/hash';
import { oneTimeCipher } from '../../../crypto/kdf';
import { preambleOf } from '../../base-checks';
import { packIntegers } from '../../signal/integer-packing';
import { AudioError, recut, type Piece, type Sound } from '../sound-stream';
import { stepsOf } from '../source-info';
import type { SoundAnalysis } from './analyse-sound';
import { MAX_HEADER_BYTES, type BaseHeader } from './assembly/base-format';
import { audioBase } from './assembly/base-kind';
import { turnsOf } from './assembly/cell-direction';
import { BANDS, hopAt } from './assembly/chip-grid';
import { ChipSynthesiser, STRETCH } from './assembly/chip-synthesis';

/** Whole steps, so that the base says no more of the original's samples than a copy does. */
function packRest(piece: Piece, taken: readonly Float64Array[], scale: number): Buffer {
  const { length } = piece[0];
  const rest = new Int32Array(piece.length * length);
  let bits = 0;
  for (let channel = 0; channel < piece.length; channel++) {
    const [samples, part] = [piece[channel], taken[channel]];
    for (let i = 0; i < length; i++) {
      const value = Math.floor(samples[i] * scale + 0.5) - Math.floor(part[i] * scale + 0.5);
      rest[channel * length + i] = value;
      bits |= value ^ (value >> 31);
    }
  }
  const width = Math.ceil((33 - Math.clz32(bits)) / 8);
  return Buffer.concat([Uint8Array.of(width), packIntegers(rest, width)]);
}

export async function* subtractChips(
  sound: Sound,
  analysis: SoundAnalysis,
  header: BaseHeader,
  key: Uint8Array,
  version: number,
): AsyncGenerator<Buffer> {
  const hop = hopAt(header.rate);
  const synthesiser = new ChipSynthesiser(hop, header.channels, analysis.steps, 0.5);
  const cipher = oneTimeCipher(key);
  const text = Buffer.from(JSON.stringify(header));
  if (text.length > MAX_HEADER_BYTES)
    throw new AudioError('the tags of this recording are too large to keep: remove some');
  yield Buffer.concat([preambleOf(audioBase(version)), cipher.update(uint32(text.length)), cipher.update(text)]);
  let done = 0;
  for await (const piece of recut(sound.pieces(), STRETCH * hop)) {
    const from = (done / hop) * BANDS;
    const [to, turns] = [from + STRETCH * BANDS, turnsOf(header.channels)];
    const [levels, angles] = [analysis.levels.subarray(from, to), analysis.angles.subarray(turns * from, turns * to)];
    const rest = packRest(piece, synthesiser.next({ levels, angles }), stepsOf(header.source.encoding));
    yield cipher.update(Buffer.concat(header.channels > 1 ? [levels, angles, rest] : [levels, rest]));
    done += piece[0].length;
  }
  if (done !== header.length) throw new AudioError('the recording changed while it was being read: run this again');
}
