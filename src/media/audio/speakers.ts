/** Which speaker each channel feeds, as WAV's channel mask, and the downmix to stereo of ITU-R BS.775. */
import { blankPiece, type Piece } from './sound-stream';

export const MAX_CHANNELS = 8;

/** By the number of channels: mono, stereo, 3.0, quadraphonic, 5.0, 5.1, 6.1 and 7.1. */
const USUAL = [0, 0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f];

const HALF = Math.SQRT1_2;
type Pan = readonly [left: number, right: number];
/** For each bit of a mask. The low-frequency channel is left out, and a speaker overhead counts as a centre. */
// prettier-ignore
const PANS: readonly Pan[] = [
  [1, 0], [0, 1], [HALF, HALF], [0, 0], [HALF, 0], [0, HALF], [1, 0], [0, 1], [0.5, 0.5], [HALF, 0], [0, HALF],
];

function bitsOf(mask: number): number[] {
  return Array.from({ length: 31 }, (_, bit) => bit).filter((bit) => (mask >> bit) & 1);
}

/** The mask that a file states, if it fits the number of channels, or else the usual one. */
export function speakersOf(channels: number, stated = 0): number {
  return channels > 2 && bitsOf(stated).length === channels ? stated : (USUAL[channels] ?? 0);
}

/** What each channel gives to the left and the right of a downmix. One or two channels stay as they are. */
export function pansOf(channels: number, stated?: number): Pan[] {
  const bits = channels > 2 ? bitsOf(speakersOf(channels, stated)) : [0, 1];
  return Array.from({ length: channels }, (_, channel) => PANS[bits[channel]] ?? [0.5, 0.5]);
}

export function downmix(piece: Piece, stated?: number): Piece {
  if (piece.length <= 2) return piece;
  const [left, right] = blankPiece(2, piece[0].length);
  pansOf(piece.length, stated).forEach(([toLeft, toRight], channel) => {
    const samples = piece[channel];
    for (let i = 0; i < samples.length; i++) {
      left[i] += toLeft * samples[i];
      right[i] += toRight * samples[i];
    }
  });
  return [left, right];
}
