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

/** How a Provider or a Judge serves. */
export interface ServeOptions {
  /** Default: 127.0.0.1. */
  readonly host?: string;
  /** 0 takes a free one. Default: 7410 for a Provider; for a Judge, the port of its endpoint or else 7420. */
  readonly port?: number;
  /** The requests a minute that one client address may make. Default: 1,200. */
  readonly rateLimit?: number;
  /** Take the client's address from `X-Forwarded-For`, as set by one reverse proxy in front. */
  readonly behindProxy?: boolean;
  /** Where to write the log, one JSON object a line. Default: nowhere. */
  readonly log?: { write(line: string): unknown };
}

/** A running server. */
export interface Service {
  readonly url: string;
  /** Takes no more requests, and returns once those under way are answered. */
  close(): Promise<void>;
}
