/** What the pages are drawn from. Every string may come from a hostile party. */
import type { MediumName } from '../medium-names';

export interface Picture {
  readonly mime: 'image/jpeg' | 'image/png';
  readonly bytes: Uint8Array;
  readonly width: number;
  readonly height: number;
}

/** The leak beside the original. For a sound, the pictures are waveforms. */
export interface Comparison {
  readonly medium: MediumName;
  readonly original: Picture;
  readonly leak: Picture;
  /** The parts of the original that the leak shows: polygons whose coordinates run from 0 to 1. */
  readonly regions: readonly (readonly (readonly [number, number])[])[];
  /** What had been done to the leak, such as `cropped to 52% and mirrored`. Empty if it was not read. */
  readonly summary: string;
}

/** The numbers behind a conviction. No other outcome has any. */
export interface ConvictionFigures {
  readonly score: number;
  readonly threshold: number;
  /** log10 of the exact chance that an innocent Buyer scores this high. */
  readonly log10Tail: number;
  /** How an innocent Buyer's score is distributed, in bins of rising score. */
  readonly innocents: readonly { readonly score: number; readonly probability: number }[];
}

export interface CaseReport {
  readonly outcome: 'guilty' | 'acquitted' | 'provider-at-fault' | 'dismissed' | 'defaulted' | 'lapsed';
  readonly case: string;
  /** Which case this is on its sale, from 1. */
  readonly number: number;
  readonly chainId: number;
  readonly registry: string;
  readonly work: string;
  readonly sale: string;
  readonly provider: string;
  readonly judge: string;
  /** The work's title, the Buyer's address and the risk are known only once the evidence has proved them. */
  readonly title?: string;
  readonly buyer?: string;
  /** What ties the Buyer's key to a person. Absent, it is unproven. The time is in Unix seconds. */
  readonly identity?:
    | { readonly binding: 'unproven' | 'address' }
    | { readonly binding: 'email'; readonly email: string; readonly time: number };
  /** Whether the Buyer deposited the key to their fingerprint with the Judge. */
  readonly deposit?: 'judge' | 'none';
  /** How many deposits the Buyer had spoiled. */
  readonly spoiled?: number;
  /** The bound on a false conviction over all cases on this sale, and this case's share of it. */
  readonly risk?: { readonly total: number; readonly thisCase: number };
  readonly conviction?: ConvictionFigures;
  readonly comparison?: Comparison;
  /** The files of a collection whose leaks the case showed. */
  readonly files?: readonly string[];
  /** The Judge's checks in order, each a plain sentence. A failed one says why. */
  readonly checks: readonly {
    readonly claim: string;
    readonly result: 'passed' | 'failed' | 'not reached';
    readonly detail?: string;
  }[];
  /** Times are Unix seconds. */
  readonly timeline: readonly {
    readonly event: 'published' | 'anchored' | 'opened' | 'summoned' | 'ruled';
    readonly time: number;
    readonly block: number;
    readonly transaction: string;
  }[];
  /** The command that checks the case file against the chain. */
  readonly verifyCommand: string;
}

export interface TraceReport {
  readonly leakName: string;
  readonly finding: 'marked' | 'unmarked' | 'unrelated';
  readonly work?: { readonly id: string; readonly title: string; readonly sales: number; readonly original?: string };
  readonly comparison?: Comparison;
  /** The best-scoring sales, best first. Names are the Provider's own notes. */
  readonly ranking: readonly {
    readonly sale: string;
    readonly name: string;
    readonly email: string;
    readonly buyer: string;
    readonly halfscore: number;
    /** The chance that a given innocent Buyer's halfword scores this high. */
    readonly chance: number;
    /** Whether that is enough to open a case. */
    readonly suspect: boolean;
    /** In a folder of suspect files, those on which a case against this suspect would rest. */
    readonly files?: readonly string[];
  }[];
}

/** The search for the sources of a folder of suspect files. */
export interface FolderReport {
  readonly folderName: string;
  /** One for each work that was found. Its `leakName` is the file that is shown. */
  readonly works: readonly TraceReport[];
  readonly files: readonly {
    readonly name: string;
    readonly finding: TraceReport['finding'] | 'unreadable';
    readonly title?: string;
    readonly original?: string;
    readonly summary?: string;
  }[];
}
