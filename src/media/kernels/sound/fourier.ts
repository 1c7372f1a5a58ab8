/**
 * The fast Fourier transform in Stockham's self-sorting form, with radix 4. Complex numbers lie in *blocks* of 32 bytes:
 * a vector of real parts, then one of imaginary parts.
 */
import { highs, lows, zipHigh, zipLow } from '../planes/lanes';
import { evenLanes, oddLanes, productIm, productRe } from './vectors';

/** A butterfly's three twiddle factors, a block each. */
const TWIDDLES: usize = 96;

/** Plans the butterflies of a pass over `size` points. If they are `spread`, each lane has a point of its own. */
function planPass<T>(twiddles: usize, size: usize, butterflies: usize, spread: bool): usize {
  const lanes: usize = 16 / sizeof<T>();
  for (let butterfly: usize = 0; butterfly < butterflies; butterfly++) {
    for (let leg: usize = 1; leg < 4; leg++, twiddles += 32) {
      for (let lane: usize = 0; lane < lanes; lane++) {
        const point = spread ? butterfly * lanes + lane : butterfly;
        const angle = (-2 * Math.PI * f64(leg * point)) / f64(size);
        store<T>(twiddles + lane * sizeof<T>(), Math.cos(angle) as T);
        store<T>(twiddles + lane * sizeof<T>(), Math.sin(angle) as T, 16);
      }
    }
  }
  return twiddles;
}

function storeTurned<T>(at: usize, re: v128, im: v128, twiddle: usize): void {
  const cosine = v128.load(twiddle);
  const sine = v128.load(twiddle, 16);
  v128.store(at, productRe<T>(re, im, cosine, sine));
  v128.store(at, productIm<T>(re, im, cosine, sine), 16);
}

/** One pass. `quarter` and `run`, which is how much shares a twiddle factor, are in bytes. The last has none. */
function pass<T>(from: usize, to: usize, quarter: usize, run: usize, twiddles: usize): void {
  for (const end = from + quarter; from < end; to += 3 * run, twiddles += TWIDDLES) {
    for (const stop = from + run; from < stop; from += 32, to += 32) {
      const b = from + quarter;
      const c = b + quarter;
      const d = c + quarter;
      const sumRe = v128.add<T>(v128.load(from), v128.load(c));
      const sumIm = v128.add<T>(v128.load(from, 16), v128.load(c, 16));
      const lessRe = v128.sub<T>(v128.load(from), v128.load(c));
      const lessIm = v128.sub<T>(v128.load(from, 16), v128.load(c, 16));
      const oddSumRe = v128.add<T>(v128.load(b), v128.load(d));
      const oddSumIm = v128.add<T>(v128.load(b, 16), v128.load(d, 16));
      const oddLessRe = v128.sub<T>(v128.load(b), v128.load(d));
      const oddLessIm = v128.sub<T>(v128.load(b, 16), v128.load(d, 16));
      v128.store(to, v128.add<T>(sumRe, oddSumRe));
      v128.store(to, v128.add<T>(sumIm, oddSumIm), 16);
      if (run === quarter) {
        v128.store(to + run, v128.add<T>(lessRe, oddLessIm));
        v128.store(to + run, v128.sub<T>(lessIm, oddLessRe), 16);
        v128.store(to + 2 * run, v128.sub<T>(sumRe, oddSumRe));
        v128.store(to + 2 * run, v128.sub<T>(sumIm, oddSumIm), 16);
        v128.store(to + 3 * run, v128.sub<T>(lessRe, oddLessIm));
        v128.store(to + 3 * run, v128.add<T>(lessIm, oddLessRe), 16);
      } else {
        storeTurned<T>(to + run, v128.add<T>(lessRe, oddLessIm), v128.sub<T>(lessIm, oddLessRe), twiddles);
        storeTurned<T>(to + 2 * run, v128.sub<T>(sumRe, oddSumRe), v128.sub<T>(sumIm, oddSumIm), twiddles + 32);
        storeTurned<T>(to + 3 * run, v128.sub<T>(lessRe, oddLessIm), v128.add<T>(lessIm, oddLessRe), twiddles + 64);
      }
    }
  }
}

/** Writes at most `32·size` bytes. */
export function planLanes<T>(twiddles: usize, size: usize): void {
  for (; size > 4; size /= 4) twiddles = planPass<T>(twiddles, size, size / 4, false);
}

