import { type BaseWallet, keccak256 } from 'ethers';
import { z } from 'zod';

import { InputError, ProtocolError, UnavailableError } from '../../errors';
import type { Exclusive } from '../../queue';
import { ChainRefusal, refusalOf } from '../refusal';
import { amount, type BlockTag, hash, receipt, type Rpc } from './connection';
import { feeFields, type Fees, quoteFees, raiseFees } from './fees';
import { RpcError } from './transport';
import { NO_FUNDS, NOT_TAKEN } from './wordings';

/** How long blocks may pass a transaction by, unless the caller says otherwise. */
export const DEFAULT_STUCK_MS = 45_000;
/** Broadcasts that the node turns down in a row, or transactions that revert, before a write gives up. */
const MAX_FAILURES = 5;
/** Times a transaction is found stuck or dropped before a write gives up. */
const MAX_RESENDS = 20;
/** How often the registry is read before anything is signed, in case a node that lags answers. */
const LAST_LOOKS = 3;

/** A change to make on chain. */
interface Write {
  /** Absent for a deployment. */
  to?: string;
  data: string;
  /** Whether the change is there at a block, by whichever transaction. `sent` lists ours. */
  isDone(block: BlockTag, sent: readonly Sent[]): Promise<boolean>;
}

export interface Sent {
  readonly hash: string;
  readonly nonce: number;
}

/** What a sender works with. */
export interface SenderOptions {
  rpc: Rpc;
  account: BaseWallet;
  /** Wraps choosing a nonce and broadcasting. */
  exclusive: Exclusive;
  confirmed: () => Promise<BlockTag>;
  stuckMs: number;
}

/** A transaction that is on its way. */
interface Flight {
  nonce: number;
  fees: Fees;
  /** Absent when another process sent it. */
  hash?: string;
  /** What the node said, if it did not take it. */
  rejection?: RpcError;
  /** Whether it may have reached the chain all the same: by an earlier attempt, or behind an error in unknown words. */
  unsure?: boolean;
  /** When its nonce was first seen to be used. */
  usedSince?: number;
  time: number;
  block: number;
}

/**
 * Sends transactions until a change is on chain with its confirmations.
 *
 * It watches the registry's state and not a transaction's hash. A drop, a replacement, a reorganisation and a process
 * killed after broadcasting are then one and the same: the record is not there yet. Sending twice is safe, because
 * the contract takes each record once. It would be paid for, though, so a write leaves its nonce only once that is
 * known to have gone to something else.
 *
 * @returns The transactions that it signed.
 */
export async function send(options: SenderOptions, write: Write): Promise<readonly Sent[]> {
  return new Sending(options, write).run();
}

/** The one of these transactions that passed, if the node has its receipt. */
export async function minedAmong(
  rpc: Rpc,
  sent: readonly Sent[],
): Promise<{ transaction: string; block: number } | undefined> {
  for (const { hash: transaction } of sent.toReversed()) {
    // The write is done, so nothing here may fail it.
    const mined = await rpc.askOnce(receipt, 'eth_getTransactionReceipt', transaction).catch(() => undefined);
    if (mined?.status === 1) return { transaction, block: mined.blockNumber };
  }
  return undefined;
}

class Sending {
  private readonly rpc: Rpc;
  private readonly from: string;
  private readonly sent: Sent[] = [];
  private flight?: Flight;
  private rejections = 0;
  private reverts = 0;
  private resends = 0;
  private head = { block: -1, time: 0 };

  constructor(
    private readonly options: SenderOptions,
    private readonly write: Write,
  ) {
    this.rpc = options.rpc;
    this.from = options.account.address;
  }

  async run(): Promise<readonly Sent[]> {
    let delay = 5;
    for (;;) {
      const confirmed = await this.options.confirmed();
      if (await this.isDone(confirmed)) return this.sent;
      await this.watchHead();
      if (confirmed !== 'latest' && (await this.isDone('latest'))) {
        if (this.flight) this.flight = { ...this.flight, ...this.stamp(), usedSince: undefined };
      } else if (await this.advance()) {
        // A chain that mines on receipt has the record already, so look before waiting.
        continue;
      }
      await this.rpc.pause(delay * (0.5 + Math.random()));
      delay = Math.min(delay * 1.5, 2000, this.options.stuckMs);
    }
  }

