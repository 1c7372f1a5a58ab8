/** Ranks every halfword of a work against a leak (paper, section 5.2). */
import type { Halfscorer } from '../../tardos';
import type { Page } from '../store/batch-store';

interface Ranked {
  readonly ordinal: number;
  readonly halfscore: number;
}

/** The `most` best halfwords, best first, and how many there were in all. */
export async function rank(
  pages: AsyncIterable<Page>,
  scorer: Halfscorer,
  most: number,
): Promise<{ best: Ranked[]; sales: number }> {
  const best: Ranked[] = [];
  let least = -Infinity;
  let sales = 0;
  for await (const { first, count, bits } of pages) {
    const size = bits.length / count;
    for (let i = 0; i < count; i++) {
      const halfscore = scorer.score(bits, i * size);
      if (halfscore <= least) continue;
      const place = best.findLastIndex((other) => other.halfscore >= halfscore) + 1;
      best.splice(place, 0, { ordinal: first + i, halfscore });
      if (best.length > most) best.pop();
      if (best.length === most) least = best[most - 1].halfscore;
    }
    sales += count;
  }
  return { best, sales };
}
