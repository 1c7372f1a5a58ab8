/** The Buyer's state, in IndexedDB. Every write is strictly durable, and the first value under a key stands for good. */
import { BaseWallet, SigningKey } from 'ethers';
import { openDB, type DBSchema, type IDBPDatabase, type StoreKey, type StoreNames, type StoreValue } from 'idb';
import { toHex } from '../../crypto/bytes';
import { freshSeed } from '../../crypto/kdf';
import { InputError } from '../../errors';
import type { PinnedMessage, SaleState } from '../../platform/types';
import type { DepositKind } from '../../protocol/manifest';
import { Problem } from './problems';

/** A sale that this browser has begun. */
export interface Purchase {
  readonly session: string;
  readonly work: string;
  readonly title: string;
  readonly deposit: DepositKind;
  readonly seed: Uint8Array;
  /** ISO 8601. */
  readonly startedAt: string;
  readonly done: boolean;
}

/**
 * A sale whose receipt is signed, with all that it takes to answer a case on it. One may come from a key file, so no
 * sale ever takes its seed from here: without the pinned messages, it would answer a second set of picks.
 */
export interface SignedSale extends Omit<Purchase, 'session' | 'done'> {
  readonly sale: string;
  readonly privateKey: string;
  /** Absent if it came from a key file. */
  readonly session?: string;
}

interface Tables extends DBSchema {
  account: { key: 'privateKey'; value: string };
  links: { key: string; value: string };
  purchases: { key: string; value: Purchase };
  messages: { key: [session: string, step: number]; value: PinnedMessage };
  sales: { key: string; value: SignedSale };
  /** By chain, registry, Judge and email address. */
  certificates: { key: string; value: Uint8Array };
  /** By email address: the session for which the Judge's mail was asked. */
  waiting: { key: string; value: string };
  /** By case. */
  answers: { key: string; value: { answer: Uint8Array; acknowledgement?: Uint8Array } };
}
type Table = StoreNames<Tables>;

const TABLES = ['account', 'links', 'purchases', 'messages', 'sales', 'certificates', 'waiting', 'answers'] as const;
const STRICT = { durability: 'strict' } as const;

export function accountOf(privateKey: string): BaseWallet {
  return new BaseWallet(new SigningKey(privateKey));
}

export class PageStore {
  private constructor(private readonly db: IDBPDatabase<Tables>) {}

  static async open(): Promise<PageStore> {
    try {
      const upgrade = (db: IDBPDatabase<Tables>): void => TABLES.forEach((name) => db.createObjectStore(name));
      return new PageStore(await openDB<Tables>('cardmark', 1, { upgrade }));
    } catch (cause) {
      const advice = 'It has to remember the secrets of your copy. Allow it to store site data, and reload it.';
      throw new Problem('This page may not store anything', advice, { cause });
    }
  }

  get<Name extends Table>(table: Name, key: StoreKey<Tables, Name>): Promise<StoreValue<Tables, Name> | undefined> {
    return this.db.get(table, key);
  }

  all<Name extends Table>(table: Name): Promise<StoreValue<Tables, Name>[]> {
    return this.db.getAll(table);
  }

  /** Stores a value unless the key has one, and returns the one that stands. */
  async keep<Name extends Table>(
    table: Name,
    key: StoreKey<Tables, Name>,
    value: StoreValue<Tables, Name>,
  ): Promise<StoreValue<Tables, Name>> {
    const { store, done } = this.db.transaction(table, 'readwrite', STRICT);
    const kept = await store.get(key);
    await Promise.all([kept ?? store.add(value, key), done]);
    return kept ?? value;
  }

  async replace<Name extends 'links' | 'purchases' | 'waiting' | 'answers'>(
    table: Name,
    key: StoreKey<Tables, Name>,
    value: StoreValue<Tables, Name>,
  ): Promise<void> {
    const { store, done } = this.db.transaction(table, 'readwrite', STRICT);
    await Promise.all([store.put(value, key), done]);
  }

  /** This browser's key, made on first use. */
  privateKey(): Promise<string> {
    return this.keep('account', 'privateKey', toHex(freshSeed()));
  }

  stateOf(purchase: Purchase, privateKey: string): SaleState {
    const { session, seed } = purchase;
    return {
      seed,
      message: (step) => this.get('messages', [session, step]),
      pin: async (step, { hash, bytes }) => {
        const { store, done } = this.db.transaction('messages', 'readwrite', STRICT);
        await Promise.all([store.add({ hash, bytes }, [session, step]), done]);
      },
      noteSale: async (sale) => void (await this.keep('sales', sale, { ...purchase, sale, privateKey })),
      primes: () => Promise.reject(new InputError('a work with Paillier delivery needs the command line')),
    };
  }

  /** All at once: a seed must never outlast its messages. */
  async forget({ session, sale }: { readonly session?: string; readonly sale?: string }): Promise<void> {
    const all = this.db.transaction(TABLES, 'readwrite', STRICT);
    const sales = all.objectStore('sales');
    // By session too, since another tab may have signed since the caller looked.
    for (const one of await sales.getAll()) {
      if (one.sale === sale || (session && one.session === session)) void sales.delete(one.sale);
    }
    if (session) {
      for (const table of ['links', 'purchases'] as const) void all.objectStore(table).delete(session);
      void all.objectStore('messages').delete(IDBKeyRange.bound([session, 0], [session, Infinity]));
    }
    await all.done;
  }
}
