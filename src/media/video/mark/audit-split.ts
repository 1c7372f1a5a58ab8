/**
 * Compares a Provider's blocks and base with the original. Encoders differ, so nothing is encoded again: the two
 * versions must differ by the mark, and the base must show the original less what lies midway between them.
 */
import { planeOf, type Size } from '../../signal/plane';
import { plus, tabulate } from '../../signal/vector';
import { transformWavelets } from '../../signal/wavelet';
import { halved } from '../small-frames';
import { segmentAt, TICKS, type Frame } from '../source-info';
import type { Base, BaseHeader } from './assembly/base-format';
import { nodesFrom, STEP } from './assembly/node-spectrum';
import type { SegmentMark } from './draw-mark';
import { workingSize } from './measure-segments';

/** What another ffmpeg's rounding may do to a coefficient's mark: in steps, and as a share of its strength. */
const ROUNDING = { steps: 1.5, share: 0.3 };
/** A carrier is within 1.6 of zero, so two differ by no more than twice that. */
const MOST_DOUBT = 3.2;
/** The least correlation of a position's mark with the right one. */
const LEAST_LIKENESS = 0.7;
/** Squared steps a coefficient. A position with less mark than this is mostly rounding. */
const FAINT = 2;

/** In pixels at the working size, which is two a node. */
const TILE = 8;
/**
 * Root mean square, in levels. The base's encoder errs most on pure noise, and that error falls with the number of the
 * frame's pixels across one at the working size.
 */
const TOLERANCE = { tile: 4, frame: 1.5, tileNoise: 16, frameNoise: 9 };
/** In steps. The base makes up for a node that is off, so this only keeps a remainder from clipping. */
const CENTRE_TOLERANCE = 32;
/** A remainder's brightness is halved. */
const REMAINDER_GAIN = 2;
/** How far, in marks, a position's midway picture may lean to one version, beyond so many levels of error a coefficient. */
const LEAN = { most: 0.35, error: 2.5 };
const TIME_TOLERANCE = TICKS / 500;

/** Tags are left out: they cannot touch the mark, and versions of ffprobe report them differently. */
export function headersMatch(given: BaseHeader, own: BaseHeader): boolean {
  const same = (['width', 'height', 'depth', 'segments', 'positions', 'layoutSeed'] as const).every(
    (name) => given[name] === own[name],
  );
  return same && Math.abs(given.firstTick - own.firstTick) < TICKS;
}

const midway = (zero: Int16Array, one: Int16Array): Float32Array =>
  tabulate(zero.length, (i) => (zero[i] + one[i]) / 2);

export function* centresOf(zeros: Iterable<Int16Array>, ones: Iterator<Int16Array, void>): Generator<Float32Array> {
  for (const zero of zeros) {
    yield midway(zero, ones.next().value!);
  }
}

/** Whether version 1 less version 0 is twice the mark, at every coefficient and for each position as a whole. */
export function blocksMatch(
  marks: Iterable<SegmentMark>,
  zeros: Iterator<Int16Array, void>,
  ones: Iterator<Int16Array, void>,
  { owners, header, nodes: grid }: Base,
): boolean {
  const [products, givenPower, ownPower, counts] = [0, 1, 2, 3].map(() => new Float64Array(header.positions));
  for (const { centres, pattern, strengths, doubt } of marks) {
    const [zero, one] = [zeros.next().value!, ones.next().value!];
    const [givenNodes, ownNodes] = [midway(zero, one), centres].map((coefficients) => nodesFrom(grid, coefficients));
    for (let i = 0; i < pattern.length; i++) {
      if (Math.abs(givenNodes[i] - ownNodes[i]) > CENTRE_TOLERANCE) return false;
      const given = (one[i] - zero[i]) / 2;
      const share = ROUNDING.share + Math.min(MOST_DOUBT, doubt[i]);
      if (Math.abs(given - pattern[i]) > ROUNDING.steps + (share * strengths[i]) / STEP) return false;
      const position = owners[i];
      products[position] += given * pattern[i];
      givenPower[position] += given * given;
      ownPower[position] += pattern[i] * pattern[i];
      counts[position]++;
    }
  }
  return products.every((product, position) => {
    const power = Math.max(givenPower[position], ownPower[position]);
    return power < FAINT * counts[position] || product >= LEAST_LIKENESS * power;
  });
}

