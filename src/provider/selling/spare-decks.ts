/**
 * Decks shuffled ahead of their sale. They live in this process's memory only, and taking one removes it, so neither
 * a restart, a restored backup nor a second replica can deal the same decks twice.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { sameBytes } from '../../crypto/bytes';
import { POINT_BYTES } from '../../crypto/group';
import { freshSeed } from '../../crypto/kdf';
import { dealDecks } from '../../protocol/lists';
import type { Pacing } from '../../protocol/threads';
import type { CodeShape } from '../../tardos';
import type { ProviderContext } from '../context';

const MOST_BYTES = 256 * 2 ** 20;
/** How long the server must have been idle. Between two messages of a sale it is idle only briefly. */
const QUIET_MS = 1000;

/** The Provider's seed for one sale, and the decks that follow from it, which the threads may still be dealing. */
export interface Dealt {
  readonly seed: Uint8Array;
  readonly decks: Promise<Buffer>;
  readonly bytes: number;
}

export function dealAhead(workSeed: Uint8Array, shape: CodeShape, pacing?: Pacing): Dealt {
  const seed = freshSeed();
  const decks = dealDecks(workSeed, seed, shape, pacing);
  // A failure is for the sale that takes them to report.
  decks.catch(() => undefined);
  return { seed, decks, bytes: shape.positions * shape.cards * POINT_BYTES };
}

export class SpareDecks {
  readonly #held = new Map<string, Dealt[]>();

  constructor(private readonly context: ProviderContext) {}

  get count(): number {
    return [...this.#held.values()].flat().length;
  }

  /** The oldest, which is the first to be ready. */
  take(work: string): Dealt | undefined {
    return this.#held.get(work)?.shift();
  }

  /** Takes decks that were dealt from a work's seed before it was published, unless it came to have another. */
  async keep(work: string, workSeed: Uint8Array, dealt: readonly Dealt[]): Promise<void> {
    if (sameBytes((await this.context.workStore.work(work)).seed, workSeed)) this.#held.set(work, [...dealt]);
  }

  /** Tops every work up to `most` spares, or to its unused invitations, working only while `idleMs` shows quiet. */
  async fill(most: number, idleMs: () => number, signal?: AbortSignal): Promise<void> {
    const { workStore, sales } = this.context;
    const turn = async (): Promise<void> => {
      while (idleMs() < QUIET_MS) await sleep(100, undefined, { signal });
      signal?.throwIfAborted();
    };
    for (const id of await workStore.ids()) {
      const held = this.#held.get(id) ?? [];
      this.#held.set(id, held);
      if (held.length >= most) continue;
      await turn();
      const unused = (await sales.count('invitations', id)) - (await sales.count('sales', id));
      held.splice(unused);
      for (let wanted = Math.min(most, unused) - held.length; wanted > 0 && this.#bytes() < MOST_BYTES; wanted--) {
        const work = await workStore.work(id);
        const dealt = dealAhead(work.seed, work.manifest.shape, { turn });
        // Held only once it is whole: a sale that waited for it would keep the server from ever being quiet.
        await dealt.decks;
        held.push(dealt);
      }
    }
  }

  #bytes(): number {
    return [...this.#held.values()].flat().reduce((sum, { bytes }) => sum + bytes, 0);
  }
}
