/** What the page asks of the worker that assembles a copy, and what it gets back. */
import type { MediumName } from '../../../media/medium';
import type { Fingerprint } from '../../../protocol/sale/buyer-steps';

export interface AssemblyJob {
  readonly medium: MediumName;
  /** The package, already checked against the chain. */
  readonly packed: Blob;
  readonly fingerprint: Fingerprint;
  readonly baseKey: Uint8Array;
}

export interface Copy {
  readonly file: Blob;
  readonly extension: string;
  /** How the copy differs from what the command line would write, in whole sentences. */
  readonly notes: readonly string[];
}

/** A work's parts, with their locks off. */
export interface Parts {
  readonly blocks: readonly Uint8Array[];
  /** Each call reads the base from its start. */
  readonly base: () => AsyncIterable<Uint8Array>;
}

export type Assemble = (parts: Parts, report: (share: number) => void) => Promise<Copy>;

export function formatNotes(original: string, written: string): string[] {
  if (original === written) return [];
  return [
    `The original is ${original.toUpperCase()}. A browser cannot write this one so, and your copy is ${written.toUpperCase()}.`,
  ];
}

/** The address of a file that the bundler has put beside the scripts. */
export function besideScripts(name: string): string {
  return new URL(name, import.meta.url).href;
}
