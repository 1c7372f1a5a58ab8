/** Names a picture's format from its first bytes, so that a file's name never matters. It loads no library. */
import { IMAGE_BASE } from '../mark/assembly/base-kind';
import { rawFormatOf } from './inspect/camera-raw';
import { stillFormatOf } from './salvage/still-formats';

/** `base` is cardmark's own: a work with its blocks taken out. */
export type Container = 'png' | 'jpeg' | 'webp' | 'avif' | 'heic' | 'jxl' | 'tiff' | 'gif' | 'bmp' | 'base';

const SIGNATURES: readonly (readonly [Container, string])[] = [
  ['png', '\x89PNG\r\n\x1a\n'],
  ['jpeg', '\xff\xd8\xff'],
  ['jxl', '\xff\x0a'],
  ['jxl', '\0\0\0\x0cJXL \r\n\x87\n'],
  ['gif', 'GIF87a'],
  ['gif', 'GIF89a'],
  ['tiff', 'II*\0'],
  ['tiff', 'MM\0*'],
  ['tiff', 'II+\0'],
  ['tiff', 'MM\0+'],
  ['base', IMAGE_BASE.magic],
];
const BMP_HEADER_SIZES = [12, 40, 52, 56, 108, 124];

export function containerOf(head: Uint8Array): Container | undefined {
  const bytes = Buffer.from(head.buffer, head.byteOffset, Math.min(head.length, 4096));
  const text = bytes.toString('latin1');
  const known = SIGNATURES.find(([, signature]) => text.startsWith(signature));
  if (known) return known[0];
  if (text.startsWith('RIFF') && text.startsWith('WEBP', 8)) return 'webp';
  if (text.startsWith('BM') && bytes.length >= 18 && BMP_HEADER_SIZES.includes(bytes.readUInt32LE(14))) return 'bmp';
  if (!text.startsWith('ftyp', 4)) return undefined;
  // MP4 and M4A share this box, and differ only in the brands that it lists.
  const brands: string[] = text.slice(8, bytes.readUInt32BE(0)).match(/.{4}/gs) ?? [];
  if (brands.some((brand) => /^avi[fs]$/.test(brand))) return 'avif';
  return brands.some((brand) => /^(hei[cxms]|hev[cx]|mif1|msf1)$/.test(brand)) ? 'heic' : undefined;
}

/** True also of the pictures that are refused, so that the refusal can name them. */
export function looksLikeImage(head: Buffer): boolean {
  return (containerOf(head) ?? stillFormatOf(head) ?? rawFormatOf(head)) !== undefined;
}
