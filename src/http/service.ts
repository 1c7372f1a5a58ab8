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
