/**
 * Where a registry came from. Its runtime code says nothing of that: a constructor can fill the storage, emit any event
 * and then return the true code. Only the released creation code is known to start a registry empty.
 */
import { getCreate2Address, getCreateAddress, keccak256, toBeHex } from 'ethers';

import { InputError } from '../errors';
import { LOCAL_CHAIN_ID, LOCAL_REGISTRY, REGISTRY_CREATION_HASHES } from './contract';
import { hex, ifKept, type Rpc, tagOf } from './rpc/connection';
import { transactionsIn } from './rpc/transactions';

/** The keyless CREATE2 deployer that most public chains have. It takes a salt followed by the creation code. */
export const CREATE2_DEPLOYER = '0x4e59b44847b379578588920cA78FbF26c0B4956C';
/** The salts, counted from 0, whose addresses every client recognises. Raise it if need be, and never lower it. */
const SALTS = 64;

export interface Origin {
  /**
   * `address`: a CREATE2 address, which commits to the creation code, on any chain that keeps the EVM's rules.
   * `transaction`: the node shows the transaction that created it.
   * `none needed`: a development chain's own registry, which whoever runs that chain can rewrite in any case.
   */
  readonly proof: 'address' | 'transaction' | 'none needed';
  /** Of that transaction. */
  readonly block?: number;
}

/** Where the CREATE2 deployer puts a creation code, for each salt in turn. */
export function* create2Places(creationHash: string): Generator<{ salt: string; address: string }> {
  for (let number = 0; number < SALTS; number++) {
    const salt = toBeHex(number, 32);
    yield { salt, address: getCreate2Address(CREATE2_DEPLOYER, salt, creationHash) };
  }
}

let provenAddresses: string[] | undefined;

function provesItself(address: string): boolean {
  provenAddresses ??= REGISTRY_CREATION_HASHES.flatMap((hash) => [...create2Places(hash)].map((at) => at.address));
  return provenAddresses.includes(address);
}

/** An account uses each nonce once, so the mined transaction whose sender and nonce give an address is its creation. */
async function creationCodeIn(rpc: Rpc, block: number, address: string): Promise<string | undefined> {
  for (const { from, to, nonce, input } of (await ifKept(transactionsIn(rpc, block))) ?? []) {
    if (!to && from.length === 42 && getCreateAddress({ from: from.toLowerCase(), nonce }) === address) return input;
  }
  return undefined;
}

/** The oldest block at which the node shows code there, by bisection. A block whose state it has dropped shows none. */
async function oldestSighting(rpc: Rpc, address: string, head: number): Promise<number> {
  const hasCode = async (block: number): Promise<boolean> =>
    ((await ifKept(rpc.ask(hex, 'eth_getCode', address, tagOf(block)))) ?? '0x') !== '0x';
  let [without, within] = [0, head];
  while (within - without > 1) {
    const middle = Math.floor((without + within) / 2);
    if (await hasCode(middle)) within = middle;
    else without = middle;
  }
  return within;
}

/**
 * The proof that a registry came from a released creation code, or nothing if this node cannot show how it was made.
 *
 * @param hints - Blocks in which to look first. A wrong one only costs a search.
 * @throws InputError if it came from another creation code.
 */
export async function findOrigin(rpc: Rpc, address: string, hints: readonly number[]): Promise<Origin | undefined> {
  if (provesItself(address)) return { proof: 'address' };
  const lookIn = async (block: number): Promise<Origin | undefined> => {
    const code = await creationCodeIn(rpc, block, address);
    if (code === undefined) return undefined;
    if (code.length % 2 === 0 && REGISTRY_CREATION_HASHES.includes(keccak256(code))) {
      return { proof: 'transaction', block };
    }
    throw new InputError(
      `the registry at ${address} is a forgery: it was created in block ${block} by other code than cardmark's, ` +
        'which could fill it with any records; believe nothing that names it',
    );
  };
  const head = await rpc.head();
  for (const block of hints.filter((hint) => hint <= head + 1)) {
    const origin = await lookIn(block);
    if (origin) return origin;
  }
  if (rpc.chainId === LOCAL_CHAIN_ID && address === LOCAL_REGISTRY) {
    return (
      (await lookIn(await oldestSighting(rpc.impatient(), address, head).catch(() => 0))) ?? { proof: 'none needed' }
    );
  }
  // A node that lags shows no code at a block that has it, which ends the search too late.
  for (let attempt = 0; attempt < (rpc.isOneNode ? 1 : 2); attempt++) {
    const origin = await lookIn(await oldestSighting(rpc, address, Math.max(head, await rpc.head())));
    if (origin) return origin;
  }
  return undefined;
}

export function unprovenOrigin(rpc: Rpc, address: string): InputError {
  return new InputError(
    `the ${rpc.name} does not show that the registry at ${address} was created by cardmark's code, so its records ` +
      'may be made up: give the block of its creation with --registry-block, or use a node that keeps old state',
  );
}
