/**
 * Learns how a leak's brightness follows from the original's colours: an additive model with a penalised linear spline
 * for each of red, green, blue and brightness, plus a few products, fitted by iteratively reweighted least squares.
 * That covers levels, gamma, clipping, saturation, greyscale and a change of profile.
 */
import { LeastSquares, strideFor } from '../../signal/least-squares';
import type { ColourPlanes } from '../../signal/plane';
import { boxBlur } from '../../signal/plane-filters';
import { plus } from '../../signal/vector';

const SPACING = 8;
const KNOTS = 256 / SPACING + 1;
const CURVES = 4;
/** Five products of hue and brightness, the backdrop of a transparent picture, and blur. */
const EXTRAS = 7;
const SAMPLES = 6000;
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
  const { red, green, blue, alpha } = planes;
  const luma = planes.luma.data;
  const softness = plus(boxBlur(planes.luma, 2).data, luma, -1);
  const unknowns = new Int32Array(2 * CURVES + EXTRAS).map((_, k) => CURVES * KNOTS + k - 2 * CURVES);
  const terms = new Float64Array(unknowns.length);
  const place = (curve: number, level: number): void => {
    const knot = Math.floor(level / SPACING);
    unknowns[2 * curve] = curve * KNOTS + knot;
    unknowns[2 * curve + 1] = curve * KNOTS + knot + 1;
    terms[2 * curve + 1] = level / SPACING - knot;
    terms[2 * curve] = 1 - terms[2 * curve + 1];
  };

  const stride = strideFor(trust, SAMPLES);
  let fit: Float64Array | undefined;
  let spread = 0;
  for (let round = 0; round < 3; round++) {
    const system = stiffSystem();
    const misses: number[] = [];
    for (let i = 0; i < luma.length; i += stride) {
      if (trust[i] === 0) continue;
      place(0, red[i]);
      place(1, green[i]);
      place(2, blue[i]);
      place(3, luma[i]);
      const [warm, cool] = [(red[i] - luma[i]) / 128, (blue[i] - luma[i]) / 128];
      terms[8] = warm * warm;
      terms[9] = cool * cool;
      terms[10] = warm * cool;
      terms[11] = (warm * luma[i]) / 128;
      terms[12] = (cool * luma[i]) / 128;
      terms[13] = alpha ? 1 - alpha[i] : 0;
      terms[14] = softness[i];
      let miss = fit ? leak[i] : 0;
      if (fit) for (let k = 0; k < terms.length; k++) miss -= fit[unknowns[k]] * terms[k];
      if (trust[i] > 0.1) misses.push(Math.abs(miss));
      // Cauchy's weights, once there is a spread to scale them by.
      system.addSparse(unknowns, terms, leak[i], trust[i] / (1 + (round < 2 ? miss / 12 : miss / spread) ** 2));
    }
    spread = 2 + 3 * (Float32Array.from(misses).sort()[misses.length >> 1] ?? 0);
    fit = system.solve();
  }
  return applyTone(planes, fit!);
}

function stiffSystem(): LeastSquares {
  const system = new LeastSquares(CURVES * KNOTS + EXTRAS);
  const bend = Float64Array.of(1, -2, 1);
  for (let curve = 0; curve < CURVES; curve++) {
    for (let knot = curve * KNOTS; knot < (curve + 1) * KNOTS - 2; knot++) {
      system.addSparse(Int32Array.of(knot, knot + 1, knot + 2), bend, 0, STIFFNESS);
    }
  }
  // The curves can trade straight lines among themselves; a faint pull towards zero settles the trade.
  for (let k = 0; k < CURVES * KNOTS + EXTRAS; k++) system.addSparse(Int32Array.of(k), Float64Array.of(1), 0, 1e-5);
  return system;
}

function applyTone({ red, green, blue, alpha, luma: plane }: ColourPlanes, fit: Float64Array): ToneFit {
  const curves = Array.from({ length: CURVES }, (_, curve) =>
    Float32Array.from({ length: 257 }, (_, level) => {
      const knot = Math.min(KNOTS - 2, Math.floor(level / SPACING));
      const [low, high] = fit.subarray(curve * KNOTS + knot);
      return low + (high - low) * (level / SPACING - knot);
    }),
  );
  const [r, g, b, y] = curves;
  const [dr, dg, db, dy] = curves.map((curve) =>
    curve.map((_, level) => {
      const [low, high] = [Math.max(0, level - SPACING), Math.min(255, level + SPACING)];
      return (curve[high] - curve[low]) / (high - low);
    }),
  );
  const [warm2, cool2, both, warmLit, coolLit, backdrop] = fit.subarray(CURVES * KNOTS);
  const luma = plane.data;
  const expected = new Float32Array(luma.length);
  const slope = new Float32Array(luma.length);
  for (let i = 0; i < luma.length; i++) {
    const level = Math.floor(luma[i]);
    const warm = (red[i] - luma[i]) / 128;
    const cool = (blue[i] - luma[i]) / 128;
    const lit = (warmLit * warm + coolLit * cool) / 128;
    const cover = alpha ? alpha[i] : 1;
    const curved = r[red[i]] + g[green[i]] + b[blue[i]] + y[level] + (y[level + 1] - y[level]) * (luma[i] - level);
    expected[i] =
      curved + warm * (warm2 * warm + both * cool) + cool2 * cool * cool + lit * luma[i] + backdrop * (1 - cover);
    slope[i] = cover * (dr[red[i]] + dg[green[i]] + db[blue[i]] + dy[level] + lit);
  }
  return { expected, slope };
}
