/** A picture's pixels, a row at a time. A *planar row* holds each channel in turn as integers, `stride` apart. */
export { expandRow } from '../planes/spline';
export { brightness, compareRows, toBytes, unzip, zip } from './rows';
export { addDither, drawDither } from './dither';
export { addFit, packPlane, subtractFit, unpackPlane } from './strips';
