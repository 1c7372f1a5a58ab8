/** From a base and blocks to samples: the chips' inverse MDCT is added to the base. No file or codec takes part. */
import { malformedBase } from '../../../base-checks';
import { unpackIntegers } from '../../../signal/integer-packing';
import { blankPiece, MAX_SAMPLE, type Piece, type Sound } from '../../sound-stream';
import { stepsOf } from '../../source-info';
import { deciphered, take, takeHeader, type Base } from './base-format';
import { AUDIO_BASE } from './base-kind';
import { placeBlocks } from './block-format';
import { ANGLES, BANDS, frameCount, hopAt, LEVELS, type Shaping } from './chip-grid';
import { ChipSynthesiser, STRETCH } from './chip-synthesis';
import { limitPeaks } from './peak-limiter';

/** Two steps of 16 bits under full scale, where no meter reports a clipped sample. */
const CEILING = 1 - 2 ** -14;

/**
 * A Buyer's copy, from one version of each block.
 *
 * @param headroom - Whether the copy's format can hold samples beyond full scale.
 */
export function restoreSamples(base: Base, blocks: readonly Uint8Array[], headroom: boolean): AsyncIterable<Piece> {
  const { peak, rate } = base.header;
  const copy = addChips(base, placeBlocks(base.layout, blocks), 0);
  return limitPeaks(copy.pieces(), rate, peak > 1 && headroom ? peak : CEILING);
}

function addRest(rest: Int32Array, part: Float64Array, scale: number, samples: Float32Array): void {
  const [most, step] = [MAX_SAMPLE, 1 / scale];
  for (let i = 0; i < samples.length; i++) {
    const sample = (rest[i] + Math.floor(part[i] * scale + 0.5)) * step;
    samples[i] = sample > most ? most : sample < -most ? -most : sample;
  }
}

/**
 * The base with chips put back.
 *
 * @param offset - 0 for the steps of a Buyer's blocks; ½ for the lower step of each pair, which gives the original.
 * @param seen - Receives the shaping of each stretch, with the index of its first cell.
 */
export function addChips(
  { stored, key, header }: Base,
  steps: Int8Array,
  offset: number,
  seen?: (shaping: Shaping, firstCell: number) => void,
): Sound {
  const { rate, channels, length } = header;
  const hop = hopAt(rate);
  async function* pieces(): AsyncGenerator<Piece> {
    const synthesiser = new ChipSynthesiser(hop, channels, steps, offset);
    const reader = deciphered(stored, key);
    try {
      await takeHeader(reader);
      for (let done = 0; done < length; done += STRETCH * hop) {
        const cells = BANDS * Math.max(0, Math.min(STRETCH, frameCount(header) - done / hop));
        const levels = await take(reader, cells);
        const angles = channels > 1 ? await take(reader, cells * (channels - 1)) : new Uint8Array(cells);
        const [width] = await take(reader, 1);
        if (levels.some((level) => level >= LEVELS) || angles.some((angle) => angle >= ANGLES)) {
          throw malformedBase(AUDIO_BASE, 'a level or an angle is out of range');
        }
        if (width < 1 || width > 4) throw malformedBase(AUDIO_BASE, `it claims ${width} bytes a sample`);
        seen?.({ levels, angles }, (done / hop) * BANDS);
        const piece = blankPiece(channels, Math.min(STRETCH * hop, length - done));
        const added = synthesiser.next({ levels, angles });
        for (const [channel, samples] of piece.entries()) {
          const rest = unpackIntegers(await take(reader, width * samples.length), width);
          addRest(rest, added[channel], stepsOf(header.source.encoding), samples);
        }
        yield piece;
      }
      if ((await reader.take(1)).length > 0) throw malformedBase(AUDIO_BASE, 'it goes on after its last sample');
    } finally {
      await reader.close();
    }
  }
  return { rate, channels, pieces };
}