function planesMatch(
  given: Uint8Array,
  own: Uint8Array,
  { width, height }: Size,
  gain: number,
  pitch: number,
): boolean {
  const mostInTile = (TOLERANCE.tile + TOLERANCE.tileNoise / pitch) / gain;
  const mostInFrame = (TOLERANCE.frame + TOLERANCE.frameNoise / pitch) / gain;
  let whole = 0;
  for (let top = 0; top < height; top += TILE) {
    const tiles = new Float64Array(Math.ceil(width / TILE));
    for (let y = top; y < Math.min(height, top + TILE); y++) {
      for (let x = 0, at = y * width; x < width; x++, at++) tiles[(x / TILE) | 0] += (given[at] - own[at]) ** 2;
    }
    if (tiles.some((sum) => sum > (TILE * mostInTile) ** 2)) return false;
    whole += tiles.reduce((sum, each) => sum + each);
  }
  return whole <= given.length * mostInFrame ** 2;
}

/** Sums, by position, of how far the given remainders depart from the right ones along the mark. */
class Leanings {
  readonly #found: Float64Array;
  readonly #sought: Float64Array;
  readonly #base: Base;
  #frames = 0;
  /** Of the segment's frames so far: their number, and the sum of their errors at each node. */
  #pending?: { frames: number; errors: Float32Array };

  constructor(base: Base) {
    this.#base = base;
    [this.#found, this.#sought] = [0, 1].map(() => new Float64Array(base.header.positions));
  }

  add(given: Uint8Array, own: Uint8Array): void {
    const [theirs, ours] = [given, own].map((luma) => halved(workingSize(this.#base.nodes), luma).data);
    const errors = plus(theirs, ours, -1);
    const { frames = 0, errors: before } = this.#pending ?? {};
    this.#pending = { frames: frames + 1, errors: before ? plus(before, errors) : errors };
  }

  endSegment(pattern: Int8Array): void {
    if (!this.#pending) return;
    const { nodes, owners } = this.#base;
    const { frames, errors } = this.#pending;
    transformWavelets(planeOf(nodes, errors), 'forward').forEach((error, i) => {
      const mark = STEP * pattern[i];
      this.#found[owners[i]] += REMAINDER_GAIN * mark * error;
      this.#sought[owners[i]] += frames * mark * mark;
    });
    this.#frames += frames;
    this.#pending = undefined;
  }

  /** A still scene repeats its errors, so more frames are not taken to average them away. */
  areSlight(): boolean {
    return this.#found.every(
      (found, i) =>
        Math.abs(found) <= LEAN.most * this.#sought[i] + LEAN.error * Math.sqrt(this.#sought[i] * this.#frames),
    );
  }
}

/** Whether two runs of remainders at the working size have the same times, and show the same up to a codec's error. */
export async function framesMatch(
  givenFrames: AsyncGenerator<Frame, void>,
  ownFrames: AsyncIterable<Frame>,
  marks: Iterator<SegmentMark, void>,
  base: Base,
  onTick: (tick: number) => void,
): Promise<boolean> {
  const { width, height } = base.nodes;
  const pitch = base.header.width / (2 * width);
  const leanings = new Leanings(base);
  let starts: number[] | undefined;
  let [segment, mark, missing] = [0, marks.next().value, 0];
  try {
    for await (const own of ownFrames) {
      const given = (await givenFrames.next()).value;
      // Versions of ffmpeg differ on whether a file's last frame is shown.
      if (!given) {
        if (!starts || ++missing > 1) return false;
        continue;
      }
      starts ??= [given.tick, own.tick];
      const tick = own.tick - starts[1];
      if (Math.abs(given.tick - starts[0] - tick) > TIME_TOLERANCE) return false;
      if (!planesMatch(given.luma, own.luma, { width: 2 * width, height: 2 * height }, REMAINDER_GAIN, pitch))
        return false;
      if (!(['blue', 'red'] as const).every((hue) => planesMatch(given[hue], own[hue], base.nodes, 1, pitch)))
        return false;
      for (; mark && segment < segmentAt(tick); segment++) {
        leanings.endSegment(mark.pattern);
        mark = marks.next().value;
      }
      leanings.add(given.luma, own.luma);
      onTick(tick);
    }
    if (mark) leanings.endSegment(mark.pattern);
    await givenFrames.next();
    return (await givenFrames.next()).done === true && leanings.areSlight();
  } finally {
    await givenFrames.return();
  }
}
