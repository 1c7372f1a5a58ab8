/** Makes a document's base, which is its objects with holes for the marked places, and the blocks that fill them. */
import type { BlockPair, Marking } from '../../medium';
import { Ref, Stream, type Dict, type Value } from '../syntax/values';
import { writeEntries, writeValue, type Rewriting } from '../syntax/write-value';
import { PLACE_BYTES, type Header, type Part } from './assembly/base-format';
import { encrypt, NO_KEY, type ObjectKey } from './assembly/object-cipher';
import { drawSigns, positionOf } from './carriers';
import { without, type KeptObject, type SourceFile } from './kept-objects';
import type { Scan } from './scans';

/** Objects in one object stream. */
const PACKED_TOGETHER = 200;
const NO_BYTES = Buffer.alloc(0);
const UNCHANGED: Rewriting = { renumber: () => 0 };
/** The assembler states these of the picture that it writes. */
const SCAN_ENTRIES = ['Width', 'Height', 'BitsPerComponent', 'SMaskInData'];

/** A scan's part, but for its picture. */
export interface ScanFrame {
  readonly scan: Scan;
  readonly key: ObjectKey;
  readonly entries: Buffer;
}

export interface DocumentBase {
  readonly header: Header;
  /** Every object but the scans, in order. */
  parts(): Generator<Part>;
  readonly scans: readonly ScanFrame[];
}

const bytesOf = (text: string): Buffer => Buffer.from(text, 'latin1');

/** The encryption dictionary and the identifiers are never encrypted, so they must lead to no other object. */
function inlined(file: SourceFile, value: Value | undefined, depth = 3): Value {
  const found = file.resolve(value);
  if (Array.isArray(found)) return depth > 0 ? found.slice(0, 16).map((item) => inlined(file, item, depth - 1)) : null;
  if (!(found instanceof Map)) return found instanceof Stream ? null : found;
  const entries = depth > 0 ? [...found].slice(0, 32) : [];
  return new Map(entries.map(([key, item]) => [key, inlined(file, item, depth - 1)]));
}

/** @param keepsColours - Whether a scan's samples are marked as they are stored, so that its colour space still holds. */
export function baseOf(
  file: SourceFile,
  kept: readonly KeptObject[],
  positions: number,
  keepsColours: (scan: Scan) => boolean,
): DocumentBase {
  const { security, hasObjectStreams: packed } = file;
  const plain = kept.filter(({ scan }) => !scan);
  const packable = packed ? plain.filter(({ value }) => !(value instanceof Stream)).length : 0;
  // After the plain objects come their containers, the encryption dictionary, and the scans.
  const added = Math.ceil(packable / PACKED_TOGETHER) + (security ? 1 : 0);
  const numbers = new Map(kept.map(({ was, scan }, i) => [was, i + 1 + (scan ? added : 0)]));
  const open: Rewriting = { renumber: ({ number }: Ref) => numbers.get(number) ?? 0 };
  const sealed = (number: number): Rewriting =>
    security ? { ...open, encrypt: (bytes) => encrypt(security.stringKey(number), bytes) } : open;
  const streamKey = (number: number, stream?: Stream): ObjectKey => security?.streamKey(number, 0, stream) ?? NO_KEY;

  function streamPart(number: number, stream: Stream, { template }: KeptObject): Part {
    const [key, entries] = [streamKey(number, stream), writeEntries(stream.dict, sealed(number))];
    if (!template) return { TAG: 'stream', data: { key, entries: bytesOf(entries), bytes: stream.data } };
    const { text } = template;
    return { TAG: 'template', data: { key, entries: bytesOf(entries), holes: template.holes(positions), text } };
  }

  function containerPart(number: number, members: readonly (readonly [number, string])[]): Part {
    let [index, body] = ['', ''];
    for (const [member, text] of members) {
      index += `${member} ${body.length} `;
      body += `${text}\n`;
    }
    const entries = bytesOf(`/Type/ObjStm/N ${members.length}/First ${index.length}`);
    return { TAG: 'template', data: { key: streamKey(number), entries, holes: NO_BYTES, text: bytesOf(index + body) } };
  }

  function* parts(): Generator<Part> {
    const members: [number, string][] = [];
    const containerOf = (member: number): number => plain.length + 1 + Math.floor(member / PACKED_TOGETHER);
    for (const [i, object] of plain.entries()) {
      const { value } = object;
      if (value instanceof Stream) yield streamPart(i + 1, value, object);
      else if (!packed) yield { TAG: 'ready', data: bytesOf(writeValue(value, sealed(i + 1))) };
      else {
        const member = members.push([i + 1, writeValue(value, open)]) - 1;
        yield { TAG: 'contained', data: { container: containerOf(member), index: member % PACKED_TOGETHER } };
      }
    }
    for (let first = 0; first < members.length; first += PACKED_TOGETHER) {
      yield containerPart(containerOf(first), members.slice(first, first + PACKED_TOGETHER));
    }
    if (security)
      yield { TAG: 'ready', data: bytesOf(writeValue(inlined(file, file.trailer.get('Encrypt')), UNCHANGED)) };
  }

  const scans = kept.flatMap(({ was, value, scan }): ScanFrame[] => {
    if (!scan) return [];
    const number = open.renumber(new Ref(was));
    const dict = without(file.dict(value), [...SCAN_ENTRIES, ...(keepsColours(scan) ? [] : ['ColorSpace', 'Decode'])]);
    return [{ scan, key: streamKey(number), entries: bytesOf(writeEntries(dict, sealed(number))) }];
  });
  const named: Dict = new Map(
    [...file.trailer].filter(([key, value]) => /Root|Info/.test(key) && value instanceof Ref),
  );
  if (file.trailer.has('ID')) named.set('ID', inlined(file, file.trailer.get('ID'), 1));
  const trailer = writeEntries(named, open) + (security ? `/Encrypt ${plain.length + added} 0 R` : '');
  return {
    header: { positions, version: file.version, objects: kept.length + added, trailer: bytesOf(trailer) },
    parts,
    scans,
  };
}

/** Each block starts with its version, so that none is empty. Then come the marked places of its position's holes. */
export function placeBlocks(kept: readonly KeptObject[], carriers: number, { key, positions }: Marking): BlockPair[] {
  const templates = kept.flatMap(({ template }) => template ?? []);
  const ends = new Int32Array(positions).fill(1);
  for (const template of templates) {
    template.forEachPlace((carrier) => (ends[positionOf(carrier, positions)] += PLACE_BYTES));
  }
  const blocks = Array.from(ends, (length) => [Buffer.alloc(length, 0), Buffer.alloc(length, 1)] as const);
  const signs = drawSigns(key, Math.max(1, carriers));
  ends.fill(1);
  for (const template of templates) {
    template.forEachPlace((carrier, place, step) => {
      const position = positionOf(carrier, positions);
      const shift = signs.at(carrier) ? step : -step;
      blocks[position][0].writeInt32BE(place - shift, ends[position]);
      ends[position] = blocks[position][1].writeInt32BE(place + shift, ends[position]);
    });
  }
  return blocks;
}
