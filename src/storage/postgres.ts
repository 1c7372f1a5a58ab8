/** PostgreSQL for kysely, and its advisory locks, through which replicas take turns. */
import { PostgresDialect, type Dialect } from 'kysely';
import { hash } from '../crypto/hash';
import { InputError, UnavailableError } from '../errors';

/** Its jobs take no other lock. */
export const NONCE_LOCK = 'nonce';

interface Postgres {
  /** Ends the locks' connections. The dialect ends its own. */
  readonly close: () => Promise<unknown>;
  readonly dialect: Dialect;
  readonly exclusive: <T>(name: string, job: () => Promise<T>) => Promise<T>;
}

export async function openPostgres(url: string): Promise<Postgres> {
  if (!/^postgres(ql)?:\/\//.test(url)) throw new InputError('the database must be a URL that starts with postgres://');
  const { DatabaseError, Pool } = (await import('pg')).default;
  const newPool = (max: number): InstanceType<typeof Pool> => {
    const made = new Pool({ connectionString: url, connectionTimeoutMillis: 60_000, max });
    // A lost connection fails the query that next uses it. Unheard, its event would end the process.
    return made.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  };
  // A lock holds a connection while its job needs others: for queries, and for the innermost lock, the nonce's.
  const [pool, locks, innermost] = [8, 8, 1].map(newPool);
  const close = (): Promise<unknown> => Promise.all([locks.end(), innermost.end()]);
  try {
    await pool.query('select 1');
  } catch (error) {
    await pool.end();
    if (error instanceof DatabaseError) throw new InputError(`PostgreSQL refused the connection: ${error.message}`);
    const cause = (error as NodeJS.ErrnoException).code ?? 'no answer';
    throw new UnavailableError(`cannot reach PostgreSQL (${cause}): check that it runs, and the database URL`);
  }

  async function exclusive<T>(name: string, job: () => Promise<T>): Promise<T> {
    const key = hash('lock', Buffer.from(name)).readBigInt64BE().toString();
    const client = await (name === NONCE_LOCK ? innermost : locks).connect();
    try {
      await client.query('select pg_advisory_lock($1)', [key]);
      return await job();
    } finally {
      await client.query('select pg_advisory_unlock($1)', [key]).then(
        () => client.release(),
        () => client.release(true),
      );
    }
  }
  return { dialect: new PostgresDialect({ pool }), exclusive, close };
}
