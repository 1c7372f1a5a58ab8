/**
 * Tells apart the places in a work that look alike, as in a loop, a recap or a long still. Each has its own mark, so a
 * leak's residuals are slid along the marks of all segments, to where the coefficients of each position agree best.
 */
import { planeOf } from '../../signal/plane';
import { localPower } from '../../signal/plane-filters';
import { PositionVotes } from '../../signal/position-votes';
import { tabulate } from '../../signal/vector';
import { drawMark } from '../mark/draw-mark';
import type { ScannedWork } from './scan-work';
import type { SegmentResidual } from './subtract-segment';

const RESIDUALS_SLID = 4;
/** In standard deviations: what another place must gain over the one that was matched. */
const BETTER = 5;

/** How many segments later the leak's mark lies than its pictures were found. */
export function findRepeat(
  { segments, grid }: ScannedWork,
  code: { key: Uint8Array; positions: number; owners: Int32Array },
  residuals: readonly SegmentResidual[],
): number {
  const some = residuals.filter((_, i) => i % Math.ceil(residuals.length / RESIDUALS_SLID) === 0);
  const weighted = some.map(({ values, gains }) => {
    const seen = gains.map((gain) => (gain === 0 ? 0 : 1));
    const power = localPower(planeOf(grid, values), seen, 2);
    return tabulate(values.length, (i) => (gains[i] * values[i]) / (power[i] + 0.5));
  });
  const scores = new Map<number, number>();
  let segment = 0;
  for (const { pattern } of drawMark(segments, code.key)) {
    for (const [index, values] of weighted.entries()) {
      const votes = new PositionVotes(code.positions);
      for (let node = 0; node < values.length; node++) votes.add(code.owners[node], pattern[node] * values[node], 1);
      const shift = segment - some[index].segment;
      scores.set(shift, (scores.get(shift) ?? 0) + votes.presence() / Math.sqrt(some.length));
    }
    segment++;
  }
  const [shift, score] = [...scores].reduce((a, b) => (b[1] > a[1] ? b : a), [0, 0]);
  return score > Math.max(0, scores.get(0) ?? 0) + BETTER ? shift : 0;
}
