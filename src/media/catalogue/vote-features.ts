/**
 * Finds the views that share features with a leak. The leak's descriptors go into sixteen hash tables, one for each run
 * of sixteen bits (multi-index hashing, Norouzi et al.), and every indexed feature looks itself up there. The matches of
 * a view then vote on its rotation and scale (weak geometric consistency, Jégou et al.).
 */
import type { Pair } from '../align/guess-from-features';
import type { Features } from '../align/opencv';
import { countBits } from '../signal/integer-packing';
import { FEATURE_WORDS, PLACE_UNIT } from './views';

const TABLES = 16;
const MOST_DIFFERENT_BITS = 56;
/** A run of bits that this many of a leak's features share tells little, and would cost much. */
const CROWDED = 12;
const TURNS = 12;
/** ORB's octaves differ by at most 7 either way. */
const SCALES = 16;
/** A feature of the leak that is found in this many views counts half. */
const COMMON = 24;

export interface Votes {
  /** Which of the views. */
  readonly view: number;
  readonly weight: number;
  /** The matches that agree. */
  readonly pairs: () => Pair[];
}

class Tables {
  /** For each table and key, the last feature that has it, counted from 1. */
  readonly #heads = new Uint16Array(TABLES << 16);
  readonly #earlier: Uint16Array;
  /** The result of `nearest`. */
  distance = 0;

  constructor(private readonly descriptors: Int32Array) {
    const count = descriptors.length / 8;
    this.#earlier = new Uint16Array(TABLES * (count + 1));
    const sizes = new Uint8Array(TABLES << 16);
    for (let feature = 0; feature < count; feature++) {
      for (let table = 0; table < TABLES; table++) {
        const slot = (table << 16) | ((descriptors[8 * feature + (table >> 1)] >>> (16 * (table & 1))) & 0xffff);
        if (sizes[slot] === CROWDED) continue;
        sizes[slot]++;
        this.#earlier[TABLES * (feature + 1) + table] = this.#heads[slot];
        this.#heads[slot] = feature + 1;
      }
    }
  }

  /** The nearest feature to the descriptor at `at` that is near enough and shares a key with it, or -1. */
  nearest(words: Int32Array, at: number): number {
    const [heads, earlier, theirs] = [this.#heads, this.#earlier, this.descriptors];
    let best = -1;
    let least = MOST_DIFFERENT_BITS + 1;
    for (let table = 0; table < TABLES; table++) {
      const key = (words[at + (table >> 1)] >>> (16 * (table & 1))) & 0xffff;
      for (let entry = heads[(table << 16) | key]; entry !== 0; entry = earlier[TABLES * entry + table]) {
        let distance = 0;
        for (let k = 0, start = 8 * entry - 8; k < 8 && distance < least; k++) {
          distance += countBits(words[at + k] ^ theirs[start + k]);
        }
        if (distance >= least) continue;
        best = entry - 1;
        least = distance;
      }
    }
    this.distance = least;
    return best;
  }
}

interface Found {
  /** Where in its view's words the feature starts. */
  readonly at: number;
  readonly theirs: number;
  readonly distance: number;
}

function matchesOf(words: Int32Array, tables: Tables): Found[] {
  // Repeated detail would otherwise let one feature of the leak vote many times.
  const claims = new Map<number, Found>();
  for (let at = 0; at < words.length; at += FEATURE_WORDS) {
    const theirs = tables.nearest(words, at);
    const { distance } = tables;
    if (theirs >= 0 && distance < (claims.get(theirs)?.distance ?? Infinity))
      claims.set(theirs, { at, theirs, distance });
  }
  return [...claims.values()];
}

/** @param views - The features of each. The result is sorted, heaviest first. */
export function voteByFeatures(views: readonly Int32Array[], leak: Features): Votes[] {
  const tables = new Tables(leak.descriptors);
  const matches = views.map((words) => matchesOf(words, tables));
  const foundIn = new Uint32Array(leak.points.length);
  for (const found of matches) for (const { theirs } of found) foundIn[theirs]++;

  const cells = new Float32Array(TURNS * SCALES);
  const votes = matches.map((found, view): Votes => {
    const words = views[view];
    // A match votes in the cells on both sides of it, so that a border does not part those that agree.
    const cellsOf = ({ at, theirs }: Found): number[] => {
      const turn = Math.floor(((leak.angles[theirs] - (words[at + 9] >> 16) + 720) * TURNS) / 360);
      const scale = leak.octaves[theirs] - (words[at + 9] & 0xffff) + 7;
      const [one, other] = [(turn % TURNS) * SCALES + scale, ((turn + 1) % TURNS) * SCALES + scale];
      return [one, one + 1, other, other + 1];
    };
    let best = 0;
    cells.fill(0);
    for (const match of found) {
      const weight = (1.25 - match.distance / MOST_DIFFERENT_BITS) / (1 + foundIn[match.theirs] / COMMON);
      for (const cell of cellsOf(match)) if ((cells[cell] += weight) > cells[best]) best = cell;
    }
    const near = (cell: number): boolean => Math.abs(cell - best) <= 1;
    const pairOf = ({ at, theirs }: Found): Pair => [
      [(words[at + 8] >> 16) / PLACE_UNIT, ((words[at + 8] << 16) >> 16) / PLACE_UNIT],
      leak.points[theirs],
    ];
    return { view, weight: cells[best], pairs: () => found.filter((match) => cellsOf(match).some(near)).map(pairOf) };
  });
  return votes.sort((a, b) => b.weight - a.weight);
}
