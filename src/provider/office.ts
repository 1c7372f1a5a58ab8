/** What one Provider has to hand: its home, its stores, and its ways to the chain and to Judges. */
import { connect } from '../agent/connect';
import { openDatabase, type Database } from '../agent/database';
import type { Network } from '../agent/endpoints';
import { Home } from '../agent/home';
import { httpNetwork } from '../agent/http-client';
import { NONCE_LOCK } from '../agent/postgres';
import type { Registry, RegistryWriter } from '../chain';
import { InputError } from '../errors';
import type { Progress } from '../progress';
import { BatchStore } from './batch-store';
import { SaleStore } from './sale-store';
import { MIGRATIONS, type Tables } from './schema';
import { Shelf } from './shelf';
import type { ProviderOptions } from './types';

export interface Office {
  readonly home: Home;
  readonly database: Database<Tables>;
  readonly shelf: Shelf;
  readonly sales: SaleStore;
  readonly batches: BatchStore;
  readonly registry: Registry;
  readonly writer: RegistryWriter;
  readonly network: Network;
  readonly progress: Progress;
}

/** Throws if the Provider is blacklisted. */
export async function checkStanding({ registry, writer: { address } }: Office): Promise<void> {
  if (await registry.isBlacklisted(address)) {
    throw new InputError(`${address} is blacklisted: a Judge found it at fault, so it can publish and sell no more`);
  }
}

export async function openOffice(options: ProviderOptions): Promise<Office> {
  const home = await Home.open(options.home, 'provider', options.password);
  const registry = await connect(home, options);
  const database = await openDatabase<Tables>(home, MIGRATIONS, options.database ?? home.settings.database);
  await home.remember({ database: options.database });
  return {
    home,
    database,
    shelf: new Shelf(home, database.sql),
    sales: new SaleStore(database.sql, home.vault),
    batches: new BatchStore(database.sql, home.vault),
    registry,
    writer: registry.writer(home.account, (job) => database.exclusive(NONCE_LOCK, job)),
    network: options.network ?? httpNetwork,
    progress: options.onProgress ?? (() => undefined),
  };
}
