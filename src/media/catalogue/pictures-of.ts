/** The pictures by which a file is known. */
import type { FileMedium } from '../../medium-names';
import type { Leak } from '../align/guess';
import { loadLeak } from '../image/read/load-leak';

export async function* picturesOf(medium: FileMedium, path: string): AsyncGenerator<Leak> {
  if (medium === 'image') yield await loadLeak(path);
}
