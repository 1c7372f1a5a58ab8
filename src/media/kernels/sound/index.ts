/** Sound's inner loops. Unless a kernel says otherwise, it may read and write a few vectors past the end of an array. */
export {
  centredPowers,
  crossSpectrum,
  evenOut,
  highest,
  phaseWeights,
  weighBins,
  whiteningWeights,
} from './correlation';
export { deal } from './dealing';
export { advanceFrame, cellEnergies, filterFrame, fitFilters, fitFrame } from './fit-spectra';
export { fourier, interleaveBins, planFourier, realFourier } from './fourier';
export { addAgreement, runningPower } from './hash-search';
export { inverseMdct, planInverseMdct } from './inverse-mdct';
export { cancelPeaks, planPulse } from './limiter';
export { shapeFrame } from './masking';
export { mclt, planMclt } from './mclt';
export { deinterleave, fromDoubles, fromFloats, fromIntegers, interleave, narrow, toIntegers } from './pcm';
export { halve, interpolate } from './resampling';
export { addScaled, energyOf, fromPage, peakOf, toPage } from './samples';
export { addRest, spreadSteps, takeRest } from './synthesis';