  /** Does what the transaction in flight calls for. Returns whether there is news to look at. */
  private async advance(): Promise<boolean> {
    const { flight } = this;
    if (!flight) return this.broadcast();

    const mined = await this.rpc.nonce(this.from, 'latest');
    if (mined > flight.nonce) {
      if (!(await this.hasFailed(flight))) return false;
      this.flight = undefined;
      this.rejections = 0;
      return true;
    }

    const waited = performance.now() - flight.time;
    const { stuckMs } = this.options;
    if (!(await this.isPooled(flight))) {
      // A service with several nodes may take a moment to show what it has accepted.
      if (!flight.rejection && waited < stuckMs / 4) return false;
      const next = await this.rpc.nonce(this.from, 'pending');
      this.countLoss(flight, next);
      // Unless the node has said that it is not ours, what holds that nonce may be our own transaction.
      return this.broadcast(flight, this.isRefused(flight) ? undefined : Math.min(next, flight.nonce), true);
    }

    // An earlier transaction of the account holds ours up. Its sender, if alive, gets the first chance to raise it.
    const limit = mined < flight.nonce ? 2 * stuckMs : stuckMs;
    if (waited < limit || this.head.block <= flight.block) return false;
    this.countResend();
    return this.broadcast(flight, mined);
  }

  /** Signs and sends, with the account's next free nonce unless one is given. Returns whether the node took it. */
  private async broadcast(previous?: Flight, givenNonce?: number, isLost = false): Promise<boolean> {
    const { account, exclusive } = this.options;
    const [gas, going] = await Promise.all([this.estimate(), quoteFees(this.rpc)]);
    if (gas === undefined) return false;

    return exclusive(async () => {
      const [mined, next] = await Promise.all([
        this.rpc.nonce(this.from, 'latest'),
        this.rpc.nonce(this.from, 'pending'),
      ]);
      const nonce = givenNonce ?? Math.max(mined, next);
      for (let look = 0; look < LAST_LOOKS && !this.rpc.isOneNode; look++)
        if (await this.isDone('latest')) return false;
      // Another process of this account, perhaps since killed, may have sent the same write.
      if (!previous && next > mined && (await this.isDoneInPool())) {
        this.flight = { nonce: nonce - 1, fees: going, ...this.stamp() };
        return false;
      }
      const fees = previous && nonce <= previous.nonce ? raiseFees(previous.fees, going) : going;
      const { to, data } = this.write;
      const fields = { to, data, nonce, chainId: this.rpc.chainId, gasLimit: gas + gas / 5n, ...feeFields(fees) };
      const signed = await account.signTransaction(fields);
      const flight: Flight = { nonce, fees, hash: keccak256(signed), ...this.stamp() };
      this.sent.push({ hash: keccak256(signed), nonce });
      let attempts = 0;
      try {
        await this.rpc.patiently(() => (attempts++, this.rpc.askOnce(hash, 'eth_sendRawTransaction', signed)));
      } catch (error) {
        if (!(error instanceof RpcError)) throw error;
        if (NO_FUNDS.test(error.message)) throw this.noFunds();
        // "Nonce too low", "already known", "underpriced": the wording varies, and the next look tells them apart.
        flight.rejection = error;
        const mayBeOurs = attempts > 1 || (previous?.nonce === nonce && !this.isRefused(previous));
        flight.unsure = mayBeOurs || !NOT_TAKEN.test(error.message);
      }
      // A raise or a lower nonce that is turned down leaves the earlier transaction as it was, still ours to watch.
      const keepsEarlier =
        flight.rejection && givenNonce !== undefined && (!isLost || nonce < (previous?.nonce ?? 0)) && previous;
      this.flight = keepsEarlier ? { ...previous, fees, ...this.stamp(), usedSince: undefined } : flight;
      return !flight.rejection;
    });
  }

