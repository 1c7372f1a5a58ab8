/** One channel in block floating point, as 16-bit pages with a scale each: 80 MB an hour at 11 kHz, at any volume. */
import { mix } from './sample-sums';
import { reusedFloats, workspace, type Workspace } from './workspace';

const PAGE = 4096;
/** Room is made for up to this many pages at a time. */
const MOST_AT_ONCE = 128;

const LAYOUT = { floats: [Float32Array, PAGE], integers: [Int16Array, PAGE] } as const;
let space: Workspace<typeof LAYOUT> | undefined;

export class PagedTrack {
  readonly #pages: Int16Array[] = [];
  readonly #scales: number[] = [];
  readonly #open = new Float32Array(PAGE);
  #room = new Int16Array(0);
  #length = 0;

  get length(): number {
    return this.#length;
  }

  append(samples: Float32Array): void {
    for (let from = 0; from < samples.length;) {
      const filled = this.#length % PAGE;
      const count = Math.min(PAGE - filled, samples.length - from);
      this.#open.set(samples.subarray(from, from + count), filled);
      from += count;
      this.#length += count;
      if (filled + count === PAGE) this.#closePage();
    }
  }

  /** Fills `out` with the samples from the integer `from` on, and with silence beyond either end. */
  read(from: number, out: Float32Array): Float32Array {
    const end = Math.min(out.length, this.#length - from);
    if (from < 0 || end < out.length) out.fill(0);
    for (let i = Math.max(0, -from); i < end;) {
      const index = Math.floor((from + i) / PAGE);
      const offset = from + i - index * PAGE;
      const count = Math.min(end - i, PAGE - offset);
      out.set(this.#samplesOf(index, offset, count), i);
      i += count;
    }
    return out;
  }

  #samplesOf(index: number, offset: number, count: number): Float32Array {
    if (index === this.#pages.length) return this.#open.subarray(offset, offset + count);
    const { run, floats, integers } = (space ??= workspace(LAYOUT));
    integers.set(this.#pages[index].subarray(offset, offset + count));
    run.fromPage(integers.byteOffset, count, this.#scales[index], floats.byteOffset);
    return floats.subarray(0, count);
  }

  #closePage(): void {
    const { run, floats, integers } = (space ??= workspace(LAYOUT));
    floats.set(this.#open);
    const peak = run.peakOf(floats.byteOffset, PAGE);
    run.toPage(floats.byteOffset, PAGE, peak > 0 ? 32767 / peak : 0, integers.byteOffset);
    if (this.#room.length === 0) this.#room = new Int16Array(PAGE * Math.min(MOST_AT_ONCE, this.#pages.length + 1));
    this.#room.set(integers);
    this.#pages.push(this.#room.subarray(0, PAGE));
    this.#room = this.#room.subarray(PAGE);
    this.#scales.push(peak / 32767);
  }
}

/** Anything that can be read like a track. */
export type Signal = Pick<PagedTrack, 'length' | 'read'>;

/** Samples in memory, as a signal. */
export function signalOf(samples: Float32Array): Signal {
  return {
    length: samples.length,
    read(from, out) {
      const part = samples.subarray(Math.max(0, from), Math.max(0, from + out.length));
      out.fill(0).set(part, Math.min(out.length, Math.max(0, -from)));
      return out;
    },
  };
}

/** The sum (`sign` 1) or the difference (-1) of two channels. One channel is left as it is. */
export function combineChannels([left, right]: readonly PagedTrack[], sign: number): Signal {
  if (!right) return left;
  const spare = reusedFloats();
  return {
    length: left.length,
    read: (from, out) => mix(left.read(from, out), sign, right.read(from, spare(out.length)), out),
  };
}
