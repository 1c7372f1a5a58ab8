/** The audio medium: spread spectrum on MDCT coefficients under a masking threshold, read against the original. */
import { createRequire } from 'node:module';
import { loadNative } from '../../native';
import type { Medium } from '../medium';
import { openOriginal } from './original';

export const audioMedium: Medium = {
  open: openOriginal,
  // Only a report draws the waveform, so a sale does not load sharp.
  async preview(path) {
    const load = (): unknown => createRequire(__filename)('./files/preview');
    return (loadNative('sharp', load) as typeof import('./files/preview')).preview(path);
  },
};
