/**
 * Keeps a copy under a ceiling by peak cancellation: a short smooth pulse is taken from each peak that would pass it.
 * The pulse is only as high as the excess, which is part of the mark, so a loud master gains no flat tops.
 */
import type { Piece } from '../../sound-stream';

/** Half a pulse, in seconds. */
const REACH = 0.00015;

/** Limits `samples`, given the untouched samples on both sides of them. */
function limitRun(context: readonly Float32Array[], ceiling: number, pulse: Float32Array): Float32Array {
  const [before, samples] = context;
  const reach = pulse.length - 1;
  let cuts: Float32Array[] | undefined;
  let start = -before.length;
  for (const run of context) {
    for (let i = 0; i < run.length; i++) {
      const excess = Math.abs(run[i]) - ceiling;
      if (excess <= 0) continue;
      cuts ??= [new Float32Array(samples.length), new Float32Array(samples.length)];
      const cut = cuts[run[i] > 0 ? 0 : 1];
      const centre = start + i;
      for (let at = Math.max(0, centre - reach); at <= Math.min(samples.length - 1, centre + reach); at++) {
        cut[at] = Math.max(cut[at], excess * pulse[Math.abs(at - centre)]);
      }
    }
    start += run.length;
  }
  if (!cuts) return samples;
  const [down, up] = cuts;
  // A pulse can push a neighbour of the other sign outwards.
  return samples.map((sample, i) => Math.max(-ceiling, Math.min(ceiling, sample - down[i] + up[i])));
}

export async function* limitPeaks(pieces: AsyncIterable<Piece>, rate: number, ceiling: number): AsyncGenerator<Piece> {
  const reach = Math.ceil(REACH * rate);
  const pulse = Float32Array.from({ length: reach + 1 }, (_, i) => Math.cos((Math.PI * i) / (2 * reach + 2)) ** 2);
  const none = new Float32Array(0);
  const limited = (before: Piece | undefined, piece: Piece, after?: Piece): Piece =>
    piece.map((samples, channel) => {
      const context = [
        before?.[channel].subarray(-reach) ?? none,
        samples,
        after?.[channel].subarray(0, reach) ?? none,
      ];
      return limitRun(context, ceiling, pulse);
    });
  let previous: Piece | undefined;
  let current: Piece | undefined;
  for await (const next of pieces) {
    if (current) yield limited(previous, current, next);
    [previous, current] = [current, next];
  }
  if (current) yield limited(previous, current);
}
