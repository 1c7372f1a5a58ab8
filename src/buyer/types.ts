import type { CaseStatus } from '../party/case-status';

/** The chain against which a Buyer checks a sale. */
export interface ChainChoice {
  readonly chainId: number;
  readonly registry: string;
  /**
   * `link` if the RPC URL came with the link. That chain is the Provider's choice and may be of its making: it could
   * hide a summons or a blacklisting. `buyer` if the Buyer gave the URL, now or earlier.
   */
  readonly source: 'link' | 'buyer';
  /** The RPC URL, if it came with the link. */
  readonly rpc?: string;
  /** Set in the terms of a work of release 1, if the node cannot show that cardmark's code created the registry. */
  readonly unproven?: boolean;
}

/** What a Buyer agrees to, as the chain has it. */
export interface Terms {
  readonly work: string;
  /** The Provider's own words. */
  readonly title: string;
  readonly provider: string;
  /** A Judge that the Provider controls could frame the Buyer. */
  readonly judge: string;
  readonly judgeEndpoint: string;
  /** The manifest's figure for the chance that an innocent Buyer is convicted, over all cases on this sale. */
  readonly risk: number;
  /**
   * That chance against a Provider who also makes the sale fail on purpose: the figure to show a person. It equals
   * `risk`, except for a work published by release 1, where it is two or three times as much.
   */
  readonly riskAtWorst: number;
  /**
   * With `judge`, the Judge can open the Buyer's fingerprint in a case, so the Buyer need never answer; and a Provider
   * who gets hold of the Judge's key can make the Buyer's exact copy. With `none`, only the Buyer can open it, and
   * must keep their home and answer each summons.
   */
  readonly deposit: 'judge' | 'none';
  /** With `email`, the Judge must first confirm the invited address, and a ruling names it. */
  readonly identity: 'none' | 'email';
  readonly chain: ChainChoice;
}

/** How far the confirming of an email address has come. */
export interface Enrolment {
  /** `mailed`: the Judge has sent its link, which `enrol` takes next. */
  readonly state: 'mailed' | 'confirmed';
  readonly email: string;
  readonly judge: string;
}

export interface GetOptions {
  /** The address of the Judge that the Buyer accepts, or a function that is shown the terms and decides. */
  readonly judge: string | ((terms: Terms) => boolean | Promise<boolean>);
  /** Refuse a work whose `risk`, as its manifest states it, is greater. Default: any, up to the protocol's limit of 0.1. */
  readonly maxRisk?: number;
  /** Is shown the terms before anything is sent, however the Judge is accepted. */
  readonly onTerms?: (terms: Terms) => void;
  /** The copy's name, or a folder for it. Nothing is overwritten. Default: the working folder. */
  readonly out?: string;
  /** Such as `png`, `jpeg` or `wav`. Default: what the extension of `out` says, or else the original's. */
  readonly format?: string;
  /** The size of the Buyer's key under Paillier delivery. Default: 2048. */
  readonly keyBits?: 2048 | 3072;
}

export interface Purchase extends Terms {
  /** The fingerprinted copy. That of a collection is a folder. */
  readonly file: string;
  readonly sale: string;
  /** Why the copy is not in the original's format; and of a collection, which files are unmarked or renamed. */
  readonly notice?: string;
}

export interface CaseOptions {
  /**
   * Hears of each purchase whose chain or Judge cannot be reached, and lets the call return the rest. Without it, the
   * call throws the first such error once it has done all that it can.
   */
  readonly onError?: (error: Error, title: string) => unknown;
}

export interface BuyerCase extends CaseStatus {
  readonly title: string;
  readonly judge: string;
  /** With `judge`, the Judge rules without an answer. */
  readonly deposit: 'judge' | 'none';
  /** Whether the Judge has signed for the Buyer's answer. */
  readonly answered: boolean;
  readonly chain: ChainChoice;
  /** Where the case file was saved. */
  readonly caseFile?: string;
}
