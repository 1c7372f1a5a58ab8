/**
 * Learns how a leak's brightness follows from the original's colours: an additive model with a penalised linear spline
 * for each of red, green, blue and brightness, plus a few products, fitted by iteratively reweighted least squares.
 * That covers levels, gamma, clipping, saturation, greyscale and a change of profile.
 */
import { PLANES_KERNELS } from '../../signal/compiled/planes';
import { LeastSquares, mostSamples, solveSystem, strideFor } from '../../signal/least-squares';
import type { ColourPlanes } from '../../signal/plane';
import { FilterChain } from '../../signal/plane-filters';

// The kernels are written for these five.
const SPACING = 8;
const KNOTS = 256 / SPACING + 1;
const CURVES = 4;
/** Five products of hue and brightness, the backdrop of a transparent picture, and blur. */
const EXTRAS = 7;
const SAMPLE_BYTES = 176;

const UNKNOWNS = CURVES * KNOTS + EXTRAS;
const SAMPLES = 6000;
const BLUR_RADIUS = 2;
/** The trust above which a sample's miss counts towards the spread. */
const SURE = 0.1;
/** In levels: the scale of Cauchy's weights until there is a spread. */
const FIRST_SPREAD = 12;
/** The cost of a kink in a curve, in samples. */
const STIFFNESS = 2;

export interface ToneFit {
  /** What the leak would be without a mark. */
  readonly expected: Float32Array;
  /** How far the leak moves when the original moves by a level. */
  readonly slope: Float32Array;
}

/** `trust` is zero where the leak has no pixel, and small where it shows something else. */
export function fitToneCurves(planes: ColourPlanes, leak: Float32Array, trust: Float32Array): ToneFit {
  const { length } = leak;
  const [floats, bytes] = [[Float32Array, length] as const, [Uint8Array, length] as const];
  const room = mostSamples(length, SAMPLES);
  const arrays = PLANES_KERNELS.borrow({
    red: bytes,
    green: bytes,
    blue: bytes,
    luma: floats,
    alpha: [Float32Array, planes.alpha ? length : 0],
    blurred: floats,
    theirs: floats,
    weights: floats,
    line: [Float32Array, planes.luma.width + 2 * BLUR_RADIUS],
    system: [Float64Array, (UNKNOWNS + 1) ** 2],
    fit: [Float64Array, UNKNOWNS + 1],
    tables: [Float32Array, CURVES * 256 * 4],
    extras: [Float32Array, EXTRAS],
    misses: [Float32Array, room],
    samples: [Uint8Array, room * SAMPLE_BYTES],
  });
  const { run, blurred, theirs, weights, system, fit, tables, extras, misses } = arrays;
  for (const colour of ['red', 'green', 'blue'] as const) arrays[colour].set(planes[colour]);
  arrays.luma.set(planes.luma.data);
  if (planes.alpha) arrays.alpha.set(planes.alpha);
  theirs.set(leak);
  weights.set(trust);
  new FilterChain(run, planes.luma, arrays.line).blur(blurred, arrays.luma, BLUR_RADIUS);

  const { red, green, blue, luma, alpha } = arrays;
  const cover = planes.alpha ? alpha.byteOffset : 0;
  const original = [red.byteOffset, green.byteOffset, blue.byteOffset, luma.byteOffset, cover] as const;
  const compared = [blurred.byteOffset, theirs.byteOffset, weights.byteOffset] as const;
  const samples = arrays.samples.byteOffset;
  const count = run.toneTerms(samples, ...original, ...compared, length, strideFor(run, weights, SAMPLES));
  fit.fill(0);
  for (let round = 0, spread = FIRST_SPREAD; round < 3; round++) {
    system.set((stiffness ??= stiffSystem().system));
    const missed = run.toneEquations(
      system.byteOffset,
      misses.byteOffset,
      samples,
      count,
      fit.byteOffset,
      spread,
      SURE,
    );
    if (round === 1) spread = 2 + 3 * (misses.subarray(0, missed).sort()[missed >> 1] ?? 0);
    fit.set(solveSystem(run, system, UNKNOWNS));
    fit[UNKNOWNS] = -1;
  }

  tabulateCurves(fit, tables);
  extras.set(fit.subarray(CURVES * KNOTS, UNKNOWNS));
  const [expected, slope] = [theirs, weights];
  run.applyTone(expected.byteOffset, slope.byteOffset, ...original, length, tables.byteOffset, extras.byteOffset);
  return { expected: expected.slice(), slope: slope.slice() };
}

let stiffness: Float64Array | undefined;

function stiffSystem(): LeastSquares {
  const system = new LeastSquares(UNKNOWNS);
  const bend = Float64Array.of(1, -2, 1);
  for (let curve = 0; curve < CURVES; curve++) {
    for (let knot = curve * KNOTS; knot < (curve + 1) * KNOTS - 2; knot++) {
      system.addSparse(Int32Array.of(knot, knot + 1, knot + 2), bend, 0, STIFFNESS);
    }
  }
  // The curves can trade straight lines among themselves; a faint pull towards zero settles the trade.
  for (let k = 0; k < UNKNOWNS; k++) system.addSparse(Int32Array.of(k), Float64Array.of(1), 0, 1e-5);
  return system;
}

/** As the kernel `applyTone` takes them. Only brightness, the last curve, falls between levels. */
function tabulateCurves(fit: Float64Array, tables: Float32Array): void {
  tables.fill(0);
  for (let curve = 0, at = 0; curve < CURVES; curve++) {
    const valueAt = (level: number): number => {
      const knot = Math.min(KNOTS - 2, Math.floor(level / SPACING));
      const low = fit[curve * KNOTS + knot];
      return low + (fit[curve * KNOTS + knot + 1] - low) * (level / SPACING - knot);
    };
    for (let level = 0; level < 256; level++, at += 4) {
      const [low, high] = [Math.max(0, level - SPACING), Math.min(255, level + SPACING)];
      tables[at] = valueAt(level);
      tables[at + 1] = (valueAt(high) - valueAt(low)) / (high - low);
      if (curve === CURVES - 1) tables[at + 2] = valueAt(level + 1) - valueAt(level);
    }
  }
}
