/**
 * The modulated complex lapped transform (Malvar, 1999) with the Vorbis window, and the inverse of its real part.
 *
 * The real part is the MDCT, which is orthogonal and carries the mark. The imaginary part lets a reader undo phase
 * shifts. Chips have the same scale at every hop size, so a frame analysed at a low rate can be rebuilt at the work's
 * own. Complex arrays alternate real and imaginary parts. The arithmetic is in the kernels' `mclt.ts` and `inverse-mdct.ts`.
 */
import type { Signal } from '../../../signal/waveform/paged-track';
import { workspace, type Workspace } from '../../../signal/waveform/workspace';
import * as grid from './chip-grid';

const { CHIPS, HOP } = grid;

/** The frames that are transformed at once. */
export const STRETCH = 64;

const FORWARD = {
  samples: [Float32Array, (STRETCH + 1) * HOP],
  chips: [Float32Array, (STRETCH + 1) * 2 * CHIPS],
} as const;
let forward: Workspace<typeof FORWARD> | undefined;

/** Fills `out` with frames of complex chips, from a signal at the analysis rate and the sample at which each starts. */
export function analyseFrames(
  signal: Pick<Signal, 'read'>,
  startOf: (frame: number) => number,
  out: Float32Array,
): Float32Array {
  if (!forward) (forward = workspace(FORWARD)).run.planMclt();
  const { run, samples, chips } = forward;
  const frames = out.length / (2 * CHIPS);
  for (let first = 0, count = 0; first < frames; first += count) {
    const from = startOf(first);
    signal.read(from, samples);
    const starts: number[] = [];
    for (count = 0; count < Math.min(STRETCH, frames - first); count++) {
      const at = startOf(first + count) - from;
      if (at < 0 || at + 2 * HOP > samples.length) break;
      starts.push(samples.byteOffset + 4 * at);
    }
    for (let i = 0; i < count; i += 2)
      run.mclt(starts[i], starts[Math.min(i + 1, count - 1)], chips.byteOffset + 8 * CHIPS * i);
    out.set(chips.subarray(0, 2 * CHIPS * count), 2 * CHIPS * first);
  }
  return out;
}

type InverseLayout = Record<'plan' | 'overlaps' | 'chips' | 'sums', readonly [Float64ArrayConstructor, number]>;

export function inverseLayout(hop: number, channels: number): InverseLayout {
  return {
    plan: [Float64Array, 8 * hop],
    overlaps: [Float64Array, (channels * hop) / 2],
    /** One channel's real chips. */
    chips: [Float64Array, STRETCH * CHIPS],
    sums: [Float64Array, STRETCH * hop],
  };
}

/** The inverse MDCT with overlap-add, a stretch at a time. */
export class InverseMdct {
  /** @param space - Laid out by `inverseLayout`, perhaps beside other arrays. */
  constructor(
    private readonly hop: number,
    readonly space: Workspace<InverseLayout>,
  ) {
    space.run.planInverseMdct(space.plan.byteOffset, hop);
  }

  /** Turns `chips`, of which only the first `frames` frames count, into a channel's next stretch of `sums`. */
  transform(channel: number, frames: number): void {
    const { hop } = this;
    const { run, plan, overlaps, chips, sums } = this.space;
    chips.fill(0, frames * CHIPS);
    run.inverseMdct(
      plan.byteOffset,
      hop,
      chips.byteOffset,
      STRETCH,
      overlaps.byteOffset + 4 * hop * channel,
      sums.byteOffset,
    );
  }
}
