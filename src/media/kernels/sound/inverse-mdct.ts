/**
 * The inverse MDCT, as a DCT-IV by a complex FFT of half a hop, unfolded over two hops. Two frames go through it at
 * once, a lane each. It is in doubles, since a copy of 24 bits rests on how it rounds.
 */
import { planLanes, transformLanes } from './fourier';
import { CHIPS, FIRST_BIN, windowAt } from './grid';
import { highs, lows } from '../planes/lanes';
import { productIm, productRe, swapHalves } from './vectors';

// The parts of a plan after the twiddle factors, in bytes for each sample of a hop.
const TURNS: usize = 16;
const WINDOW: usize = 24;
const BLOCKS: usize = 32;
const SPARE: usize = 48;

/** It takes `64·hop` bytes. */
export function planInverseMdct(plan: usize, hop: usize): void {
  planLanes<f64>(plan, hop / 2);
  for (let n: usize = 0; n < hop / 2; n++) {
    const angle = (Math.PI * (f64(n) + 0.125)) / f64(hop);
    store<f64>(plan + TURNS * hop + 16 * n, Math.cos(angle));
    store<f64>(plan + TURNS * hop + 16 * n, -Math.sin(angle), 8);
  }
  for (let n: usize = 0; n < hop; n++) store<f64>(plan + WINDOW * hop + 8 * n, windowAt(n, hop));
}

/** Even bins are the real parts, upwards, and odd ones the imaginary parts, downwards. */
function turnChips(turns: usize, hop: usize, chips: usize, blocks: usize): void {
  memory.fill(blocks, 0, 16 * hop);
  for (let chip: usize = 0; chip < CHIPS; chip += 2) {
    const first = v128.load(chips + 8 * chip);
    const second = v128.load(chips + 8 * (CHIPS + chip));
    const up: usize = 8 * (FIRST_BIN + chip);
    const down: usize = 8 * hop - 16 - up;
    const even = lows(first, second);
    const odd = highs(first, second);
    const low = blocks + 2 * up;
    const high = blocks + 2 * down;
    v128.store(low, f64x2.add(v128.load(low), f64x2.mul(even, v128.load64_splat(turns + up))));
    v128.store(low, f64x2.add(v128.load(low, 16), f64x2.mul(even, v128.load64_splat(turns + up, 8))), 16);
    v128.store(high, f64x2.sub(v128.load(high), f64x2.mul(odd, v128.load64_splat(turns + down, 8))));
    v128.store(high, f64x2.add(v128.load(high, 16), f64x2.mul(odd, v128.load64_splat(turns + down))), 16);
  }
}

/** Finishes the cosine transforms, and lays the first frame's and the second's one after the other. */
function turnBack(turns: usize, hop: usize, blocks: usize, folded: usize): void {
  for (let up: usize = 0, down: usize = 8 * hop - 16, second = folded + 8 * hop; up < down; up += 16, down -= 16) {
    let re = v128.load(blocks + 2 * up);
    let im = v128.load(blocks + 2 * up, 16);
    let cosine = v128.load64_splat(turns + up);
    let sine = v128.load64_splat(turns + up, 8);
    const lowEven = productRe<f64>(re, im, cosine, sine);
    const highOdd = f64x2.neg(productIm<f64>(re, im, cosine, sine));
    re = v128.load(blocks + 2 * down);
    im = v128.load(blocks + 2 * down, 16);
    cosine = v128.load64_splat(turns + down);
    sine = v128.load64_splat(turns + down, 8);
    const highEven = productRe<f64>(re, im, cosine, sine);
    const lowOdd = f64x2.neg(productIm<f64>(re, im, cosine, sine));
    v128.store(folded + up, lows(lowEven, lowOdd));
    v128.store(second + up, highs(lowEven, lowOdd));
    v128.store(folded + down, lows(highEven, highOdd));
    v128.store(second + down, highs(highEven, highOdd));
  }
}

/** Makes a hop from a frame's rising half and the falling half in `overlap`, and leaves its own there. */
function unfold(window: usize, hop: usize, folded: usize, overlap: usize, sums: usize): void {
  for (let up: usize = 0, down: usize = 8 * hop - 16, middle = folded + 4 * hop; up < down; up += 16, down -= 16) {
    const rising = v128.load(middle + up);
    const falling = v128.load(overlap + up);
    const early = v128.load(window + up);
    const late = swapHalves(v128.load(window + down));
    v128.store(sums + up, productRe<f64>(rising, falling, early, late));
    v128.store(sums + down, swapHalves(f64x2.neg(productIm<f64>(rising, falling, early, late))));
    v128.store(overlap + up, swapHalves(v128.load(middle - 16 - up)));
  }
}

/** From an even number of frames of chips to as many hops. `overlap` holds half a hop from one call to the next. */
export function inverseMdct(plan: usize, hop: usize, chips: usize, frames: usize, overlap: usize, sums: usize): void {
  const blocks = plan + BLOCKS * hop;
  const spare = plan + SPARE * hop;
  for (let frame: usize = 0; frame < frames; frame += 2, sums += 16 * hop) {
    turnChips(plan + TURNS * hop, hop, chips + 8 * CHIPS * frame, blocks);
    transformLanes<f64>(plan, hop / 2, blocks, spare, blocks);
    turnBack(plan + TURNS * hop, hop, blocks, spare);
    unfold(plan + WINDOW * hop, hop, spare, overlap, sums);
    unfold(plan + WINDOW * hop, hop, spare + 8 * hop, overlap, sums + 8 * hop);
  }
}
