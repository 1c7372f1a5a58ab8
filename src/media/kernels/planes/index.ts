/** Filters, resampling and regression on planes of floats. Counts are in entries, and arrays are addresses. */
export { addScaled, boxBlur, divideByContrast, erode, localPower, pad, subtractBlur, sumShifted } from './filters';
export { solveBanded, spreadRows, transpose } from './projection';
export { expandRow } from './spline';
export { liftLevel } from './wavelet';
export { warp } from './warp';
export { countPositive, gatherSamples, solveNormal, weightedGram } from './regression';
export { agreementOf, bendStep, correlateTextures, motionTerms, textureErrors, trustErrors } from './alignment';
export { applyTone, toneEquations, toneTerms } from './tone';
export { multiply } from './lanes';
