/**
 * Joins newly encoded pictures to all the other tracks of a base's MP4 file (ISO/IEC 14496-12), for a browser, whose
 * muxer knows neither text tracks nor chapters. The base's index is kept, with its edit lists and its references between
 * tracks. Only the pictures' samples are replaced, and the other tracks' chunks move.
 */
import { malformedBase } from '../../base-checks';
import { box, boxesOf, type Box } from '../../image/files/iso-boxes';
import type { BaseHeader } from '../mark/assembly/base-format';
import { VIDEO_BASE } from '../mark/assembly/base-kind';
import { TICKS } from '../source-info';

const MOST_INDEX_BYTES = 2 ** 28;
const MOST_TOP_BOXES = 64;
/** Chunks lie close together, so the base is read this much at a time. */
const READ_BYTES = 2 ** 22;
/** The fields of a visual sample entry, before its boxes. */
const ENTRY_BYTES = 78;

export interface StoredFile {
  readonly size: number;
  read(from: number, to: number): Promise<Buffer>;
}

type Chunk = readonly [offset: number, length: number];

const malformed = (): Error => malformedBase(VIDEO_BASE, 'its index of tracks makes no sense');

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, i) => bytes.writeUInt32BE(value, 4 * i));
  return bytes;
}

const halves = (value: number): number[] => [Math.floor(value / 2 ** 32), value % 2 ** 32];

function wordAt(bytes: Buffer, index: number): number {
  if (4 * index + 4 > bytes.length) throw malformed();
  return bytes.readUInt32BE(4 * index);
}

function find(parent: Buffer, ...path: string[]): Buffer {
  return path.reduce((bytes, type) => {
    const found = boxesOf(bytes).find((child) => child.type === type);
    if (!found) throw malformed();
    return found.body;
  }, parent);
}

/** A box's children, each as `change` gives it, or else as it was. */
function rewrite(parent: Buffer, change: (child: Box) => Buffer | undefined): Buffer {
  return Buffer.concat(boxesOf(parent).map((child) => change(child) ?? box(child.type, child.body)));
}

/** Changes the children of the box at the end of a path. */
function rewriteAt(parent: Buffer, [type, ...rest]: string[], change: (child: Box) => Buffer | undefined): Buffer {
  if (!type) return rewrite(parent, change);
  return rewrite(parent, (child) => (child.type === type ? box(type, rewriteAt(child.body, rest, change)) : undefined));
}

async function indexOf(file: StoredFile): Promise<Buffer> {
  for (let at = 0, count = 0; at + 16 <= file.size && count < MOST_TOP_BOXES; count++) {
    const head = await file.read(at, at + 16);
    const size = wordAt(head, 0) === 1 ? wordAt(head, 2) * 2 ** 32 + wordAt(head, 3) : wordAt(head, 0);
    if (size < 8) break;
    if (head.toString('latin1', 4, 8) === 'moov' && size <= MOST_INDEX_BYTES)
      return find(await file.read(at, at + size), 'moov');
    at += size;
  }
  throw malformed();
}

function chunksOf(track: Buffer, fileSize: number): Chunk[] {
  const table = find(track, 'mdia', 'minf', 'stbl');
  const wide = boxesOf(table).some(({ type }) => type === 'co64');
  const [offsets, runs, sizes] = [wide ? 'co64' : 'stco', 'stsc', 'stsz'].map((type) => find(table, type));
  const chunks: Chunk[] = [];
  for (let chunk = 0, run = 0, sample = 0; chunk < wordAt(offsets, 1); chunk++) {
    if (run + 1 < wordAt(runs, 1) && wordAt(runs, 5 + 3 * run) <= chunk + 1) run++;
    const count = wordAt(runs, 3 + 3 * run);
    let length = count * wordAt(sizes, 1);
    if (length === 0) for (const end = sample + count; sample < end; sample++) length += wordAt(sizes, 3 + sample);
    const offset = wide
      ? wordAt(offsets, 2 + 2 * chunk) * 2 ** 32 + wordAt(offsets, 3 + 2 * chunk)
      : wordAt(offsets, 2 + chunk);
    if (offset + length > fileSize) throw malformed();
    chunks.push([offset, length]);
  }
  return chunks;
}

/** The timescale and the duration in a movie's or a medium's header. */
function timingOf(header: Buffer): [scale: number, duration: number] {
  const wide = wordAt(header, 0) >>> 24 === 1;
  return wide
    ? [wordAt(header, 5), wordAt(header, 6) * 2 ** 32 + wordAt(header, 7)]
    : [wordAt(header, 3), wordAt(header, 4)];
}

