/** Makes the base: the work less the inverse MDCT of its marked chips, enciphered a stretch at a time. */
import { uint32 } from '../../../crypto/hash';
import { oneTimeCipher } from '../../../crypto/kdf';
import { preambleOf } from '../../base-checks';
import { AudioError, recut, type Sound } from '../sound-stream';
import type { SoundAnalysis } from './analyse-sound';
import { MAX_HEADER_BYTES, throughCipher, type BaseHeader } from './assembly/base-format';
import { audioBase } from './assembly/base-kind';
import { turnsOf } from './assembly/cell-direction';
import { BANDS, hopAt } from './assembly/chip-grid';
import { ChipSynthesiser } from './assembly/chip-synthesis';
import { STRETCH } from './assembly/lapped-transform';

/** Each run of bytes lasts until the next is asked for. */
export async function* subtractChips(
  sound: Sound,
  analysis: SoundAnalysis,
  header: BaseHeader,
  key: Uint8Array,
  version: number,
): AsyncGenerator<Uint8Array> {
  const hop = hopAt(header.rate);
  const synthesiser = new ChipSynthesiser(header, analysis.steps, 0.5);
  const cipher = oneTimeCipher(key);
  const text = Buffer.from(JSON.stringify(header));
  if (text.length > MAX_HEADER_BYTES)
    throw new AudioError('the tags of this recording are too large to keep: remove some');
  yield Buffer.concat([preambleOf(audioBase(version)), cipher.update(uint32(text.length)), cipher.update(text)]);
  const stretch = new Uint8Array(header.channels * STRETCH * (BANDS + 4 * hop) + 1);
  let done = 0;
  for await (const piece of recut(sound.pieces(), STRETCH * hop)) {
    const from = (done / hop) * BANDS;
    const [to, turns] = [from + STRETCH * BANDS, turnsOf(header.channels)];
    const [levels, angles] = [analysis.levels.subarray(from, to), analysis.angles.subarray(turns * from, turns * to)];
    const { width, bytes } = synthesiser.subtract({ levels, angles }, piece);
    let filled = 0;
    for (const part of [levels, ...(header.channels > 1 ? [angles] : []), Uint8Array.of(width), bytes]) {
      for (const run of throughCipher(cipher, part)) {
        stretch.set(run, filled);
        filled += run.length;
      }
    }
    yield stretch.subarray(0, filled);
    done += piece[0].length;
  }
  if (done !== header.length) throw new AudioError('the recording changed while it was being read: run this again');
}
