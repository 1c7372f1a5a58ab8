/** From a file to its text: the size limit and the encoding. */

import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { TextDecoder } from 'node:util';
import { InputError } from '../../errors';
import { quote } from './recipient';

const MAX_MEBIBYTES = 16;
const MAX_LINE = 65_536;
// A program that writes CRLF through a text-mode file on Windows doubles the CR.
const LINE_END = /\r\r\n|\r\n?|\n/;
const RESAVE = 'save it as "CSV UTF-8"';

const UNREADABLE: Readonly<Record<string, string>> = {
  ENOENT: 'no such file; check the path',
  EISDIR: 'this is a folder; name the CSV file itself',
  EACCES: 'this user may not read it; check its permissions',
  EBUSY: 'another program has it locked; close it there',
};

const OTHER_FORMATS = [
  ['504b0304', 'a workbook or a ZIP archive'],
  ['d0cf11e0', 'an Excel workbook'],
  ['25504446', 'a PDF'],
  ['7b5c7274', 'rich text'],
  ['fffe0000', 'UTF-32 text'],
  ['0000feff', 'UTF-32 text'],
] as const;

const BYTE_ORDER_MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

export async function readBytes(path: string): Promise<Buffer> {
  const limit = MAX_MEBIBYTES * 2 ** 20;
  try {
    // A pipe has no size to ask for, so read one byte past the limit instead.
    return await buffer(createReadStream(path, { end: limit }));
  } catch (cause) {
    const { code = 'unknown error' } = cause as NodeJS.ErrnoException;
    throw new InputError(UNREADABLE[code] ?? `it cannot be read (${code})`, { cause });
  }
}

/** Separators and addresses are ASCII, so UTF-16 shows as zero bytes, nearly all on one side of each pair. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const sample = bytes.subarray(0, 4096);
  const zeros = (side: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === side).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.abs(even - odd) <= sample.length / 8) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function decodeAs(encoding: string, bytes: Buffer, fatal: boolean): string {
  const decoder = new TextDecoder(encoding, { fatal });
  // In one call, some releases of Node read windows-1252 as Latin-1 and lose Š, Œ and ’. Streaming avoids that path.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

function canonical(label: string): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    throw new InputError(`--encoding ${quote(label)} is not known; try windows-1252, macintosh, shift_jis or gbk`);
  }
}

function lineOf(text: string, character: string): number {
  return text.slice(0, text.indexOf(character)).split(LINE_END).length;
}

function decode(bytes: Buffer, label: string | undefined): string {
  const asked = label === undefined ? undefined : canonical(label);
  const start = bytes.toString('hex', 0, 4);
  const format = OTHER_FORMATS.find(([magic]) => start === magic)?.[1];
  if (format) throw new InputError(`this is ${format}, which cannot be read as a list; ${RESAVE}`);

  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  const encoding = marked ?? asked ?? unmarkedUtf16(bytes) ?? 'utf-8';
  const text = decodeAs(encoding, bytes, false);
  if (text.includes('\0')) throw new InputError(`line ${lineOf(text, '\0')} holds binary data, not text; ${RESAVE}`);
  try {
    return decodeAs(encoding, bytes, true);
  } catch {
    // Legacy code pages cannot be told apart, and a wrong guess would silently misspell people's names.
    const fix = marked ? RESAVE : `${RESAVE}, or name its code page, as in --encoding windows-1252`;
    throw new InputError(`line ${lineOf(text, '\ufffd')} is not valid ${encoding.toUpperCase()}; ${fix}`);
  }
}

/** The file's text, with `\n` for every kind of line end. A byte-order mark outranks `encoding`. */
export function textOf(bytes: Buffer, encoding: string | undefined): string {
  if (bytes.length > MAX_MEBIBYTES * 2 ** 20) {
    throw new InputError(`it is larger than ${MAX_MEBIBYTES} MiB; split it into several files`);
  }
  const raw = decode(bytes, encoding);
  // Old Windows tools end a file with Ctrl-Z, and a file joined from several has a byte-order mark for each.
  const lines = (raw.endsWith('\x1a') ? raw.slice(0, -1) : raw).replaceAll('\ufeff', '').split(LINE_END);
  const long = lines.findIndex((line) => line.length > MAX_LINE);
  if (long >= 0) {
    const limit = MAX_LINE.toLocaleString('en-US');
    throw new InputError(
      `line ${long + 1} is longer than ${limit} characters; put each recipient on a line of its own`,
    );
  }
  return lines.join('\n');
}