/** The base's track of pictures with the new samples, under the original's tags, and starting when the original does. */
function withPictures(track: Buffer, media: Buffer, movieScale: number, { firstTick, source }: BaseHeader): Buffer {
  const [scale, duration] = timingOf(find(media, 'mdhd'));
  const edit = (seconds: number, from: number[]): Buffer =>
    words(...halves(Math.round(seconds * movieScale)), ...from, 0x10000);
  const edits = [
    ...(firstTick > 0 ? [edit(firstTick / TICKS, [2 ** 32 - 1, 2 ** 32 - 1])] : []),
    edit(duration / scale, [0, 0]),
  ];
  const { primaries, transfer, matrix, fullRange, aspect, display, light } = source;
  const shorts = (values: readonly number[]): Buffer => Buffer.from(values.flatMap((value) => [value >> 8, value]));
  const tags = [
    box('colr', Buffer.from('nclx'), shorts([primaries, transfer, matrix]), Uint8Array.of(fullRange ? 128 : 0)),
    box('pasp', words(...aspect)),
    ...(display ? [box('mdcv', shorts(display.slice(0, 8)), words(...display.slice(8)))] : []),
    ...(light ? [box('clli', shorts(light))] : []),
  ];
  const tagged = rewriteAt(media, ['minf', 'stbl'], ({ type, body }) => {
    if (type !== 'stsd') return undefined;
    const entries = rewrite(body.subarray(8), (entry) => {
      const others = rewrite(entry.body.subarray(ENTRY_BYTES), (each) =>
        /colr|pasp/.test(each.type) ? Buffer.alloc(0) : undefined,
      );
      return box(entry.type, entry.body.subarray(0, ENTRY_BYTES), others, ...tags);
    });
    return box(type, body.subarray(0, 8), entries);
  });
  return rewrite(track, ({ type }) => {
    if (type === 'edts') return Buffer.alloc(0);
    if (type !== 'mdia') return undefined;
    return Buffer.concat([box('edts', box('elst', words(1 << 24, edits.length), ...edits)), box('mdia', tagged)]);
  });
}

/**
 * What takes the place of a new file's index: the other tracks' samples, and the joined index.
 *
 * @param index - The `moov` box of a file that has one track, of pictures, and where it stands: at the file's end.
 * @throws ProtocolError if the base's file is malformed.
 */
export async function* graftTracks(
  base: StoredFile,
  index: { readonly at: number; readonly bytes: Uint8Array },
  header: BaseHeader,
): AsyncGenerator<Uint8Array> {
  const movie = await indexOf(base);
  const [movieScale] = timingOf(find(movie, 'mvhd'));
  const media = find(Buffer.from(index.bytes), 'moov', 'trak', 'mdia');
  const moved: Chunk[] = [];
  const start = index.at + 16;
  let [end, pictures] = [start, 0];
  const joined = rewrite(movie, ({ type, body }) => {
    if (type !== 'trak') return undefined;
    if (find(body, 'mdia', 'hdlr').toString('latin1', 8, 12) === 'vide') {
      if (++pictures > 1) throw malformed();
      return box(type, withPictures(body, media, movieScale, header));
    }
    const chunks = chunksOf(body, base.size);
    const offsets = Buffer.alloc(8 * chunks.length);
    chunks.forEach((chunk, i) => {
      offsets.set(words(...halves(end)), 8 * i);
      end += chunk[1];
      moved.push(chunk);
    });
    const table = box('co64', words(0, chunks.length), offsets);
    return box(
      type,
      rewriteAt(body, ['mdia', 'minf', 'stbl'], (child) => (/stco|co64/.test(child.type) ? table : undefined)),
    );
  });
  // Chunks that overlapped could fill the disk.
  if (pictures === 0 || end - start > base.size) throw malformed();

  yield Buffer.concat([words(1), Buffer.from('mdat'), words(...halves(end - index.at))]);
  let [from, held]: [number, Buffer] = [0, Buffer.alloc(0)];
  let pieces: Buffer[] = [];
  for (const [offset, length] of moved) {
    if (offset < from || offset + length > from + held.length) {
      yield Buffer.concat(pieces);
      [from, held, pieces] = [offset, await base.read(offset, offset + Math.max(length, READ_BYTES)), []];
    }
    pieces.push(held.subarray(offset - from, offset - from + length));
  }
  yield Buffer.concat([...pieces, box('moov', joined)]);
}
