import { InputError } from '../../errors';
import { RegistryFactory } from '../contract';
import { SINGLE_NODES } from '../rpc/transport';
import type { RpcProvider } from '../types';
import { checkInteger } from '../values';
import { developmentAccounts } from './hardhat';
import { Ledger } from './ledger';
import { answer, MAX_TIME_JUMP } from './methods';
import { serve, type Server } from './server';

/** How a local chain makes blocks. */
export interface LocalChainOptions {
  /**
   * Also mine an empty block every so many seconds. Without it, blocks come only with transactions: an idle chain
   * adds no confirmations, and passes no deadline.
   */
  blockTime?: number;
}

/**
 * A Hardhat chain inside this process, with the registry at `LOCAL_REGISTRY`. Each transaction is mined at once, in a
 * block of its own. Whoever runs it can rewrite it, so it proves nothing to anybody else.
 */
export class LocalChain {
  /** Pass it as `rpc` to reach the chain without a server. */
  readonly provider: RpcProvider;
  readonly #ledger: Ledger;
  readonly #servers: Server[] = [];
  #timer?: NodeJS.Timeout;
  #closing?: Promise<void>;

  private constructor(ledger: Ledger) {
    this.#ledger = ledger;
    this.provider = { request: ({ method, params }) => ledger.exclusive(() => answer(ledger, method, params ?? [])) };
    SINGLE_NODES.add(this.provider);
  }

  /**
   * Opens the chain kept in a folder, or starts one there. Every block is on disk before it is acknowledged, and comes
   * back with the same hash.
   *
   * @throws InputError if the folder is open elsewhere, or its journal is damaged.
   */
  static open(dir: string, options: LocalChainOptions = {}): Promise<LocalChain> {
    return LocalChain.#start(dir, options);
  }

  /** Starts a chain that is forgotten when it closes. */
  static inMemory(options: LocalChainOptions = {}): Promise<LocalChain> {
    return LocalChain.#start(undefined, options);
  }

  static async #start(dir: string | undefined, { blockTime }: LocalChainOptions): Promise<LocalChain> {
    if (blockTime !== undefined && !(blockTime >= 0.01 && blockTime <= 86_400)) {
      throw new InputError(`the block time must be from 0.01 to 86400 seconds, not ${blockTime}`);
    }
    const ledger = await Ledger.open(dir);
    const chain = new LocalChain(ledger);
    try {
      if (ledger.height === 0) {
        const deployment = { from: developmentAccounts()[0].address, data: RegistryFactory.bytecode };
        await chain.provider.request({ method: 'eth_sendTransaction', params: [deployment] });
      }
    } catch (error) {
      await chain.close();
      throw error;
    }
    if (blockTime !== undefined) chain.#mineEvery(blockTime * 1000);
    return chain;
  }

  /** Serves JSON-RPC over HTTP, and returns the URL. Port 0 takes a free one. */
  async listen(port: number, host = '127.0.0.1'): Promise<string> {
    const server = await serve(this.provider, checkInteger(port, 'port', 0, 65_535), host);
    if (this.#closing) {
      await server.close();
      throw new InputError('the local chain is closed');
    }
    this.#servers.push(server);
    return server.url;
  }

  /** Puts the chain's clock forward for good, and mines a block that shows it. */
  async advanceTime(seconds: number): Promise<void> {
    checkInteger(seconds, 'number of seconds', 0, MAX_TIME_JUMP);
    await this.#ledger.exclusive(async () => {
      await this.#ledger.increaseTime(seconds);
      await this.#ledger.mine();
    });
  }

  /** @internal Returns a function that rolls the chain, its clock and its journal back to this moment, as often as called. */
  async checkpoint(): Promise<() => Promise<void>> {
    const rollBack = await this.#ledger.exclusive(() => this.#ledger.checkpoint());
    return () => this.#ledger.exclusive(rollBack);
  }

  /** Stops serving and mining, and frees the folder. */
  close(): Promise<void> {
    clearTimeout(this.#timer);
    this.#closing ??= Promise.all(this.#servers.map((server) => server.close())).then(() => this.#ledger.close());
    return this.#closing;
  }

  #mineEvery(ms: number): void {
    if (this.#closing) return;
    this.#timer = setTimeout(() => {
      // A ledger that has stopped tells every later request why, so the timer only has to end.
      this.#ledger
        .exclusive(() => this.#ledger.mine())
        .then(
          () => this.#mineEvery(ms),
          () => undefined,
        );
    }, ms).unref();
  }
}
