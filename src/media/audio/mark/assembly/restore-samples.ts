/** From a base and blocks to samples: the chips' inverse MDCT is added to the base. No file or codec takes part. */
import { malformedBase } from '../../../base-checks';
import type { Piece, Sound } from '../../sound-stream';
import { deciphered, take, takeHeader, takeInto, type Base } from './base-format';
import { AUDIO_BASE } from './base-kind';
import { placeBlocks } from './block-format';
import { ANGLES, BANDS, frameCount, hopAt, LEVELS, type Shaping } from './chip-grid';
import { ChipSynthesiser } from './chip-synthesis';
import { STRETCH } from './lapped-transform';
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
  return limitPeaks(copy, peak > 1 && headroom ? peak : CEILING, STRETCH * hopAt(rate));
}

function allUnder(bytes: Uint8Array, bound: number): boolean {
  for (let i = 0; i < bytes.length; i++) if (bytes[i] >= bound) return false;
  return true;
}

/** Checks what comes before a stretch's samples. */
function parseStretch(head: Buffer, cells: number): Shaping & { width: number } {
  const levels = head.subarray(0, cells);
  const angles = head.subarray(cells, -1);
  const width = head[head.length - 1];
  if (!allUnder(levels, LEVELS) || !allUnder(angles, ANGLES)) {
    throw malformedBase(AUDIO_BASE, 'a level or an angle is out of range');
  }
  if (width < 1 || width > 4) throw malformedBase(AUDIO_BASE, `it claims ${width} bytes a sample`);
  // Mono has no angles.
  return { levels, angles: angles.length > 0 ? angles : new Uint8Array(cells), width };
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
    const synthesiser = new ChipSynthesiser(header, steps, offset);
    const reader = deciphered(stored, key);
    try {
      await takeHeader(reader);
      for (let done = 0; done < length; done += STRETCH * hop) {
        const cells = BANDS * Math.max(0, Math.min(STRETCH, frameCount(header) - done / hop));
        const stretch = parseStretch(await take(reader, cells * channels + 1), cells);
        seen?.(stretch, (done / hop) * BANDS);
        const rest = synthesiser.restFor(Math.min(STRETCH * hop, length - done), stretch.width);
        await takeInto(reader, rest.bytes);
        yield synthesiser.restore(stretch, rest);
      }
      if ((await reader.fill(new Uint8Array(1))) > 0)
        throw malformedBase(AUDIO_BASE, 'it goes on after its last sample');
    } finally {
      await reader.close();
    }
  }
  return { rate, channels, pieces };
}
