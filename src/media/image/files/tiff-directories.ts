/** Reads the directories of a TIFF, a BigTIFF or an EXIF block. A damaged file gives what can be read of it. */

export const TAG = {
  subfileType: 254,
  width: 256,
  height: 257,
  compression: 259,
  photometric: 262,
  make: 271,
  subDirectories: 330,
} as const;

/** Bytes a value, by the number of its type. */
const TYPE_BYTES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];
/** With these limits, directories that overlap or point in circles cost little. */
const MOST_PAGES = 2000;
const MOST_CHILDREN = 16;
const MOST_ENTRIES = 512;

export class TiffDirectory {
  readonly #file: Buffer;
  readonly #at: number;
  /** The sizes of an offset and of the count of entries, which BigTIFF widens. */
  readonly #offsetBytes: number;
  readonly #countBytes: number;

  /** @param at - Where the directory lies; by default the first. */
  constructor(file: Buffer, at?: number) {
    this.#file = file;
    [this.#offsetBytes, this.#countBytes] = this.#read(2, 2) === 43 ? [8, 8] : [4, 2];
    this.#at = at ?? this.#read(this.#offsetBytes, this.#offsetBytes);
  }

  get offset(): number {
    return this.#at;
  }

  get exists(): boolean {
    return this.#at >= 8 && this.#count > 0;
  }

  get pixels(): number {
    return (this.number(TAG.width) ?? 0) * (this.number(TAG.height) ?? 0);
  }

  /** Whether it says that it is a smaller version of another picture in the file. */
  get reduced(): boolean {
    return ((this.number(TAG.subfileType) ?? 0) & 1) === 1;
  }

  get next(): TiffDirectory {
    return new TiffDirectory(this.#file, this.#read(this.#entry(this.#count), this.#offsetBytes));
  }

  get children(): TiffDirectory[] {
    const offsets = this.#numbers(TAG.subDirectories, MOST_CHILDREN);
    return offsets.map((at) => new TiffDirectory(this.#file, at)).filter(({ exists }) => exists);
  }

  has(tag: number): boolean {
    return this.#find(tag) !== undefined;
  }

  /** The tag's first value. */
  number(tag: number): number | undefined {
    return this.#numbers(tag, 1)[0];
  }

  bytes(tag: number): Buffer | undefined {
    const value = this.#find(tag);
    return value && this.#file.subarray(value.start, value.start + value.count * value.size);
  }

  get #count(): number {
    return this.#read(this.#at, this.#countBytes);
  }

  #entry(index: number): number {
    return this.#at + this.#countBytes + index * (4 + 2 * this.#offsetBytes);
  }

  #find(tag: number): { start: number; count: number; size: number } | undefined {
    const wide = this.#offsetBytes;
    for (let i = 0, entries = Math.min(this.#count, MOST_ENTRIES); i < entries; i++) {
      const at = this.#entry(i);
      if (this.#read(at, 2) !== tag) continue;
      const [size, count] = [TYPE_BYTES[this.#read(at + 2, 2)] || 1, this.#read(at + 4, wide)];
      return { start: size * count <= wide ? at + 4 + wide : this.#read(at + 4 + wide, wide), count, size };
    }
    return undefined;
  }

  #numbers(tag: number, most: number): number[] {
    const { start = 0, count = 0, size = 1 } = this.#find(tag) ?? {};
    return Array.from({ length: Math.min(count, most) }, (_, i) => this.#read(start + i * size, size));
  }

  /** Zero beyond the end of the file. */
  #read(at: number, size: number): number {
    const file = this.#file;
    if (at + size > file.length) return 0;
    const little = file[0] === 0x49;
    if (size === 8) return Number(little ? file.readBigUInt64LE(at) : file.readBigUInt64BE(at));
    return little ? file.readUIntLE(at, size) : file.readUIntBE(at, size);
  }
}

/** The main chain of directories. */
export function tiffPages(file: Buffer): TiffDirectory[] {
  const pages = new Map<number, TiffDirectory>();
  for (let page = new TiffDirectory(file); page.exists && !pages.has(page.offset); page = page.next) {
    if (pages.set(page.offset, page).size === MOST_PAGES) break;
  }
  return [...pages.values()];
}

/** Where the full picture lies, in a file that opens with a thumbnail of it. */
export function behindThumbnail(pages: readonly TiffDirectory[]): { page: number; subifd: number } | undefined {
  if (!pages[0]?.reduced) return undefined;
  const larger = (other: TiffDirectory): boolean => !other.reduced && other.pixels > pages[0].pixels;
  const [subifd, page] = [pages[0].children.findIndex(larger), pages.findIndex(larger)];
  if (subifd >= 0) return { page: 0, subifd };
  return page >= 0 ? { page, subifd: -1 } : undefined;
}
