/** The audio medium: spread spectrum on MDCT coefficients under a masking threshold, read against the original. */
import type { Medium } from '../medium';
import { assemble } from './assembler';
import { preview } from './files/preview';
import { openOriginal } from './original';
import { FORMATS } from './source-info';

export const audioMedium: Medium = { formats: FORMATS, open: openOriginal, assemble, preview };
