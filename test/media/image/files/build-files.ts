/** Builds the odd files that no library at hand writes. */
import { writeFile } from 'node:fs/promises';
import sharp from 'sharp';
import { fresh } from '../support';

export async function written(...parts: (Uint8Array | string)[]): Promise<string> {
  const path = fresh();
  await writeFile(
    path,
    Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part, 'latin1') : part))),
  );
  return path;
}

export interface Page {
  readonly picture: string;
  readonly width?: number;
  readonly tags?: Record<number, number | string>;
  readonly child?: Page;
}

/** An uncompressed grey TIFF. */
export async function tiffOf(...pages: Page[]): Promise<Buffer> {
  let file = Buffer.from('II*\0\0\0\0\0');
  const put = (bytes: Buffer) => {
    const at = file.length;
    file = Buffer.concat([file, bytes], at + bytes.length + (bytes.length % 2));
    return at;
  };
  const directory = async ({ picture, width, tags, child }: Page, next: number): Promise<number> => {
    const { data, info } = await sharp(picture).resize(width).greyscale().raw().toBuffer({ resolveWithObject: true });
    const own = { 256: info.width, 257: info.height, 258: 8, 262: 1, 273: put(data), 279: data.length };
    const entries = Object.entries({ ...own, ...(child && { 330: await directory(child, 0) }), ...tags });
    const table = Buffer.alloc(6 + 12 * entries.length);
    table.writeUInt16LE(entries.length);
    entries.forEach(([tag, value], i) => {
      const text = typeof value === 'string' && Buffer.from(`${value}\0\0\0\0\0`);
      const fields = text ? [+tag + (2 << 16), text.length, put(text)] : [+tag + (4 << 16), 1, +value];
      fields.forEach((field, k) => table.writeUInt32LE(field, 2 + 12 * i + 4 * k));
    });
    table.writeUInt32LE(next, table.length - 4);
    return put(table);
  };
  let next = 0;
  for (const page of pages.toReversed()) next = await directory(page, next);
  file.writeUInt32LE(next, 4);
  return file;
}

/** The JPEG with one more segment at its start. */
export function withSegment(jpeg: Buffer, marker: number, text: string): Buffer {
  const head = Buffer.of(0xff, marker, (text.length + 2) >> 8, (text.length + 2) & 255);
  return Buffer.concat([jpeg.subarray(0, 2), head, Buffer.from(text, 'latin1'), jpeg.subarray(2)]);
}
