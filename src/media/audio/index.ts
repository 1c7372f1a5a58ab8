/** The audio medium: spread spectrum on MDCT coefficients under a masking threshold, read against the original. */
import type { Medium } from '../medium';
import { assemble } from './assemble';
import { openOriginal } from './original';
import { preview } from './preview';
import { FORMATS } from './source';

export const audioMedium: Medium = { formats: FORMATS, open: openOriginal, assemble, preview };
