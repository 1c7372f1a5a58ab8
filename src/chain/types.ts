/** A chain inside this process, such as a `LocalChain`'s `provider`: anything that answers as EIP-1193 says. */
export interface RpcProvider {
  request(request: { method: string; params?: unknown[] | Record<string, unknown> }): Promise<unknown>;
}

/** How a case ended. `lapsed` is not a ruling: it is what a case with none becomes after its deadline. */
export type Outcome = 'guilty' | 'acquitted' | 'provider-at-fault' | 'dismissed' | 'defaulted' | 'lapsed';

/** Where a chain is, and how much to trust its newest blocks. */
export interface ChainOptions {
  /** A JSON-RPC URL (HTTP or HTTPS), or a provider such as a local chain's. */
  rpc: string | RpcProvider;
  /** The registry's address. Default: where it lands on a local chain. */
  registry?: string;
  /** The block in which the registry was created, to spare a search that not every node allows. */
  registryBlock?: number;
  /** If given, a chain with another id is refused. */
  chainId?: number;
  /** The blocks a record needs, its own included, before it is read or a write resolves. Default: 1. */
  confirmations?: number;
  /** How long to ride out a lost chain, once connected. Default: 2 minutes. */
  patienceMs?: number;
  /** How long blocks may pass a transaction by before its fee is raised. Default: 45 seconds. */
  stuckMs?: number;
}

/** The EIP-712 domain that binds a signature to one registry on one chain. */
export interface RegistryDomain {
  name: string;
  version: string;
  chainId: number;
  verifyingContract: string;
}

/** The transaction that wrote a record. */
export interface Anchor {
  transaction: string;
  block: number;
  /** The block's time, in Unix seconds. Blocks can share a second: order anchors by `block`. */
  time: number;
  /** The account that called the registry. */
  sender: string;
}

/** The transactions behind a case, from the publication of its work on. */
export interface Timeline {
  published: Anchor;
  anchored: Anchor;
  opened: Anchor;
  summoned?: Anchor;
  ruled?: Anchor;
}

/** Where a party noted a write. */
export type Hint = Pick<Anchor, 'block'> & Partial<Pick<Anchor, 'transaction'>>;
export type TimelineHints = { readonly [Step in keyof Timeline]?: Hint };

/** What a Judge signed and registered. */
export interface JudgeRecord {
  sealingKey: string;
  endpoint: string;
}

/** A published work. Its `block`, like those of a case, is the contract's `block.number`: not a height on every chain. */
export interface WorkRecord {
  provider: string;
  judge: string;
  manifestHash: string;
  block: number;
}

/** A case. The fields of a step not yet taken are absent. Deadlines are Unix seconds, the last one included. */
export interface CaseRecord {
  workId: string;
  saleId: string;
  /** Its rank among the cases on that sale, from 1. */
  number: number;
  root: string;
  evidenceHash: string;
  openedBlock: number;
  rulingDeadline: number;
  summonedBlock?: number;
  answerDeadline?: number;
  outcome?: Outcome;
  recordHash?: string;
  ruledBlock?: number;
}

/** What a batch commits to for one sale. */
export interface SaleLeaf {
  saleId: string;
  signaturesHash: string;
}

/** What it takes to open a case. */
export interface CaseOpening extends SaleLeaf {
  workId: string;
  root: string;
  proof: readonly string[];
  /** The count of earlier cases on the sale, plus one. Keep it, and a retry cannot open a second case. */
  number: number;
  evidenceHash: string;
}
