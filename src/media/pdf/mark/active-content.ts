/**
 * Takes out whatever would let a copy tell on itself. A script can read where the glyphs stand, and a form can post the
 * whole file. Either would give a Provider the Buyer's fingerprint, and so the means to frame them. The Judge makes the
 * base again, so a Provider who leaves one in is at fault.
 */
import { Stream, type Dict, type Objects, type Value } from '../syntax/values';

/** What holds the scripts of XFA forms, 3D models and rich media. */
const CODE = new Set(['XFA', 'NeedsRendering', 'OnInstantiate', 'RichMediaContent']);
/** What an action launches, or where it posts a form. */
const TARGETS = new Set(['F', 'Win', 'Mac', 'Unix']);
/** A form's flags `SubmitPDF` and `EmbedForm` (ISO 32000, 12.7.5.2). */
const SENDS_THE_FILE = (1 << 8) | (1 << 13);
const GREATEST_FLAGS = 2 ** 14 - 1;

function isActive(objects: Objects, dict: Dict, key: string): boolean {
  // A font may bear any name.
  if (key === 'JS') return !(objects.resolve(dict.get(key)) instanceof Map);
  if (!TARGETS.has(key)) return CODE.has(key);
  const action = objects.name(dict.get('S'));
  const flags = objects.resolve(dict.get('Flags')) ?? 0;
  const sendsFields = typeof flags === 'number' && (flags & GREATEST_FLAGS & ~SENDS_THE_FILE) === flags;
  return action === 'Launch' || (action === 'SubmitForm' && !sendsFields);
}

/** @param onFound - Is called for each entry that is left out. */
export function disarm(objects: Objects, value: Value, onFound: () => void): Value {
  if (Array.isArray(value)) return value.map((item) => disarm(objects, item, onFound));
  if (value instanceof Stream) return new Stream(disarm(objects, value.dict, onFound) as Dict, value.data);
  if (!(value instanceof Map)) return value;
  const kept: Dict = new Map();
  for (const [key, item] of value) {
    if (isActive(objects, value, key)) onFound();
    else kept.set(key, disarm(objects, item, onFound));
  }
  return kept;
}
