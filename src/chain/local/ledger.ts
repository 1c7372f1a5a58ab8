import { toBeHex, toQuantity } from 'ethers';

import { CardmarkError, InputError, UnavailableError } from '../../errors';
import { createQueue } from '../../queue';
import type { RpcProvider } from '../types';
import { startHardhat } from './hardhat';
import { damaged, type Entry, Journal } from './journal';

const wallClock = (): number => Math.floor(Date.now() / 1000);

/** Where a chain stands, besides Hardhat's own state. */
interface Position {
  block: number;
  time: number;
  clockOffset: number;
}

/**
 * A Hardhat network whose every change is journalled. Its methods are called inside `exclusive`, so nobody reads a
 * block that is not yet on disk.
 */
export class Ledger {
  private readonly queue = createQueue();
  private stopped?: CardmarkError;

  private constructor(
    private readonly node: RpcProvider,
    private position: Position,
    private readonly journal?: Journal,
  ) {}

  /** Starts a chain, and replays the folder's journal if a folder is given. */
  static async open(dir?: string): Promise<Ledger> {
    const stored = dir === undefined ? undefined : await Journal.open(dir, wallClock());
    try {
      const time = stored?.history.genesisTime ?? wallClock();
      const ledger = new Ledger(await startHardhat(time), { block: 0, time, clockOffset: 0 }, stored?.journal);
      if (stored) await ledger.replay(stored.history.entries, stored.journal.path);
      return ledger;
    } catch (error) {
      await stored?.journal.close();
      throw error;
    }
  }

  /** The number of the newest block. */
  get height(): number {
    return this.position.block;
  }

  /** The time that a block mined now would carry. It never goes back, even if the machine's clock does. */
  get now(): number {
    return Math.max(this.position.time, wallClock() + this.position.clockOffset);
  }

  /** Runs a job while nothing else uses the chain. */
  exclusive<T>(job: () => Promise<T>): Promise<T> {
    return this.queue(() => (this.stopped ? Promise.reject(this.stopped) : job()));
  }

  /** Passes a request to Hardhat. It must change nothing that a block depends on. */
  ask<T>(method: string, ...params: unknown[]): Promise<T> {
    return this.node.request({ method, params }) as Promise<T>;
  }

  /** Mines a block, with a signed transaction or empty. */
  async mine(transaction?: string): Promise<void> {
    const time = this.now;
    await this.record({ time, transaction, hash: await this.mineAt(time, transaction) });
  }

  /** Puts the clock forward for all later blocks, and returns how far ahead it is in all. */
  async increaseTime(seconds: number): Promise<number> {
    const clockOffset = Math.max(this.position.clockOffset, this.position.time - wallClock()) + seconds;
    this.position = { ...this.position, clockOffset };
    await this.record({ clockOffset });
    return clockOffset;
  }

  /** Returns a function, also to be called inside `exclusive`, that goes back to this moment any number of times. */
  async checkpoint(): Promise<() => Promise<void>> {
    const { position, journal } = this;
    const size = journal?.size ?? 0;
    let snapshot = await this.ask<string>('evm_snapshot');
    return async () => {
      if (!(await this.ask<boolean>('evm_revert', snapshot))) {
        throw new InputError('this checkpoint is gone: the chain was rolled back to an earlier one');
      }
      snapshot = await this.ask<string>('evm_snapshot');
      this.position = position;
      await this.persist(journal?.truncate(size));
    };
  }

  /** Lets the jobs already queued finish, then frees the folder. */
  close(): Promise<void> {
    return this.queue(async () => {
      this.stopped = new UnavailableError('the local chain is closed');
      await this.journal?.close();
    });
  }

  private async replay(entries: Entry[], path: string): Promise<void> {
    for (const [index, entry] of entries.entries()) {
      if ('clockOffset' in entry) {
        this.position = { ...this.position, clockOffset: entry.clockOffset };
      } else if ((await this.mineAt(entry.time, entry.transaction).catch(() => undefined)) !== entry.hash) {
        throw damaged(path, index + 2);
      }
    }
  }

  /** Fixes every input of the block, so that its hash does not depend on what else was asked of Hardhat. */
  private async mineAt(time: number, transaction?: string): Promise<string> {
    const block = this.position.block + 1;
    await this.ask('evm_setNextBlockTimestamp', toQuantity(time));
    await this.ask('hardhat_setPrevRandao', toBeHex(block, 32));
    await (transaction === undefined ? this.ask('evm_mine') : this.ask('eth_sendRawTransaction', transaction));
    this.position = { ...this.position, block, time };
    return (await this.ask<{ hash: string }>('eth_getBlockByNumber', toQuantity(block), false)).hash;
  }

  private record(entry: Entry): Promise<void> {
    return this.persist(this.journal?.append(entry));
  }

  /** After a failed write, memory is ahead of the disk. Going on would acknowledge blocks that a restart forgets. */
  private async persist(writing?: Promise<void>): Promise<void> {
    try {
      await writing;
    } catch (cause) {
      const message = `the local chain has stopped: it cannot write ${this.journal?.path}; check the disk and restart it`;
      this.stopped = new UnavailableError(message, { cause });
      throw this.stopped;
    }
  }
}
