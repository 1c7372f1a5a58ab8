/**
 * Compares the original and a warped leak at one level of the pyramid: normalised cross-correlation after local
 * contrast normalisation, with Geman-McClure weights that discount the places where they differ. From the
 * differences come the steps of Lucas-Kanade, for a homography and for dense flow.
 */
import { PLANES_KERNELS } from '../signal/compiled/planes';
import { mostSamples, solveSystem, strideFor } from '../signal/least-squares';
import { planeOf, type Plane } from '../signal/plane';
import { boxBlur, FilterChain, gradients, texture } from '../signal/plane-filters';
import type { Homography } from './homography';
import { warpLayout, warpWithin, type Bend } from './warp';

export interface Comparison {
  /** The correlation of the textures where they overlap. */
  readonly score: number;
  /** The leak's texture in the original's frame, with the sign that matches the original's. */
  readonly theirs: Float32Array;
}

/** Where the leak shows the original, in the original's frame. */
export interface Coverage {
  /** From 0 to 1: how surely the leak shows this place. */
  readonly agreement: Plane;
  /** 0 where the leak is blank, as a margin, a solid banner or a burnt-out highlight is, and otherwise 1. */
  readonly live: Plane;
}

/** Mean squares of texture, which has about 1 where contrast is high. */
const FAINT_POWER = 0.005;
const BLANK_POWER = 2e-4;
/** A single value of texture this small comes only from a blank place. */
const BLANK = 1e-3;
const BLANK_WEIGHT = 0.1;

const RADIUS = { smooth: 1, texture: 3, mismatch: 4, flow: 5, bend: 3, widest: 5 };
/** Places from which a homography's step is solved. */
const SAMPLES = 8000;
const FLOW_DAMPING = 5e-4;

const prepared = new WeakMap<Plane, { own: Plane; slopes?: readonly Float32Array[] }>();

export class TextureComparer {
  /** The original's texture. */
  readonly own: Plane;
  readonly #prepared: { own: Plane; slopes?: readonly Float32Array[] };
  readonly #leak: Plane;

