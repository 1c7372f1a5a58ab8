/** The filters of `signal/waveform/sinc-resampler.ts`. `taps` is a multiple of four. */
import { highs, lows } from '../planes/lanes';
import { loadWide, storeNarrow, sumOfFloats } from './vectors';

/**
 * Gives every second output of a symmetric filter of doubles. Even and odd samples are parted first, as doubles, so that
 * neighbouring outputs read neighbouring inputs. Sums of floats would round a track otherwise than the Provider's did,
 * and an audit would see that in the bands that hold nothing else.
 */
export function halve(filter: usize, taps: usize, input: usize, parted: usize, count: usize, out: usize): void {
  const bytes: usize = 8 * count + 4 * taps;
  const odd = parted + bytes;
  for (let i: usize = 0; i < bytes; i += 16) {
    const early = loadWide(input + i);
    const late = loadWide(input + i + 8);
    v128.store(parted + i, lows(early, late));
    v128.store(odd + i, highs(early, late));
  }
  for (let i: usize = 0; i < 8 * count; i += 64, out += 32) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    let early = parted + i;
    let late = odd + i + 4 * taps - 8;
    for (let tap = filter; tap < filter + 8 * taps; tap += 16, early += 8, late -= 8) {
      const weight = v128.load64_splat(tap);
      a = f64x2.add(a, f64x2.mul(weight, f64x2.add(v128.load(early), v128.load(late))));
      b = f64x2.add(b, f64x2.mul(weight, f64x2.add(v128.load(early, 16), v128.load(late, 16))));
      c = f64x2.add(c, f64x2.mul(weight, f64x2.add(v128.load(early, 32), v128.load(late, 32))));
      d = f64x2.add(d, f64x2.mul(weight, f64x2.add(v128.load(early, 48), v128.load(late, 48))));
    }
    storeNarrow(out, a);
    storeNarrow(out + 8, b);
    storeNarrow(out + 16, c);
    storeNarrow(out + 24, d);
  }
}

/**
 * Gives `count` outputs from output `first` on, each by the nearest of `phases + 1` filters of floats.
 *
 * @param origin - The sample of the whole input that a filter at the start of `input` is centred on.
 */
export function interpolate(
  filters: usize,
  taps: usize,
  phases: f64,
  input: usize,
  origin: f64,
  step: f64,
  first: f64,
  count: usize,
  out: usize,
): void {
  for (const end = out + 4 * count; out < end; out += 4, first += 1) {
    const centre = (first + 0.5) * step - 0.5 - origin;
    const whole = floor(centre);
    const filter = filters + 4 * taps * usize(i32((centre - whole) * phases + 0.5));
    const samples = input + 4 * usize(i32(whole));
    let sum = f32x4.splat(0);
    for (let i: usize = 0; i < 4 * taps; i += 16) {
      sum = f32x4.add(sum, f32x4.mul(v128.load(filter + i), v128.load(samples + i)));
    }
    store<f32>(out, sumOfFloats(sum));
  }
}
