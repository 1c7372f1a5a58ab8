import { derive } from '../../../crypto/kdf';
import type { Marking } from '../../medium';

/**
 * Each file has a key of its own: under one key, two frames of a burst would show their common mark to whoever
 * averaged them.
 */
export function fileMarking(marking: Marking, index: number): Marking {
  return { ...marking, key: derive(marking.key, 'collection/file-key', index) };
}
