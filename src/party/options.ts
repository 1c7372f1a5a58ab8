import type { RpcProvider } from '../chain/types';
import type { Network } from '../http/endpoints';
import type { Progress } from '../progress';

/** What every party is opened with. */
export interface AgentOptions {
  /** The party's own folder. It is made on first use, with a new account in it. */
  readonly home: string;
  /** Encrypts the keystore of a new home, and opens it afterwards. Without one, the folder alone guards the key. */
  readonly password?: string;
  /** The chain: a JSON-RPC URL, which the home remembers, or a provider. */
  readonly rpc?: string | RpcProvider;
  /** The registry's address. Default: where it lands on a local chain. A Buyer's default is the one in the link. */
  readonly registry?: string;
  /**
   * The block in which the registry was created. It is needed only where the registry's address does not prove its
   * origin and the node keeps no old state. A Provider's or a Judge's home remembers it.
   */
  readonly registryBlock?: number;
  /** Refuse a chain with any other id. */
  readonly chainId?: number;
  /** The blocks that a record needs, its own included, before it is believed. Default: 1. */
  readonly confirmations?: number;
  readonly onProgress?: Progress;
  /** @internal How the other parties are reached. Default: over HTTP. */
  readonly network?: Network;
}
