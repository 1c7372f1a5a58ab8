/** What one Provider has to hand: its home, its stores, and its ways to the chain and to Judges. */
import type { Registry, RegistryWriter } from '../chain';
import { InputError } from '../errors';
import { httpNetwork } from '../http/client';
import type { Network } from '../http/endpoints';
import { connect } from '../party/connect';
import type { Progress } from '../progress';
import { openDatabase, type Database } from '../storage/database';
import { Home } from '../storage/home';
import { NONCE_LOCK } from '../storage/postgres';
import { BatchStore } from './store/batch-store';
import { InvitationStore } from './store/invitation-store';
import { Catalogue } from './store/catalogue';
import { SaleStore } from './store/sale-store';
import { MIGRATIONS, type Tables } from './store/schema';
import { WorkStore } from './store/work-store';
import type { ProviderOptions } from './types';

export interface ProviderContext {
  readonly home: Home;
  readonly database: Database<Tables>;
  readonly workStore: WorkStore;
  readonly catalogue: Catalogue;
  readonly invitations: InvitationStore;
  readonly sales: SaleStore;
  readonly batches: BatchStore;
  readonly registry: Registry;
  readonly writer: RegistryWriter;
  readonly network: Network;
  readonly progress: Progress;
}

/** Throws if the Provider is blacklisted. */
export async function checkStanding({ registry, writer: { address } }: ProviderContext): Promise<void> {
  if (await registry.isBlacklisted(address)) {
    throw new InputError(`${address} is blacklisted: a Judge found it at fault, so it can publish and sell no more`);
  }
}

export async function openContext(options: ProviderOptions): Promise<ProviderContext> {
  const home = await Home.open(options.home, 'provider', options.password);
  const registry = await connect(home, options);
  const database = await openDatabase<Tables>(home, MIGRATIONS, options.database ?? home.settings.database);
  await home.remember({ database: options.database });
  const batches = new BatchStore(database.sql, home.vault);
  const workStore = new WorkStore(home, database.sql, options.onProgress);
  return {
    home,
    database,
    workStore,
    catalogue: new Catalogue(home, workStore),
    invitations: new InvitationStore(database.sql, home.vault),
    sales: new SaleStore(database.sql, home.vault),
    batches,
    registry,
    writer: registry.writer(
      home.account,
      (job) => database.exclusive(NONCE_LOCK, job),
      ({ workId, root }, block) => batches.noteHeight(root ?? workId, block),
    ),
    network: options.network ?? httpNetwork,
    progress: options.onProgress ?? (() => undefined),
  };
}
