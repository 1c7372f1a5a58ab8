/** The boxes of ISO/IEC 14496-12, in which HEIC, AVIF and JPEG XL files are packed. */

export interface Box {
  readonly type: string;
  /** As much of it as the file holds. */
  readonly body: Buffer;
}

const MOST_BOXES = 10_000;

/** One level of boxes. */
export function boxesOf(bytes: Buffer): Box[] {
  const boxes: Box[] = [];
  for (let at = 0; at + 8 <= bytes.length && boxes.length < MOST_BOXES;) {
    const short = bytes.readUInt32BE(at);
    const head = short === 1 ? 16 : 8;
    if (at + head > bytes.length) break;
    const size = short === 1 ? Number(bytes.readBigUInt64BE(at + 8)) : short || bytes.length - at;
    if (size < head) break;
    boxes.push({ type: bytes.toString('latin1', at + 4, at + 8), body: bytes.subarray(at + head, at + size) });
    at += size;
  }
  return boxes;
}

export function box(type: string, ...parts: readonly Uint8Array[]): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(type, 'latin1'), ...parts]);
  bytes.writeUInt32BE(bytes.length);
  return bytes;
}
