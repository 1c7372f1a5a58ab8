/** Files that are too large for memory, in the origin's private file system. A browser caps `Blob`s well below a film. */
import { blobOf } from './blobs';

const FOLDER = 'scratch';
/** A file must outlive the page that made it, since its download may still be running. */
const KEPT_MS = 6 * 3_600_000;
const LARGE_BYTES = 256 * 2 ** 20;

async function scratchFolder(): Promise<FileSystemDirectoryHandle> {
  return (await navigator.storage.getDirectory()).getDirectoryHandle(FOLDER, { create: true });
}

/** Removes what earlier visits left. A file that is being written refuses. */
export async function sweepScratch(): Promise<void> {
  const folder = await scratchFolder();
  for await (const name of folder.keys()) {
    if (Date.now() - parseInt(name) > KEPT_MS) await folder.removeEntry(name).catch(() => undefined);
  }
}

export class ScratchFile {
  readonly #folder: FileSystemDirectoryHandle;
  readonly #handle: FileSystemFileHandle;
  readonly #writer: FileSystemWritableFileStream;

  private constructor(
    folder: FileSystemDirectoryHandle,
    handle: FileSystemFileHandle,
    writer: FileSystemWritableFileStream,
  ) {
    [this.#folder, this.#handle, this.#writer] = [folder, handle, writer];
  }

  static async create(): Promise<ScratchFile> {
    const folder = await scratchFolder();
    const handle = await folder.getFileHandle(`${Date.now()}-${crypto.randomUUID()}`, { create: true });
    return new ScratchFile(folder, handle, await handle.createWritable());
  }

  /** By default, after the last write. */
  write(data: Uint8Array, position?: number): Promise<void> {
    return this.#writer.write({ type: 'write', data: data as Uint8Array<ArrayBuffer>, position });
  }

  /** Writes these pieces too, and ends the file. It is removed if that fails. */
  async finish(pieces: AsyncIterable<Uint8Array>): Promise<Blob> {
    try {
      for await (const piece of pieces) await this.write(piece);
      await this.#writer.close();
      return await this.#handle.getFile();
    } catch (error) {
      await this.remove();
      throw error;
    }
  }

  async remove(): Promise<void> {
    await this.#writer.abort().catch(() => undefined);
    await this.#folder.removeEntry(this.#handle.name).catch(() => undefined);
  }
}

/** On disk if it is large and the browser lets us. */
export async function largeBlobOf(pieces: AsyncIterable<Uint8Array>, bytes: number): Promise<Blob> {
  const file = bytes < LARGE_BYTES ? undefined : await ScratchFile.create().catch(() => undefined);
  return file ? file.finish(pieces) : blobOf(pieces);
}
