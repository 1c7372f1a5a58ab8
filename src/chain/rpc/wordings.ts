/** What nodes and services mean by their errors. There is no standard, so each pattern lists what some are known to say. */

/** "No such block": one that a node behind a load balancer lacks as yet, or one that it has dropped. */
export const NO_BLOCK = new RegExp(
  [
    '(header|block)( \\S+)? not found|could not be found|unknown block|invalid block tag|out of range',
    'beyond (the )?(current )?head|(after|than) (the )?(last|latest|current)',
  ].join('|'),
  'i',
);

/** "Not now": that, too many requests, or no healthy backend. */
export const PASSING = new RegExp(
  [
    'rate.?limit|too many requests|request (rate|limit|count)|(requests|calls) per second|throughput|compute units',
    'capacity|quota|try again|retry (in|after|later)|temporar|timed? ?out|overloaded|no backend|unhealthy|is syncing',
    `indexing is in progress|${NO_BLOCK.source}`,
  ].join('|'),
  'i',
);

/** A transaction was turned down for its nonce or its fee, and so surely did not reach the chain. */
export const NOT_TAKEN = /nonce.*(too low|already)|old.?nonce|underpriced|fee.?too.?low/i;

/** "Never again": the node has dropped that part of the past. */
export const PRUNED = /prun|missing trie node|histor(y|ical)|archive|state .*not available|no state/i;

export const UNSUPPORTED =
  /method .*(not (found|supported|available|allowed)|does not exist)|no method|unsupported method/i;

/** From Geth, Anvil and Hardhat, Erigon, Nethermind and Besu. */
export const NO_FUNDS =
  /insufficient.?(funds|balance|sender balance)|enough funds|exceeds (allowance|(transaction sender )?account balance)|up-?front cost/i;
