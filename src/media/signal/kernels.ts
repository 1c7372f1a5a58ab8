/** Runs the inner loops of `media/kernels`, which are WebAssembly with 128-bit SIMD and work on arrays in its memory. */

/** Node's types leave WebAssembly out, and a browser's are not in scope here. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: object };
};

interface Memory {
  buffer: ArrayBuffer;
  grow(pages: number): number;
}

interface ArrayKind<T> {
  new (buffer: ArrayBuffer, offset: number, length: number): T;
  BYTES_PER_ELEMENT: number;
}

type Layout = Record<string, readonly [kind: ArrayKind<ArrayBufferView>, length: number]>;
export type Laid<L extends Layout> = { [Name in keyof L]: L[Name][0]['prototype' & keyof L[Name][0]] };

const PAGE = 1 << 16;
/** Left free after each array, so that a loop may finish its last vectors. It is the alignment too. */
const SLACK = 64;
/** A memory never shrinks, so a call that needs more bytes than this gets one that is freed afterwards. */
const MOST_SHARED = 96 << 20;
/** Each growth of a memory brings on a collection of garbage, whereas pages that are never touched cost nothing. */
const FIRST_SHARED = 24 << 20;

/** A set of kernels, which is compiled when it is first used. */
export class KernelCode<Functions> {
  private module?: object;
  private shared?: Kernels<Functions>;

  constructor(private readonly base64: string) {}

  /** An instance with a memory of its own, which lasts as long as the instance or any of its arrays. */
  start(): Kernels<Functions> {
    this.module ??= new WebAssembly.Module(Buffer.from(this.base64, 'base64'));
    return new Kernels(new WebAssembly.Instance(this.module).exports as Functions & { memory: Memory });
  }

  /**
   * Lays out arrays in an instance that all callers share, which spares a short job the cost of starting one. They
   * hold what was left there, and last until the next call: copy the results out before anything else can borrow.
   */
  borrow<const L extends Layout>(layout: L): Laid<L> & { run: Functions } {
    const bytes = Object.values(layout).reduce((sum, [kind, length]) => sum + length * kind.BYTES_PER_ELEMENT, 0);
    const kernels = bytes > MOST_SHARED ? this.start() : (this.shared ??= this.startShared());
    return Object.assign(kernels.lay(layout), { run: kernels.run });
  }

  private startShared(): Kernels<Functions> {
    const kernels = this.start();
    kernels.lay({ room: [Uint8Array, FIRST_SHARED] });
    return kernels;
  }
}

export class Kernels<Functions> {
  /** The kernels. They take an array as its `byteOffset`. */
  readonly run: Functions;
  private readonly memory: Memory;
  /** What lies before this is the kernels' constants. */
  private readonly start: number;

  constructor(exports: Functions & { memory: Memory }) {
    this.run = exports;
    this.memory = exports.memory;
    this.start = exports.memory.buffer.byteLength;
  }

  /** Lays out arrays in the kernels' memory. They replace those of an earlier call, and are zero only on the first. */
  lay<const L extends Layout>(layout: L): Laid<L> {
    let end = this.start + SLACK;
    const placed = Object.entries(layout).map(([name, [kind, length]]) => {
      const offset = end;
      end += Math.ceil((length * kind.BYTES_PER_ELEMENT) / SLACK + 1) * SLACK;
      return { name, kind, offset, length };
    });
    const lacking = end - this.memory.buffer.byteLength;
    if (lacking > 0) this.memory.grow(Math.ceil(lacking / PAGE));
    const { buffer } = this.memory;
    return Object.fromEntries(
      placed.map(({ name, kind, offset, length }) => [name, new kind(buffer, offset, length)]),
    ) as Laid<L>;
  }
}
