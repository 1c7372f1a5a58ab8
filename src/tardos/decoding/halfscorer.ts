/** The Provider's ranking of halfwords (section 5.2 of the paper), with one table look-up for every eight bits. */
import { InputError } from '../../errors';
import { checkCount } from '../checks';
import { Scoring, type ScoringInput } from './scoring';

/** The chance that one dispute summons any innocent Buyer. */
const BOTHER = 0.01;

/** The tail at or under which the Provider opens a case on a sale of a work that has `sales` of them. */
export function suspicionLevel(sales: number): number {
  checkCount('number of sales', sales, 0, Number.MAX_SAFE_INTEGER);
  return BOTHER / Math.max(1, sales);
}

/** Scores any number of halfwords against one leak. `positions` are the halfword's, in the order of its bits. */
export class Halfscorer {
  private readonly scoring: Scoring;
  private readonly bytes: number;
  /** Entry `256·i + value` is what byte `i` of a halfword adds to its total. */
  private readonly table: Int32Array;

  constructor(input: ScoringInput) {
    this.scoring = new Scoring(input);
    const { weights } = this.scoring;
    this.bytes = Math.ceil(weights.length / 8);
    this.table = new Int32Array(256 * this.bytes);
    for (let j = 0; j < 8 * this.bytes; j++) {
      const row = 256 * (j >> 3);
      const bit = 1 << (j & 7);
      const weight = j < weights.length ? weights[j] : 0;
      for (let lower = 0; lower < bit; lower++) this.table[row + bit + lower] = this.table[row + lower] + weight;
    }
  }

  /** The score of the halfword that starts at byte `offset`. Its bit `j` is bit `j & 7` of its byte `j >> 3`. */
  score(packed: Uint8Array, offset: number): number {
    const { bytes, table } = this;
    if (!(Number.isInteger(offset) && offset >= 0 && offset + bytes <= packed.length)) {
      throw new InputError(`a halfword of ${bytes} bytes must lie within ${packed.length} bytes; got offset ${offset}`);
    }
    let total = 0;
    let at = offset | 0;
    let row = 0;
    const end = at + bytes;
    // Four bytes a turn, because the loop's own checks cost as much as a look-up.
    for (; at + 4 <= end; at += 4, row += 1024) {
      const pair = table[row | packed[at]] + table[row | 256 | packed[at + 1]];
      total = (total + pair + table[row | 512 | packed[at + 2]] + table[row | 768 | packed[at + 3]]) | 0;
    }
    for (; at < end; at++, row += 256) total = (total + table[row | packed[at]]) | 0;
    return this.scoring.scoreOf(total);
  }

  /** The chance that an innocent's halfword scores `score` or more. */
  tail(score: number): number {
    if (Number.isNaN(score)) throw new InputError('a halfscore must be a number; got NaN');
    return this.scoring.innocents.tail(this.scoring.totalOf(score));
  }
}
