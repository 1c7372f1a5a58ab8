/**
 * Reads through a load balancer, any of whose nodes may be a block behind. The registry's records only ever advance,
 * so of several answers the most advanced is the newest.
 */
import type { Rpc } from './rpc/connection';

/** For this long, a record that seems to have gone back is taken for a stale read and not for a reorganisation. */
const MEMORY_MS = 30_000;

export class Freshest {
  /** Oldest first. */
  readonly #seen = new Map<string, { value: unknown; progress: number; until: number }>();

  constructor(private readonly rpc: Rpc) {}

  /** @param progressOf - How far a record has come: 0 if it is absent, and `Infinity` if it can change no more. */
  async read<T>(key: string, read: () => Promise<T>, progressOf: (value: T) => number, samples: number): Promise<T> {
    if (this.rpc.isOneNode) return read();
    for (let sample = 1; ; sample++) {
      const value = await read();
      const [progress, now] = [progressOf(value), Date.now()];
      for (const [old, { until }] of this.#seen) {
        if (until > now) break;
        this.#seen.delete(old);
      }
      const best = this.#seen.get(key);
      if (best && best.progress > progress) return best.value as T;
      this.#seen.delete(key);
      this.#seen.set(key, { value, progress, until: now + MEMORY_MS });
      if (progress === Infinity || sample >= samples) return value;
    }
  }
}
