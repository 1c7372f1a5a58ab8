/**
 * Decks shuffled ahead of their sale. They live in this process's memory only, and taking one removes it, so neither
 * a restart, a restored backup nor a second replica can deal the same decks twice.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { freshSeed } from '../../crypto/kdf';
import { dealDecks } from '../../protocol/lists';
import type { ProviderContext } from '../context';

const MOST_BYTES = 256 * 2 ** 20;
/** How long the server must have been idle. Between two messages of a sale it is idle only briefly. */
const QUIET_MS = 1000;

interface Dealt {
  readonly seed: Uint8Array;
  readonly decks: Buffer;
}

export class SpareDecks {
  readonly #held = new Map<string, Dealt[]>();

  constructor(private readonly context: ProviderContext) {}

  get count(): number {
    return [...this.#held.values()].flat().length;
  }

  take(work: string): Dealt | undefined {
    return this.#held.get(work)?.pop();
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
        const seed = freshSeed();
        held.push({ seed, decks: await dealDecks(work.seed, seed, work.manifest.shape, { turn }) });
      }
    }
  }

  #bytes(): number {
    return [...this.#held.values()].flat().reduce((sum, { decks }) => sum + decks.length, 0);
  }
}
