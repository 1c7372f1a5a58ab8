/**
 * Makes every file of a collection's copy, or none. The Judge audits in full only the files that a case shows, so a
 * Provider could let each of the others fail for one value of a hidden bit, and learn many bits from a complaint. Hence
 * a failure names no file and no cause, and comes only once every file has been tried.
 */
import { ByteReader } from '../../../../crypto/byte-reader';
import { ProtocolError } from '../../../../errors';
import { malformedBase } from '../../../base-checks';
import { COLLECTION_BASE, isMarked, readContents, sharesOf, type MarkedEntry } from './contents';
import { copyNames, someNames } from './names';

const MOST_NOTES = 5;
/** A fault that shows in one file and not in the next could stand for a bit, and no Judge would see that file. */
const CAUTION = 'If some files seem faulty, tell the sender only that the copy is, and not which files or how.';

export interface Made<File> {
  readonly file: File;
  readonly extension?: string;
  readonly notes?: readonly string[];
}

/** What a host does with files: `File` is a path on a disk, and a `Blob` in a browser. */
export interface Workshop<File> {
  readonly forWindows: boolean;
  /** Keeps an entry's share of the base. What it throws is the host's own trouble. */
  keep(pieces: AsyncIterable<Uint8Array>, index: number): Promise<File>;
  /** Gives nothing if the base or the blocks are to blame. */
  assemble(entry: MarkedEntry, base: File, blocks: readonly Uint8Array[]): Promise<Made<File> | undefined>;
  /** What to try besides asking the sender. */
  readonly advice?: readonly string[];
  onProgress?(done: number, total: number): void;
}

export interface Assembled<File> {
  readonly files: readonly { readonly name: string; readonly file: File }[];
  /** Whole sentences for the Buyer. */
  readonly notes: readonly string[];
}

async function* exactly(reader: ByteReader, bytes: number): AsyncGenerator<Uint8Array> {
  for await (const piece of reader.pieces(bytes)) yield ((bytes -= piece.length), piece);
  if (bytes > 0) throw malformedBase(COLLECTION_BASE, 'it ends early');
}

export async function assembleAll<File>(
  base: AsyncIterable<Uint8Array>,
  blocks: readonly Uint8Array[],
  workshop: Workshop<File>,
): Promise<Assembled<File>> {
  const reader = new ByteReader(base);
  try {
    const contents = await readContents(
      reader,
      blocks.map((block) => block.length),
    );
    const { entries } = contents;
    const made: (Made<File> & { name: string })[] = [];
    const shares = sharesOf(contents, blocks);
    for (const [index, entry] of entries.entries()) {
      workshop.onProgress?.(index, entries.length);
      const [file, share = []] = [await workshop.keep(exactly(reader, entry.bytes), index), shares.next().value];
      const one = isMarked(entry) ? await workshop.assemble(entry, file, share) : { file };
      if (one) made.push({ ...one, name: entry.name });
    }
    if ((await reader.take(1)).length > 0) throw malformedBase(COLLECTION_BASE, 'bytes follow its last file');
    if (made.length < entries.length) {
      const ways = [...(workshop.advice ?? []), 'ask the sender to publish it again'];
      throw new ProtocolError(`the files of this collection cannot all be made: ${ways.join(', or ')}`);
    }

    const names = copyNames(made, workshop.forWindows);
    const unmarked = names.filter((_, index) => !isMarked(entries[index]));
    const renamed = names.filter((name, index) => name !== entries[index].name);
    const notes = [
      ...(unmarked.length > 0 ? [`The same for every recipient, with no fingerprint: ${someNames(unmarked)}.`] : []),
      ...(renamed.length > 0 ? [`Renamed, to suit the format or the file system: ${someNames(renamed)}.`] : []),
      ...[...new Set(made.flatMap((one) => one.notes ?? []))].slice(0, MOST_NOTES),
      CAUTION,
    ];
    return { files: made.map(({ file }, index) => ({ name: names[index], file })), notes };
  } finally {
    await reader.close();
  }
}
