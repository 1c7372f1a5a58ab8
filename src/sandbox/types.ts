import type { Outcome } from '../chain/types';
import type { Progress } from '../progress';
import type { CodeOptions, Publication, Trace } from '../provider/types';

export interface SandboxOptions {
  /** A JSON-RPC URL, in place of the chain kept in the sandbox's folder. A sandbox that starts on one remembers it. */
  readonly rpc?: string;
  /** The registry on that chain. On a development chain it is found, or deployed. */
  readonly registry?: string;
  readonly onProgress?: Progress;
}

export interface SellOptions extends CodeOptions {
  readonly copies: number;
  /** The format of the copies, such as `png`, `jpeg` or `wav`. Default: the original's. */
  readonly format?: string;
  /** The size of each Buyer's key under Paillier delivery. Default: 2048. */
  readonly keyBits?: 2048 | 3072;
}

export interface SandboxSale extends Publication {
  /** Buyers are named `buyer-1`, `buyer-2` and so on, and the count goes on from one work to the next. A folder's copy is a folder. */
  readonly copies: readonly {
    readonly buyer: string;
    readonly file: string;
    readonly sale: string;
    /** Why the copy is not in the original's format. */
    readonly notice?: string;
  }[];
}

export interface SandboxCase {
  readonly buyer: string;
  readonly outcome: Outcome;
  readonly case: string;
  /** Why the case ended without a score. */
  readonly reason?: string;
  /** For a conviction, log10 of the chance that an innocent Buyer scores as high. */
  readonly log10Tail?: number;
  /** Of the ruling. */
  readonly transaction?: string;
  readonly caseFile: string;
  readonly report: string;
}

export interface SandboxDispute extends Omit<Trace, 'ranking' | 'comparison' | 'works'> {
  /** Empty if nobody was suspected. */
  readonly cases: readonly SandboxCase[];
}