  /** @param leak - At about the scale of `original`. */
  constructor(original: Plane, leak: Plane) {
    this.#prepared = prepared.get(original) ?? { own: texture(boxBlur(original, RADIUS.smooth), RADIUS.texture) };
    this.own = this.#prepared.own;
    this.#leak = leak;
    prepared.set(original, this.#prepared);
  }

  compare(map: Homography, bend?: Bend): Comparison {
    const { score, theirs } = this.#differences(map, bend);
    return { score, theirs: theirs.slice() };
  }

  /** A comparison, and the small homography that best moves the original onto the warped leak. */
  step(map: Homography, unknowns: 6 | 8): Comparison & { nudge: Homography } {
    const { width, height, data } = this.own;
    const { run, score, theirs, errors, weights, across, down, terms, shares, system } = this.#weighed(map);
    const [room, trust, stride] = [shares.length, weights.byteOffset, strideFor(run, weights, SAMPLES)];
    run.motionTerms(terms.byteOffset, room, across.byteOffset, down.byteOffset, trust, width, height, stride);
    run.gatherSamples(terms.byteOffset + 8 * unknowns * room, errors.byteOffset, trust, data.length, stride);
    const count = run.gatherSamples(shares.byteOffset, trust, trust, data.length, stride);
    run.weightedGram(system.byteOffset, unknowns + 1, terms.byteOffset, room, shares.byteOffset, count);
    const change = solveSystem(run, system, unknowns);
    const nudge = [1, 0, 0, 0, 1, 0, 0, 0, 1].map((value, i) => value + (i < unknowns ? change[i] : 0));
    return { score, theirs: theirs.slice(), nudge };
  }

  /** One step of dense flow, over wide windows. */
  bendFurther(map: Homography, bend: Bend): Bend {
    const arrays = this.#weighed(map, bend);
    const { run, filters, errors, weights, across, down, spare, shiftX, shiftY } = arrays;
    const pool = (out: Float32Array, a: Float32Array, b: Float32Array): number => {
      run.multiply(out.byteOffset, a.byteOffset, weights.byteOffset, out.length);
      filters.pool(spare, out, b, out, RADIUS.flow);
      filters.blur(out, spare, RADIUS.flow);
      return out.byteOffset;
    };
    // Each sum takes the place of a plane that is no longer needed.
    const [ex, ey] = [pool(arrays.ours, across, errors), pool(arrays.theirs, down, errors)];
    const [xx, xy, yy] = [pool(errors, across, across), pool(arrays.inside, across, down), pool(across, down, down)];
    run.bendStep(shiftX.byteOffset, shiftY.byteOffset, xx, xy, yy, ex, ey, spare.length, FLOW_DAMPING);
    const [x, y] = [shiftX, shiftY].map((shifts) => {
      filters.blur(spare, shifts, RADIUS.bend);
      return planeOf(this.own, spare.slice());
    });
    return { x, y };
  }

  /** Two blank places prove nothing by being alike, so agreement needs texture that correlates. */
  coverage(comparison: Comparison): Coverage {
    const { own } = this;
    const floats = [Float32Array, own.data.length] as const;
    const { run, ours, theirs, product, spare, line } = PLANES_KERNELS.borrow({
      ours: floats,
      theirs: floats,
      product: floats,
      spare: floats,
      line: [Float32Array, own.width + 2 * RADIUS.widest],
    });
    const filters = new FilterChain(run, own, line);
    ours.set(own.data);
    theirs.set(comparison.theirs);
    filters.pool(product, ours, theirs, spare, RADIUS.mismatch);
    for (const plane of [ours, theirs]) filters.pool(plane, plane, plane, spare, RADIUS.mismatch);
    run.agreementOf(product.byteOffset, ours.byteOffset, theirs.byteOffset, ours.length, FAINT_POWER, BLANK_POWER);
    return { agreement: planeOf(own, product.slice()), live: planeOf(own, theirs.slice()) };
  }

  /** Leaves the two textures, and their differences, in the kernels' memory. */
  #differences(map: Homography, bend?: Bend) {
    const { own } = this;
    const { length } = own.data;
    const floats = [Float32Array, length] as const;
    const room = mostSamples(length, SAMPLES);
    const arrays = PLANES_KERNELS.borrow({
      ...warpLayout(this.#leak, own, bend),
      ours: floats,
      theirs: floats,
      errors: floats,
      spare: floats,
      across: floats,
      down: floats,
      line: [Float32Array, own.width + 2 * RADIUS.widest],
      terms: [Float64Array, 9 * room],
      shares: [Float64Array, room],
      system: [Float64Array, 9 * 9],
    });
    const { run, warped, inside, ours, theirs, errors, spare } = arrays;
    const filters = new FilterChain(run, own, arrays.line);
    warpWithin(arrays, this.#leak, map, own, { bend, margin: 2 });
    filters.blur(spare, warped, RADIUS.smooth);
    filters.texture(theirs, spare, warped, RADIUS.texture);
    ours.set(own.data);
    const [a, b, shares] = [ours.byteOffset, theirs.byteOffset, inside.byteOffset];
    // Where the leak is blank, it says nothing about the alignment, and little against it.
    const correlation = run.correlateTextures(a, b, shares, length, BLANK, BLANK_WEIGHT);
    // A negative is as good a leak as any.
    run.textureErrors(errors.byteOffset, spare.byteOffset, a, b, shares, length, correlation < 0 ? -1 : 1);
    return { ...arrays, filters, score: Math.abs(correlation) };
  }

  /** Adds the original's slopes, and how far each difference can be trusted to come from misalignment. */
  #weighed(map: Homography, bend?: Bend) {
    const slopes = (this.#prepared.slopes ??= gradients(this.own));
    const arrays = this.#differences(map, bend);
    const { run, filters, score, warped: weights, inside, spare } = arrays;
    filters.blur(weights, spare, RADIUS.mismatch);
    run.trustErrors(weights.byteOffset, inside.byteOffset, weights.length, 0.002 + 0.25 * (1 - score));
    arrays.across.set(slopes[0]);
    arrays.down.set(slopes[1]);
    return { ...arrays, weights };
  }
}
