/**
 * A block is a version byte, a share of the base's key, and one signed byte a round: the position's chip, mark included.
 *
 * A chip's two versions are the steps just under and just over its own value. A Buyer holds one of them and cannot
 * tell which, so a block shows the sound with its mark, as the copy does, and never the mark apart.
 */
import { hash } from '../../../../crypto/hash';
import { KeyStream } from '../../../../crypto/kdf';
import { ProtocolError } from '../../../../errors';
import type { BlockPair, Marking } from '../../../medium';
import type { SecretSigns } from '../../../signal/secret-signs';
import * as grid from './chip-grid';
import { roundCount, type ChipLayout } from './chip-layout';

const { UNMARKED } = grid;

const VERSION = 1;

function shareBytes(positions: number): number {
  return Math.ceil(32 / positions);
}

export function blockBytes(frames: number, positions: number): number {
  return 1 + shareBytes(positions) + roundCount(frames, positions);
}

/** Each chip's step in one version: the upper of its two where its sign is that version. */
function stepsOfVersion(steps: Int8Array, signs: SecretSigns, version: number, out: Int8Array): Int8Array {
  for (let chip = 0; chip < steps.length; chip++) {
    const step = steps[chip];
    out[chip] = step === UNMARKED ? step : step + (1 ^ version ^ signs.at(chip));
  }
  return out;
}

export function makeBlocks(layout: ChipLayout, steps: Int8Array, signs: SecretSigns, { key }: Marking): BlockPair[] {
  const { positions, frames } = layout;
  const [size, share, spare] = [blockBytes(frames, positions), shareBytes(positions), new Int8Array(steps.length)];
  const [zeros, ones] = [0, 1].map((version) => {
    const all = new Uint8Array(size * positions);
    const blocks = Array.from({ length: positions }, (_, position) =>
      all.subarray(position * size, (position + 1) * size),
    );
    layout.deal(stepsOfVersion(steps, signs, version, spare), blocks, 1 + share);
    return blocks;
  });
  const shares = new KeyStream(key, 'audio/shares');
  return zeros.map((zero, position) => {
    const head = [VERSION, ...shares.bytes(share)];
    zero.set(head);
    ones[position].set(head);
    return [zero, ones[position]];
  });
}

/** The key of the base, which takes a block of every position to know. */
export function baseKeyOf(blocks: readonly Uint8Array[]): Buffer {
  if (blocks.length === 0) throw new ProtocolError('a recording cannot be built from no blocks');
  const share = shareBytes(blocks.length);
  for (const block of blocks) {
    if (block.length <= share) throw new ProtocolError(`a block of a recording cannot have just ${block.length} bytes`);
    if (block[0] !== VERSION) {
      throw new ProtocolError(
        `a block of the recording has format version ${block[0]}; this cardmark reads ${VERSION}`,
      );
    }
  }
  return hash('audio/base-key', Buffer.concat(blocks.map((block) => block.subarray(1, 1 + share))));
}

/** Puts the chips of one version of each block back in order of time. The blocks must have the right size. */
export function placeBlocks(layout: ChipLayout, blocks: readonly Uint8Array[]): Int8Array {
  return layout.gather(blocks, 1 + shareBytes(layout.positions));
}
