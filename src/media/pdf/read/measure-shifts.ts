/**
 * How far each glyph of a picture has moved: Lucas and Kanade's method, with one unknown for each glyph. Tone, weight
 * and blur are fitted for each strip, and neighbours that a blur has run together are solved for jointly.
 */
import { LeastSquares } from '../../signal/least-squares';
import type { Plane } from '../../signal/plane';
import type { AlignedStrip, Alignment } from './align-strips';
import { endOf } from './segments';
import type { Shift } from './shift-votes';
import type { Blur } from './strips';

const TERMS = 8;
const SWEEPS = 3;
/** A viewer snaps glyphs to parts of a pixel, which no sharpness of the picture undoes. In samples. */
const SNAPPING = 0.07;
/** Neighbouring samples err together, so a glyph has fewer independent ones than it seems. */
const REDUNDANCY = 4;

/** What is left of `leak` once the original is taken out, and the leak's levels for one of the original's. */
function subtract(original: Plane, leak: Float32Array): { rest: Float32Array; gain: number } {
  const { width, height, data } = original;
  const terms = new Float64Array(TERMS * data.length);
  const system = new LeastSquares(TERMS);
  for (let y = 0, i = 0; y < height; y++) {
    for (let x = 0; x < width; x++, i++) {
      const [above, below] = [data[y > 0 ? i - width : i], data[y < height - 1 ? i + width : i]];
      const at = TERMS * i;
      terms[at] = 1;
      terms[at + 1] = data[i];
      terms[at + 2] = x / width;
      terms[at + 3] = below - above;
      terms[at + 4] = ((below - above) * x) / width;
      terms[at + 5] = below + above - 2 * data[i];
      terms[at + 6] = data[x > 0 ? i - 1 : i] + data[x < width - 1 ? i + 1 : i] - 2 * data[i];
      terms[at + 7] = (data[i] * data[i]) / 255;
      if ((x + y) % 2 === 0) system.add(terms.subarray(at, at + TERMS), leak[i], 1);
    }
  }
  const fit = system.solve();
  const rest = leak.slice();
  let [sum, sumLeak, squares, products] = [0, 0, 0, 0];
  for (let i = 0; i < data.length; i++) {
    for (let k = 0; k < TERMS; k++) rest[i] -= fit[k] * terms[TERMS * i + k];
    sum += data[i];
    sumLeak += leak[i];
    squares += data[i] * data[i];
    products += data[i] * leak[i];
  }
  return { rest, gain: (data.length * products - sum * sumLeak) / (data.length * squares - sum * sum) };
}

function measureStrip({ strip, offset, leak }: AlignedStrip, blur: Blur, line: number): Shift[] {
  const { glyphs, width, step } = strip;
  const { rest, gain } = subtract(strip.original(blur), leak.data);
  // A glyph owns the strip up to half way to each neighbour.
  const edges = glyphs.map(
    (glyph, i) => (strip.offsetOf(glyph) + strip.offsetOf(i > 0 ? endOf(glyphs[i - 1]) : glyph)) / 2,
  );
  edges.push(strip.offsetOf(endOf(glyphs[glyphs.length - 1])));
  const unknowns = glyphs.map((_, i) => {
    const { left, plane } = strip.slope(blur, edges[i], edges[i + 1]);
    return { left, plane, energy: plane.data.reduce((sum, slope) => sum + slope * slope, 1e-6), moved: 0, error: 0 };
  });
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const unknown of unknowns) {
      const { left, plane, energy } = unknown;
      let pull = 0;
      for (let y = 0, i = 0; y < plane.height; y++) {
        for (let at = y * width + left, end = at + plane.width; at < end; at++) pull += plane.data[i++] * rest[at];
      }
      unknown.moved += pull / energy;
      unknown.error = 0;
      for (let y = 0, i = 0; y < plane.height; y++) {
        for (let at = y * width + left, end = at + plane.width; at < end; at++) {
          rest[at] -= (pull / energy) * plane.data[i++];
          unknown.error += (rest[at] * rest[at]) / plane.data.length;
        }
      }
    }
  }
  const usual = rest.reduce((sum, error) => sum + error * error, 0) / rest.length;
  return unknowns.map(({ energy, moved, error }, i) => ({
    glyph: glyphs[i],
    line,
    moved: step * (offset.x + moved / gain),
    variance: step ** 2 * ((REDUNDANCY * (error + usual)) / 2 / (gain ** 2 * energy) + SNAPPING ** 2),
  }));
}

export function measureShifts({ strips, blur }: Alignment): Shift[] {
  return strips.flatMap((strip, line) => measureStrip(strip, blur, line));
}
