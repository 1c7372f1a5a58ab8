/** The audio medium: spread spectrum on MDCT coefficients under a masking threshold, read against the original. */
import type { Medium } from '../medium';
import { preview } from './files/preview';
import { openOriginal } from './original';

export const audioMedium: Medium = { open: openOriginal, preview };
