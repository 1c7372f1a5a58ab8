/**
 * The objects that a copy holds: those that the catalog still leads to. Earlier revisions, replaced contents and
 * whatever else holds an unmarked page stay behind.
 */
import { damaged } from '../limits';
import { Ref, Stream, type Dict, type Objects, type Value } from '../syntax/values';
import { disarm } from './active-content';
import type { ObjectKey } from './assembly/object-cipher';
import type { DocumentLayout } from './document-layout';
import type { Scan } from './scans';
import type { Template } from './template';

/** What the mark needs of an opened file. */
export interface SourceFile extends Objects {
  readonly version: string;
  readonly trailer: Dict;
  readonly catalog: Dict;
  readonly repaired: boolean;
  readonly hasObjectStreams: boolean;
  readonly security?: {
    stringKey(number: number): ObjectKey;
    streamKey(number: number, generation?: number, stream?: Stream): ObjectKey;
  };
  has(number: number): boolean;
}

export interface KeptObject {
  /** Its number in the original; below 0 for a page's new contents. */
  readonly was: number;
  readonly value: Value;
  readonly template?: Template;
  readonly scan?: Scan;
}

/** What the sender is warned of. */
export type Feature = 'signature' | 'attachment' | 'script';

export interface KeptObjects {
  /** Scans come last, and in the order of their pages. */
  readonly objects: readonly KeptObject[];
  readonly features: ReadonlySet<Feature>;
}

/** Thumbnails, an editor's private copy of the work, and other versions of a picture. */
const UNMARKED = ['Thumb', 'PieceInfo', 'Alternates'];
const SIGNED = ['Perms', 'DSS'];
const CODING = ['Filter', 'DecodeParms', 'DL'];

export function without(dict: Dict, keys: readonly string[]): Dict {
  return new Map([...dict].filter(([key]) => !keys.includes(key)));
}

export function keepObjects(file: SourceFile, layout: DocumentLayout): KeptObjects {
  const objects: KeptObject[] = [];
  const features = new Set<Feature>();
  const scans = new Map(layout.scans.map((scan) => [scan.stream, scan]));
  const waiting = new Set<number>();

  const follow = (value: Value): void => {
    if (value instanceof Ref) waiting.add(value.number);
    else if (Array.isArray(value)) value.forEach(follow);
    else if (value instanceof Stream) follow(value.dict);
    else if (value instanceof Map) {
      if (value.has('EF')) features.add('attachment');
      value.forEach(follow);
    }
  };
  const edit = (was: number, value: Value): KeptObject => {
    if (value instanceof Stream) {
      const [template, scan] = [layout.templates.get(value), scans.get(value)];
      const dict = without(value.dict, ['Length', ...UNMARKED, ...(template || scan ? CODING : [])]);
      return { was, value: new Stream(dict, value.data), template, scan };
    }
    if (!(value instanceof Map)) return { was, value };
    // A signature would show as forged. Its field stays, unsigned.
    if (value.has('V') && file.dict(value.get('V')).has('ByteRange')) {
      features.add('signature');
      return { was, value: without(value, ['V']) };
    }
    if (value === file.catalog) return { was, value: without(value, [...UNMARKED, ...SIGNED]) };
    const template = layout.templates.get(value);
    if (!template) return { was, value: value.get('Type') === 'Page' ? without(value, UNMARKED) : value };
    const contents = -1 - objects.length;
    objects.push({ was: contents, value: new Stream(new Map(), Buffer.alloc(0)), template });
    return { was, value: without(value, UNMARKED).set('Contents', new Ref(contents)) };
  };

  for (const key of ['Root', 'Info']) follow(file.trailer.get(key) ?? null);
  const made = (number: number): boolean => number < 0;
  for (const number of waiting) {
    if (made(number)) continue;
    if (file.repaired && !file.has(number)) throw damaged('it is cut short, or has lost some objects');
    const value = file.object(number);
    if (value === null) continue;
    const edited = edit(number, value);
    const kept = { ...edited, value: disarm(file, edited.value, () => features.add('script')) };
    objects.push(kept);
    follow(kept.value);
  }
  if (objects.filter(({ template }) => template).length !== layout.templates.size) {
    throw damaged('a page is not an object of its own');
  }
  const order = ({ scan }: KeptObject): number => scan?.page ?? -1;
  return { objects: objects.sort((a, b) => order(a) - order(b)), features };
}
