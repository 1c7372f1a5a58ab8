/** A party's state: SQLite in its home, or PostgreSQL shared by replicas, behind one query layer. */
import { Kysely, type ColumnDefinitionBuilder, type SchemaModule } from 'kysely';
import { InputError } from '../errors';
import { createQueue, type Exclusive } from '../queue';
import type { Home } from './home';
import { openPostgres } from './postgres';
import { sqliteDialect } from './sqlite';

/** Takes the schema from one version to the next. A released migration never changes. */
export type Migration = (schema: SchemaModule, bytes: 'blob' | 'bytea') => Promise<void>;

export const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull();
export const key = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.primaryKey();

export interface Database<Tables> {
  readonly sql: Kysely<Tables>;
  /** Runs a job while nothing else that uses this database runs one of that name. The lock dies with its process. */
  readonly exclusive: <T>(name: string, job: () => Promise<T>) => Promise<T>;
  readonly close: () => Promise<void>;
}

interface Meta {
  cardmark: { owner: string; version: number };
}

async function migrate(
  sql: Kysely<Meta>,
  owner: string,
  migrations: readonly Migration[],
  bytes: 'blob' | 'bytea',
): Promise<void> {
  await sql.transaction().execute(async (change) => {
    await change.schema
      .createTable('cardmark')
      .ifNotExists()
      .addColumn('owner', 'text', required)
      .addColumn('version', 'integer', required)
      .execute();
    const found = await change.selectFrom('cardmark').selectAll().executeTakeFirst();
    if (found && found.owner !== owner) {
      throw new InputError(`the database belongs to ${found.owner}, not ${owner}: every replica needs the same home`);
    }
    const version = found?.version ?? 0;
    if (version > migrations.length) {
      throw new InputError(`the database has version ${version}, from a later cardmark: upgrade cardmark`);
    }
    if (version === migrations.length) return;
    for (const migration of migrations.slice(version)) await migration(change.schema, bytes);
    await change.deleteFrom('cardmark').execute();
    await change.insertInto('cardmark').values({ owner, version: migrations.length }).execute();
  });
}

/** @param url - Of a PostgreSQL database. Without it, the state is `state.db` in the home. */
export async function openDatabase<Tables>(
  home: Home,
  migrations: readonly Migration[],
  url?: string,
): Promise<Database<Tables>> {
  const postgres = url === undefined ? undefined : await openPostgres(url);
  const queues = new Map<string, Exclusive>();
  // Jobs of this process queue here first, so that their waiting holds no connection.
  const exclusive: Database<Tables>['exclusive'] = (name, job) => {
    const queue = queues.get(name) ?? createQueue();
    queues.set(name, queue);
    return queue(() => (postgres ? postgres.exclusive(name, job) : home.exclusive(name, job)));
  };
  let sql: Kysely<Meta> | undefined;
  const close = async (): Promise<void> => void (await Promise.all([sql?.destroy(), postgres?.close()]));
  try {
    await exclusive('schema', async () => {
      sql = new Kysely<Meta>({ dialect: postgres?.dialect ?? (await sqliteDialect(home.path('state.db'))) });
      await migrate(sql, home.account.address, migrations, postgres ? 'bytea' : 'blob');
    });
    return { sql: sql as unknown as Kysely<Tables>, exclusive, close };
  } catch (error) {
    await close();
    throw error;
  }
}
