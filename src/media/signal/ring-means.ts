/** The parts of a small isotropic filter. */
import type { Plane } from './plane';
import { ringSums } from './plane-filters';
import { tabulate } from './vector';

/** For each place, the means of its neighbours at distances of 1, √2, 2 and √5. */
export function ringMeans(plane: Plane): Float32Array[] {
  const [across, down, diagonal, farAcross, farDown, knight] = ringSums(plane);
  const { length } = plane.data;
  return [
    tabulate(length, (i) => (across[i] + down[i]) / 4),
    tabulate(length, (i) => diagonal[i] / 4),
    tabulate(length, (i) => (farAcross[i] + farDown[i]) / 4),
    tabulate(length, (i) => knight[i] / 8),
  ];
}
