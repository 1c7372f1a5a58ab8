/** Gets receipts onto the chain. One replica anchors a work at a time, so those that arrive meanwhile share a batch. */
import { setTimeout as sleep } from 'node:timers/promises';
import { ChainRefusal } from '../../chain';
import type { ProviderContext } from '../context';
import { anchorWork } from '../publishing/publish';
import type { StoredReceipt } from '../store/sale-store';
import type { Work } from '../store/work-store';

interface Inclusion {
  readonly root: string;
  readonly proof: string[];
}

export class Anchoring {
  /** How long a receipt waits for others to join it. */
  gather: () => number = () => 0;
  readonly #gathering = new Map<string, Promise<void>>();

  constructor(private readonly context: ProviderContext) {}

  /** Returns once the chain, and not merely our own note, shows the receipt of this sale in a batch. */
  async inclusion(work: Work, session: string): Promise<Inclusion> {
    const { sales, registry, database } = this.context;
    for (;;) {
      const { root, proof } = (await sales.receipt(session)) as StoredReceipt;
      if (root === null) {
        await this.#flush(work);
        continue;
      }
      if (!(await registry.batch(work.id, root))) await database.exclusive(work.id, () => this.#anchor(work, root));
      return { root, proof: proof ? proof.split(',') : [] };
    }
  }

  /** Seals and anchors whatever is waiting, such as receipts left by a process that died. */
  settle(work: Work): Promise<void> {
    const { batches, database } = this.context;
    return database.exclusive(work.id, async () => {
      this.#gathering.delete(work.id);
      await batches.seal(work.id);
      for (const root of await batches.unanchored(work.id)) await this.#anchor(work, root);
    });
  }

  #flush(work: Work): Promise<void> {
    const joined = this.#gathering.get(work.id);
    if (joined) return joined;
    const started: Promise<void> = sleep(this.gather())
      .then(() => this.settle(work))
      .finally(() => this.#gathering.get(work.id) === started && this.#gathering.delete(work.id));
    this.#gathering.set(work.id, started);
    return started;
  }

  async #anchor(work: Work, root: string): Promise<void> {
    const { writer, batches } = this.context;
    await writer.anchorSales(work.id, root).catch(async (error: unknown) => {
      if (!(error instanceof ChainRefusal && error.reason === 'UnknownWork')) throw error;
      await anchorWork(this.context, work);
      await writer.anchorSales(work.id, root);
    });
    await batches.markAnchored(work.id, root);
  }
}