/** Transforms each lane of `size` blocks by itself. `from` and `spare` are spoilt, and `into` is one of them. */
export function transformLanes<T>(twiddles: usize, size: usize, from: usize, spare: usize, into: usize): void {
  const quarter: usize = 8 * size;
  let run: usize = 32;
  for (; size > 4; size /= 4, run *= 4) {
    pass<T>(from, spare, quarter, run, twiddles);
    twiddles += (size / 4) * TWIDDLES;
    const filled = spare;
    spare = from;
    from = filled;
  }
  if (size === 4) return pass<T>(from, into, quarter, run, 0);
  for (let i: usize = 0; i < run; i += 16) {
    const a = v128.load(from + i);
    const b = v128.load(from + run + i);
    v128.store(into + i, v128.add<T>(a, b));
    v128.store(into + run + i, v128.sub<T>(a, b));
  }
}

// After the twiddle factors, a plan holds a spare array, the turns that untangle a real signal, and that signal.
const SPARE: usize = 16;
const TURNS: usize = 24;
const PACKED: usize = 32;

/** Plans transforms of `size` complex floats, a power of two from 32, or twice as many real ones. It takes `40·size` bytes. */
export function planFourier(plan: usize, size: usize): void {
  planLanes<f32>(planPass<f32>(plan, size, size / 16, true), size / 4);
  for (let bin: usize = 0; bin < size; bin++) {
    const at = plan + TURNS * size + 32 * (bin / 4) + 4 * (bin % 4);
    store<f32>(at, f32(Math.cos((Math.PI * f64(bin)) / f64(size))));
    store<f32>(at, f32(-Math.sin((Math.PI * f64(bin)) / f64(size))), 16);
  }
}

function transposeFour(at: usize): void {
  const ab = zipLow(v128.load(at), v128.load(at, 32));
  const cd = zipLow(v128.load(at, 64), v128.load(at, 96));
  const abLater = zipHigh(v128.load(at), v128.load(at, 32));
  const cdLater = zipHigh(v128.load(at, 64), v128.load(at, 96));
  v128.store(at, lows(ab, cd));
  v128.store(at, highs(ab, cd), 32);
  v128.store(at, lows(abLater, cdLater), 64);
  v128.store(at, highs(abLater, cdLater), 96);
}

/** Transforms one signal in place. Its first pass leaves four independent ones, which then take a lane each. */
export function fourier(plan: usize, size: usize, blocks: usize): void {
  const spare = plan + SPARE * size;
  pass<f32>(blocks, spare, 2 * size, 32, plan);
  for (let at = spare; at < spare + 8 * size; at += 128) {
    transposeFour(at);
    transposeFour(at + 16);
  }
  transformLanes<f32>(plan + (size / 16) * TWIDDLES, size / 4, spare, blocks, blocks);
}

/** The first `bins` bins, at most `size`, of `2·size` real samples under a window. */
export function realFourier(plan: usize, size: usize, samples: usize, window: usize, blocks: usize, bins: usize): void {
  const packed = plan + PACKED * size;
  const half = f32x4.splat(0.5);
  for (let i: usize = 0; i < 8 * size; i += 32) {
    const early = f32x4.mul(v128.load(samples + i), v128.load(window + i));
    const late = f32x4.mul(v128.load(samples + i, 16), v128.load(window + i, 16));
    v128.store(packed + i, evenLanes(early, late));
    v128.store(packed + i, oddLanes(early, late), 16);
  }
  fourier(plan, size, packed);
  let aboveRe = v128.load(packed);
  let aboveIm = v128.load(packed, 16);
  for (
    let i: usize = 0, turns = plan + TURNS * size, below = packed + 8 * size - 32;
    i < 8 * bins;
    i += 32, below -= 32
  ) {
    const mirrorRe = v128.shuffle<f32>(aboveRe, v128.load(below), 0, 7, 6, 5);
    const mirrorIm = v128.shuffle<f32>(aboveIm, v128.load(below, 16), 0, 7, 6, 5);
    aboveRe = v128.load(below);
    aboveIm = v128.load(below, 16);
    const re = v128.load(packed + i);
    const im = v128.load(packed + i, 16);
    const oddRe = f32x4.add(im, mirrorIm);
    const oddIm = f32x4.sub(mirrorRe, re);
    const turnedRe = productRe<f32>(oddRe, oddIm, v128.load(turns + i), v128.load(turns + i, 16));
    const turnedIm = productIm<f32>(oddRe, oddIm, v128.load(turns + i), v128.load(turns + i, 16));
    v128.store(blocks + i, f32x4.mul(half, f32x4.add(f32x4.add(re, mirrorRe), turnedRe)));
    v128.store(blocks + i, f32x4.mul(half, f32x4.add(f32x4.sub(im, mirrorIm), turnedIm)), 16);
  }
}

/** Turns blocks into real and imaginary parts that alternate. */
export function interleaveBins(blocks: usize, bins: usize): void {
  for (const end = blocks + 8 * bins; blocks < end; blocks += 32) {
    const re = v128.load(blocks);
    const im = v128.load(blocks, 16);
    v128.store(blocks, zipLow(re, im));
    v128.store(blocks, zipHigh(re, im), 16);
  }
}
