/** What the evaluation needs to know about one way of leaking a work. Each medium supplies a list of these. */
import type { Random } from '../../src/tardos';

/** What an attack has to work with. */
export interface Loot {
  /** The unmarked work, for controls. */
  readonly original: string;
  /** As many copies as the attack's `sources`, each sold to a different Buyer. */
  readonly copies: readonly string[];
  /** What else those Buyers were sent: the base, and for each of them one version of every block. */
  readonly basePath: string;
  readonly blocks: readonly (readonly Uint8Array[])[];
  /** Where to write the leak, without an extension. Scratch files may start with it too. */
  readonly stem: string;
  /** Seeded anew for each trial. Draw crops, angles and offsets from it. */
  readonly random: Random;
}

export interface Attack {
  /** A row of the table, such as `JPEG 30`. */
  readonly name: string;
  /** How many copies go into the leak. With 0 it is a control, and nobody may be convicted. */
  readonly sources: number;
  /** The share of trials that should convict a true source. Without one, the attack probes where tracing stops. */
  readonly target?: number;
  /** Whether the attack makes sense for this work. By default it does. */
  suits?(original: string): Promise<boolean>;
  /** Writes the leak and returns its path. */
  make(loot: Loot): Promise<string>;
}
