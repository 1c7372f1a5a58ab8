/**
 * The modulated complex lapped transform, by a complex FFT of one hop: a frame's halves are its two parts. Two frames go
 * through it at once, a lane each. It is in doubles, since an audit compares even the faintest band of a loud frame.
 */
import { planLanes, transformLanes } from './fourier';
import { CHIPS, FIRST_BIN, HOP, windowAt } from './grid';
import { highs, lows } from '../planes/lanes';
import { loadWide, productIm, productRe, storeNarrow } from './vectors';

const TWIDDLES = memory.data(i32(32 * HOP), 16);
/** The window's halves, then the turn by half a bin: four vectors for each two samples. */
const WINDOW = memory.data(i32(32 * HOP), 16);
/** Each chip's phase at the start of a frame. */
const PHASES = memory.data(i32(16 * CHIPS), 16);
const BLOCKS = memory.data(i32(32 * HOP), 16);
const SPARE = memory.data(i32(32 * HOP), 16);

export function planMclt(): void {
  planLanes<f64>(TWIDDLES, HOP);
  for (let n: usize = 0; n < HOP; n++) {
    const at = WINDOW + 64 * (n / 2) + 8 * (n % 2);
    store<f64>(at, windowAt(n, HOP));
    store<f64>(at, -windowAt(HOP + n, HOP), 16);
    store<f64>(at, Math.cos((Math.PI * f64(n)) / f64(2 * HOP)), 32);
    store<f64>(at, -Math.sin((Math.PI * f64(n)) / f64(2 * HOP)), 48);
  }
  for (let chip: usize = 0; chip < CHIPS; chip++) {
    const angle = (Math.PI / f64(HOP)) * (0.5 + f64(HOP / 2)) * (f64(FIRST_BIN + chip) + 0.5);
    store<f64>(PHASES + 16 * chip, Math.cos(angle));
    store<f64>(PHASES + 16 * chip, -Math.sin(angle), 8);
  }
}

/** From two frames of samples to two frames of chips, whose real and imaginary parts alternate. */
export function mclt(first: usize, second: usize, chips: usize): void {
  for (let i: usize = 0, window = WINDOW, block = BLOCKS; i < 4 * HOP; i += 8, window += 64, block += 64) {
    const cosine = v128.load(window, 32);
    const sine = v128.load(window, 48);
    let early = f64x2.mul(loadWide(first + i), v128.load(window));
    let late = f64x2.mul(loadWide(first + 4 * HOP + i), v128.load(window, 16));
    const firstRe = productRe<f64>(early, late, cosine, sine);
    const firstIm = productIm<f64>(early, late, cosine, sine);
    early = f64x2.mul(loadWide(second + i), v128.load(window));
    late = f64x2.mul(loadWide(second + 4 * HOP + i), v128.load(window, 16));
    const secondRe = productRe<f64>(early, late, cosine, sine);
    const secondIm = productIm<f64>(early, late, cosine, sine);
    v128.store(block, lows(firstRe, secondRe));
    v128.store(block, lows(firstIm, secondIm), 16);
    v128.store(block, highs(firstRe, secondRe), 32);
    v128.store(block, highs(firstIm, secondIm), 48);
  }
  transformLanes<f64>(TWIDDLES, HOP, BLOCKS, SPARE, BLOCKS);
  for (let bin = FIRST_BIN, phase = PHASES; bin < FIRST_BIN + CHIPS; bin++, phase += 16, chips += 8) {
    // The even bins run upwards, and the odd ones downwards as conjugates.
    const block = BLOCKS + 16 * (bin % 2 ? 2 * HOP - 1 - bin : bin);
    const re = v128.load(block);
    const im = bin % 2 ? f64x2.neg(v128.load(block, 16)) : v128.load(block, 16);
    const turnedRe = productRe<f64>(re, im, v128.load64_splat(phase), v128.load64_splat(phase, 8));
    const turnedIm = productIm<f64>(re, im, v128.load64_splat(phase), v128.load64_splat(phase, 8));
    storeNarrow(chips, lows(turnedRe, turnedIm));
    storeNarrow(chips + 8 * CHIPS, highs(turnedRe, turnedIm));
  }
}
