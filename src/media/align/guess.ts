/** What every search for a rough alignment takes and gives. */
import type { Plane, Size } from '../signal/plane';
import type { Homography } from './homography';
import type { Reference } from './reference-pyramid';

/** The picture in which the original is looked for. */
export interface Leak extends Size {
  /** Its brightness, resampled to a size of the caller's choice. */
  at(size: Size): Promise<Plane>;
}

export interface Guess {
  readonly reference: Reference;
  readonly map: Homography;
}
