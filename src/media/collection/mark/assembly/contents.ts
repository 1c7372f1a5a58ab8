/**
 * A collection's base: the magic, a version byte, a length-prefixed table of contents in JSON, and then each file's
 * own base, or the file itself if it is not marked. A position's block is its blocks of every file, side by side.
 *
 * All that says what a copy holds stands in the table, which is the same for every Buyer. So no name, size or count
 * can tell a Provider of a Buyer's bits, and an unmarked file, which has no blocks, cannot hold any.
 */
import { z } from 'zod';
import type { ByteReader } from '../../../../crypto/byte-reader';
import { uint32 } from '../../../../crypto/hash';
import { FILE_MEDIA } from '../../../../medium-names';
import { checkPreamble, malformedBase, preambleOf, type BaseKind } from '../../../base-checks';
import { nameProblem } from './names';

export const COLLECTION_BASE: BaseKind = { noun: 'collection', magic: 'CMKFILES', version: 1 };
export const MOST_FILES = 2000;
const MOST_TABLE_BYTES = 32 * 2 ** 20;

const length = z.int().nonnegative();
const common = { name: z.string().refine((name) => !nameProblem(name)), bytes: length };
const entrySchema = z.union([
  z.strictObject({ ...common, medium: z.enum(FILE_MEDIA), blocks: z.union([length, z.array(length)]) }),
  z.strictObject(common),
]);

/** `bytes` is its share of the base. `blocks` is the length of each of its blocks, or one length for all. */
export type Entry = z.infer<typeof entrySchema>;
export type MarkedEntry = Extract<Entry, { medium: unknown }>;

export interface Contents {
  readonly entries: readonly Entry[];
  /** Where in the base each entry starts; and last, where the base ends. */
  readonly starts: readonly number[];
}

export function isMarked(entry: Entry): entry is MarkedEntry {
  return 'medium' in entry;
}

export function tableOf(entries: readonly Entry[]): Buffer {
  const table = Buffer.from(JSON.stringify(entries));
  return Buffer.concat([preambleOf(COLLECTION_BASE), uint32(table.length), table]);
}

export function fitsTable(table: Uint8Array): boolean {
  return table.length <= MOST_TABLE_BYTES;
}

function lengthAt(entry: Entry, position: number): number {
  if (!isMarked(entry)) return 0;
  return typeof entry.blocks === 'number' ? entry.blocks : entry.blocks[position];
}

function parseTable(table: Buffer): Entry[] {
  let json: unknown;
  try {
    json = JSON.parse(table.toString());
  } catch {
    throw malformedBase(COLLECTION_BASE, 'its table is not JSON');
  }
  if (!Array.isArray(json) || json.length > MOST_FILES) {
    throw malformedBase(COLLECTION_BASE, `its table is not a list of at most ${MOST_FILES} files`);
  }
  return json.map((entry, index) => {
    const parsed = entrySchema.safeParse(entry);
    if (!parsed.success) throw malformedBase(COLLECTION_BASE, `entry ${index + 1} has a bad name or field`);
    return parsed.data;
  });
}

/**
 * Reads the table, and leaves the reader at the first file.
 *
 * @param blockLengths - Of the whole collection's blocks, every byte of which must belong to a marked file.
 */
export async function readContents(reader: ByteReader, blockLengths: readonly number[]): Promise<Contents> {
  const headBytes = preambleOf(COLLECTION_BASE).length + 4;
  const head = await reader.take(headBytes);
  checkPreamble(COLLECTION_BASE, head);
  const tableBytes = head.length === headBytes ? head.readUInt32BE(headBytes - 4) : Infinity;
  const table = tableBytes <= MOST_TABLE_BYTES ? await reader.take(tableBytes) : undefined;
  if (table?.length !== tableBytes) throw malformedBase(COLLECTION_BASE, 'its table is too long, or ends early');
  const entries = parseTable(table);
  const marked = entries.filter(isMarked);
  if (marked.length === 0) throw malformedBase(COLLECTION_BASE, 'it holds no marked file');
  const fits =
    marked.every(({ blocks }) => typeof blocks === 'number' || blocks.length === blockLengths.length) &&
    blockLengths.every((total, i) => total === marked.reduce((sum, entry) => sum + lengthAt(entry, i), 0));
  if (!fits) throw malformedBase(COLLECTION_BASE, 'its files do not account for its blocks');
  const starts = [headBytes + tableBytes];
  for (const [index, { bytes }] of entries.entries()) starts.push(starts[index] + bytes);
  return { entries, starts };
}

/** For each entry in turn, its share of one version of each block. */
export function* sharesOf({ entries }: Contents, blocks: readonly Uint8Array[]): Generator<Uint8Array[], undefined> {
  const offsets = new Uint32Array(blocks.length);
  for (const entry of entries) {
    yield blocks.map((block, i) => block.subarray(offsets[i], (offsets[i] += lengthAt(entry, i))));
  }
}
