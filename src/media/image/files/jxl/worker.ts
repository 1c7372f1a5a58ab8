/** One job of the JPEG XL codecs, on a thread of its own: jxl-oxide decodes, and libjxl encodes. */
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { parentPort, workerData } from 'node:worker_threads';
import { checkSize, ImageError } from '../../raster';
import type { Size } from '../../../signal/plane';

export interface DecodeJob {
  readonly file: Uint8Array;
  readonly name: string;
}

export interface EncodeJob extends Size {
  readonly rgba: Uint8Array;
  /** 100 is without loss. */
  readonly quality: number;
}

export interface Done {
  /** A PNG of the first frame, or the codestream that was made. */
  readonly bytes: Uint8Array;
  readonly whole?: boolean;
  readonly frames?: number;
}

/** A codec that cannot be loaded is no reply: it ends the thread with an error. */
export type Reply = Done | { readonly refused: string } | { readonly failed: string } | { readonly exhausted: true };

/** WebAssembly has 4 GB, and decoding takes about 80 bytes a pixel. */
const ROOMY_PIXELS = 20_000_000;

const wasm = (name: string): Promise<Buffer> => readFile(createRequire(__filename).resolve(name));

async function decoder({ file, name }: DecodeJob): Promise<() => Promise<Reply>> {
  const { initSync, JxlImage } = await import('jxl-oxide-wasm');
  // The package exports its binary to `import` alone.
  const folder = createRequire(__filename).resolve('jxl-oxide-wasm/package.json');
  initSync({ module: await wasm(folder.replace(/package\.json$/, 'jxl_oxide_wasm_bg.wasm')) });
  return () => {
    const image = new JxlImage();
    image.feedBytes(file);
    if (!image.tryInit()) throw new Error('it ends in its header');
    const { width = 0, height = 0 } = image;
    checkSize({ width, height }, name);
    const frames = image.animated ? image.numLoadedKeyframes : 1;
    try {
      return Promise.resolve({ bytes: image.render().encodeToPng(), whole: image.loaded, frames });
    } catch (error) {
      // Running out of memory looks like any other failure, so a large picture gets the benefit of the doubt.
      if (width * height > ROOMY_PIXELS) return Promise.resolve({ exhausted: true });
      throw error;
    }
  };
}

async function encoder({ rgba, width, height, quality }: EncodeJob): Promise<() => Promise<Done>> {
  // The package's typings need those of a browser.
  interface Library {
    init(options: { wasmBinary: Buffer; printErr(): void }): Promise<unknown>;
    default(picture: Size & { data: Uint8Array }, options: object): Promise<ArrayBuffer>;
  }
  const library = (await import('@jsquash/jxl/encode.js')) as unknown as Library;
  await library.init({ wasmBinary: await wasm('@jsquash/jxl/codec/enc/jxl_enc.wasm'), printErr: () => undefined });
  // The edge-preserving filter would smooth the mark away.
  const options = { quality, lossless: quality === 100, effort: 3, epf: 0 };
  return async () => ({ bytes: new Uint8Array(await library.default({ data: rgba, width, height }, options)) });
}

async function perform(job: DecodeJob | EncodeJob): Promise<Reply> {
  const work = await ('file' in job ? decoder(job) : encoder(job));
  try {
    return await work();
  } catch (error) {
    if (error instanceof ImageError) return { refused: error.message };
    return { failed: error instanceof Error ? error.message : String(error) };
  }
}

void perform(workerData as DecodeJob | EncodeJob).then((reply) => parentPort?.postMessage(reply));
