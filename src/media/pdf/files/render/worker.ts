/** PDFium as WebAssembly, on a thread of its own. It is given no way to run a script, open a file or reach a network. */
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { parentPort } from 'node:worker_threads';
import type { WrappedPdfiumModule } from '@embedpdf/pdfium' with { 'resolution-mode': 'import' };
import type { Size } from '../../../signal/plane';
import { LIMITS } from '../../limits';

export type Task =
  | { readonly kind: 'count' }
  /** The page, with its longer side this many pixels long. */
  | { readonly kind: 'page'; readonly page: number; readonly side: number; readonly channels: 1 | 3 }
  /** The samples of the page's picture that has this size. */
  | ({ readonly kind: 'picture'; readonly page: number } & Size);

/** With `file`, that becomes the open document. */
export interface Job {
  readonly file?: Uint8Array;
  readonly task: Task;
}

export interface Pixels extends Size {
  readonly channels: 1 | 3;
  readonly samples: Uint8Array;
}

export type Reply = { readonly done: Pixels | number } | { readonly failed: 'password' | 'damage' | 'memory' };

/** PDFium's own numbers. */
const [GREY, BGR, BGRX] = [1, 2, 3];
const [PICTURE_OBJECT, FORM_OBJECT] = [3, 5];
const [WITH_ANNOTATIONS, WRONG_PASSWORD] = [1, 4];

let exhausted = false;

/** The module would grow to 2 GB, and takes no setting for it. This thread runs no other. */
function limitMemory(): void {
  type Memory = { buffer: ArrayBuffer; grow: (this: Memory, pages: number) => number };
  const { prototype } = (globalThis as unknown as { WebAssembly: { Memory: { prototype: Memory } } }).WebAssembly
    .Memory;
  const { grow } = prototype;
  prototype.grow = function (pages) {
    exhausted = this.buffer.byteLength + 65_536 * pages > LIMITS.renderBytes;
    if (exhausted) throw new RangeError('out of memory');
    return grow.call(this, pages);
  };
}

class Viewer {
  #document = 0;
  #bytes = 0;

  constructor(readonly library: WrappedPdfiumModule) {}

  get #heap(): Uint8Array {
    return (this.library.pdfium as unknown as { HEAPU8: Uint8Array }).HEAPU8;
  }

  perform({ file, task }: Job): Reply {
    const { library } = this;
    if (file) this.#open(file);
    if (!this.#document) return { failed: library.FPDF_GetLastError() === WRONG_PASSWORD ? 'password' : 'damage' };
    if (task.kind === 'count') return { done: library.FPDF_GetPageCount(this.#document) };
    const page = library.FPDF_LoadPage(this.#document, task.page);
    if (!page) return { failed: 'damage' };
    const bitmap = task.kind === 'page' ? this.#render(page, task.side) : this.#picture(page, task);
    const done = bitmap && this.#pixels(bitmap, task.kind === 'page' ? task.channels : undefined);
    if (bitmap) library.FPDFBitmap_Destroy(bitmap);
    library.FPDF_ClosePage(page);
    return exhausted ? { failed: 'memory' } : done ? { done } : { failed: 'damage' };
  }

  #open(file: Uint8Array): void {
    const { library } = this;
    if (this.#document) library.FPDF_CloseDocument(this.#document);
    library.pdfium.wasmExports.free(this.#bytes);
    this.#bytes = library.pdfium.wasmExports.malloc(file.length);
    if (!this.#bytes) throw new RangeError('out of memory');
    this.#heap.set(file, this.#bytes);
    this.#document = library.FPDF_LoadMemDocument(this.#bytes, file.length, '');
  }

  /** Always in colour: only then does PDFium place glyphs more finely than by whole pixels. */
  #render(page: number, side: number): number {
    const { library } = this;
    const points = [library.FPDF_GetPageWidthF(page), library.FPDF_GetPageHeightF(page)];
    const [width, height] = points.map((length) => Math.max(1, Math.round((length * side) / Math.max(...points))));
    const bitmap = library.FPDFBitmap_CreateEx(width, height, BGRX, 0, 0);
    if (!bitmap) return 0;
    library.FPDFBitmap_FillRect(bitmap, 0, 0, width, height, 0xffffffff);
    library.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, WITH_ANNOTATIONS);
    return bitmap;
  }

  #picture(page: number, { width, height }: Size): number {
    const { library } = this;
    const size = library.pdfium.wasmExports.malloc(8);
    const list = (count: number, at: (i: number) => number): number[] => Array.from({ length: count }, (_, i) => at(i));
    const pictures = (object: number): number[] => {
      const kind = library.FPDFPageObj_GetType(object);
      if (kind !== FORM_OBJECT) return kind === PICTURE_OBJECT ? [object] : [];
      const inner = list(library.FPDFFormObj_CountObjects(object), (i) => library.FPDFFormObj_GetObject(object, i));
      return inner.flatMap(pictures);
    };
    const all = list(library.FPDFPage_CountObjects(page), (i) => library.FPDFPage_GetObject(page, i)).flatMap(pictures);
    const found = all.filter((object) => {
      library.FPDFImageObj_GetImagePixelSize(object, size, size + 4);
      const [across, down] = new Uint32Array(this.#heap.buffer, size, 2);
      return across === width && down === height;
    });
    library.pdfium.wasmExports.free(size);
    return found.length === 1 ? library.FPDFImageObj_GetBitmap(found[0]) : 0;
  }

  #pixels(bitmap: number, wanted?: 1 | 3): Pixels {
    const { library } = this;
    const [width, height] = [library.FPDFBitmap_GetWidth(bitmap), library.FPDFBitmap_GetHeight(bitmap)];
    const [start, stride] = [library.FPDFBitmap_GetBuffer(bitmap), library.FPDFBitmap_GetStride(bitmap)];
    const format = library.FPDFBitmap_GetFormat(bitmap);
    const step = format === GREY ? 1 : format === BGR ? 3 : 4;
    const channels = wanted ?? (format === GREY ? 1 : 3);
    const [heap, samples] = [this.#heap, new Uint8Array(width * height * channels)];
    for (let y = 0, to = 0; y < height; y++) {
      for (let at = start + y * stride, end = at + width * step; at < end; at += step) {
        if (step === 1) samples[to++] = heap[at];
        else if (channels === 1) samples[to++] = (29 * heap[at] + 150 * heap[at + 1] + 77 * heap[at + 2]) >> 8;
        else for (let colour = 2; colour >= 0; colour--) samples[to++] = heap[at + colour];
      }
    }
    return { width, height, channels, samples };
  }
}

async function serve(): Promise<void> {
  limitMemory();
  const load = createRequire(__filename);
  const { init } = load('@embedpdf/pdfium') as { init: (settings: object) => Promise<WrappedPdfiumModule> };
  const silent = (): void => undefined;
  const wasmBinary = await readFile(load.resolve('@embedpdf/pdfium/pdfium.wasm'));
  const viewer = new Viewer(await init({ wasmBinary, print: silent, printErr: silent }));
  viewer.library.PDFiumExt_Init();
  parentPort?.on('message', (job: Job) => {
    let reply: Reply;
    try {
      reply = viewer.perform(job);
    } catch {
      reply = { failed: exhausted ? 'memory' : 'damage' };
    }
    const pixels = 'done' in reply && typeof reply.done === 'object' ? [reply.done.samples.buffer as ArrayBuffer] : [];
    parentPort?.postMessage(reply, pixels);
  });
  parentPort?.postMessage('ready');
}

void serve();