  /** The gas that the write takes, or nothing if it has just been done. */
  private async estimate(): Promise<bigint | undefined> {
    const { to, data } = this.write;
    let refusal: Error | undefined;
    // A node that lags refuses for want of an earlier write, or seems not to have this one that another node has.
    const found = await this.rpc.allowingForLag(async () => {
      try {
        return { gas: await this.rpc.ask(amount, 'eth_estimateGas', { from: this.from, to, data }, 'latest') };
      } catch (error) {
        if (!(error instanceof RpcError)) throw error;
        if (await this.isDone('latest')) return { gas: undefined };
        refusal = refusalOf(error.revertData) ?? (NO_FUNDS.test(error.message) ? this.noFunds() : error);
        if (refusal instanceof ChainRefusal) return undefined;
        throw refusal;
      }
    });
    if (found) return found.gas;
    throw refusal as Error;
  }

  private async isPooled(flight: Flight): Promise<boolean> {
    if (!flight.hash) return this.isDoneInPool();
    return (await this.rpc.ask(z.object({}).nullable(), 'eth_getTransactionByHash', flight.hash)) !== null;
  }

  private async isDoneInPool(): Promise<boolean> {
    try {
      return await this.isDone('pending');
    } catch (error) {
      // Not every node builds a pending block. The worst that follows is a duplicate that reverts.
      if (error instanceof RpcError) return false;
      throw error;
    }
  }

  private isDone(block: BlockTag): Promise<boolean> {
    return this.write.isDone(block, this.sent);
  }

  private async watchHead(): Promise<void> {
    const [block, time] = [await this.rpc.head(), performance.now()];
    if (block !== this.head.block) this.head = { block, time };
    const limit = Math.max(this.rpc.patienceMs, 2 * this.options.stuckMs);
    if (time - this.head.time > limit) {
      throw new UnavailableError(
        `the ${this.rpc.name} has made no block for ${Math.round(limit / 1000)} s, so a write cannot be confirmed; ` +
          'give a local chain a block time, or ask for 1 confirmation',
      );
    }
  }

  /** Whether nothing of ours can have taken this nonce. */
  private isRefused({ rejection, unsure }: Flight): boolean {
    return !!rejection && !unsure;
  }

  /** For a nonce that is used: whether it is known to have gone to anything but a write of ours that passed. */
  private async hasFailed(flight: Flight): Promise<boolean> {
    for (const { hash: ours } of this.sent.filter(({ nonce }) => nonce === flight.nonce)) {
      const mined = await this.rpc.ask(receipt, 'eth_getTransactionReceipt', ours);
      if (!mined) continue;
      // The record is there, then, and the node that was asked for it lags.
      if (mined.status === 1) return this.keepWaiting(flight, ours);
      // The next estimate names the reason. This only stops a node that keeps estimating wrongly from draining funds.
      if (++this.reverts < MAX_FAILURES) return true;
      throw new ProtocolError(
        `transaction ${ours} failed, though the ${this.rpc.name} said it would pass; use another RPC service`,
      );
    }
    if (this.rpc.isOneNode || this.isRefused(flight)) return true;
    return performance.now() - (flight.usedSince ??= performance.now()) > this.options.stuckMs;
  }

  private keepWaiting(flight: Flight, transaction: string): false {
    const waited = performance.now() - (flight.usedSince ??= performance.now());
    if (waited <= Math.max(this.rpc.patienceMs, this.options.stuckMs)) return false;
    throw new UnavailableError(
      `the ${this.rpc.name} has mined ${transaction}, but does not show its record; try again later`,
    );
  }

  private countLoss({ rejection, nonce }: Flight, nextNonce: number): void {
    if (!rejection) this.countResend();
    // Losing the race for a nonce is no failure: the account has moved on, and our turn will come.
    else if (nextNonce > nonce) this.rejections = 0;
    else if (++this.rejections >= MAX_FAILURES) throw rejection;
  }

  private countResend(): void {
    if (++this.resends <= MAX_RESENDS) return;
    throw new UnavailableError(
      `the ${this.rpc.name} has not mined a transaction of ${this.from} after ${MAX_RESENDS} offers; try again later`,
    );
  }

  private stamp(): { time: number; block: number } {
    return { time: performance.now(), block: this.head.block };
  }

  private noFunds(): InputError {
    return new InputError(
      `account ${this.from} has too little funds to pay for gas on the ${this.rpc.name} (id ${this.rpc.chainId}); ` +
        'send it some ether and try again',
    );
  }
}
