/** Filters, resampling and regression on planes of floats. Counts are in entries, and arrays are addresses. */
export {
  addScaled,
  boxBlur,
  divideByContrast,
  erode,
  localMoments,
  localPower,
  pad,
  subtractBlur,
  sumShifted,
} from './filters';
export { solveBanded, spreadRows, transpose } from './projection';
export { expandRow } from './spline';
export { liftLevel } from './wavelet';
export { warp } from './warp';
export { countPositive, gatherSamples, solveNormal, weightedGram } from './regression';
export { agreementOf, bendStep, correlateTextures, motionTerms, textureErrors, trustErrors } from './alignment';
export { applyTone, toneEquations, toneTerms } from './tone';
export { slideTemplate } from './search';
export { multiply } from './lanes';
// Exported only to keep them apart: an engine swaps a function for its faster build at its next call, and not within one.
export { sumAcross, sumRuns } from './filters';
