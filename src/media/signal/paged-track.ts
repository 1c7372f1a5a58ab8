/** One channel in block floating point, as 16-bit pages with a scale each: 80 MB an hour at 11 kHz, at any volume. */

const PAGE = 4096;

export class PagedTrack {
  readonly #pages: Int16Array[] = [];
  readonly #scales: number[] = [];
  readonly #open = new Float32Array(PAGE);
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
      const offset = from - index * PAGE;
      const stop = Math.min(end, PAGE - offset);
      if (index === this.#pages.length) for (; i < stop; i++) out[i] = this.#open[offset + i];
      else {
        const page = this.#pages[index];
        const scale = this.#scales[index];
        for (; i < stop; i++) out[i] = page[offset + i] * scale;
      }
    }
    return out;
  }

  #closePage(): void {
    const open = this.#open;
    let peak = 0;
    for (let i = 0; i < PAGE; i++) peak = Math.max(peak, Math.abs(open[i]));
    const page = new Int16Array(PAGE);
    const gain = peak > 0 ? 32767 / peak : 0;
    for (let i = 0; i < PAGE; i++) page[i] = Math.floor(open[i] * gain + 0.5);
    this.#pages.push(page);
    this.#scales.push(peak / 32767);
  }
}

/** Anything that can be read like a track. */
export type Signal = Pick<PagedTrack, 'length' | 'read'>;

/** The sum (`sign` 1) or the difference (-1) of two channels. One channel is left as it is. */
export function combineChannels([left, right]: readonly PagedTrack[], sign: number): Signal {
  if (!right) return left;
  let other = new Float32Array(0);
  return {
    length: left.length,
    read(from, out) {
      if (other.length !== out.length) other = new Float32Array(out.length);
      left.read(from, out);
      right.read(from, other);
      for (let i = 0; i < out.length; i++) out[i] += sign * other[i];
      return out;
    },
  };
}
