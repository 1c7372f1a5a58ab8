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
  /** Which of the attack's `settings` to use, counted from 0. */
  readonly setting?: number;
}

/** Another form of a file. Attacks whose conversions have one name share its sale. */
export interface Conversion {
  /** Such as `JPEG 75`. */
  readonly name: string;
  /** Writes it, and returns its path. */
  convert(file: string, stem: string): Promise<string>;
}

export interface Attack {
  /** A row of the table, such as `JPEG 30`. */
  readonly name: string;
  /** How many copies go into the leak. With 0 it is a control, and nobody may be convicted. */
  readonly sources: number;
  /** The share of trials that should convict a true source. Without one, the attack probes where tracing stops. */
  readonly target?: number;
  /**
   * Names for the ways in which the leaker can tune the attack. The first trial on each file tries them all, and it and
   * the later trials count the one that comes nearest to an escape.
   */
  readonly settings?: readonly string[];
  /** For an attack on a kind of original: what to publish in the file's place. */
  readonly publishedAs?: Conversion;
  /** Whether the base and blocks are all that it uses. It is then given no copies, which are slow to write. */
  readonly fromBlocks?: boolean;
  /** Whether the attack makes sense for this work. By default it does. */
  suits?(original: string): Promise<boolean>;
  /** Writes the leak and returns its path. */
  make(loot: Loot): Promise<string>;
}
