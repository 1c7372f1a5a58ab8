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

const UNTRUSTED = /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)|CERT_/;

/** Has `sslmode` mean what it does to `psql`. The driver would take `require` for `verify-full`, and warn on stderr. */
function withLibpqModes(url: string): string {
  return /[?&]sslmode=/.test(url) && !/[?&]uselibpqcompat=/.test(url) ? `${url}&uselibpqcompat=true` : url;
}

/** The messages of the driver are not passed on: some quote the URL. */
function unreachable({ code = '', message, syscall, path }: NodeJS.ErrnoException): Error {
  if (syscall === 'open') return new InputError(`the database URL names ${path}, which cannot be read (${code})`);
  if (UNTRUSTED.test(code) || /sslrootcert/.test(message)) {
    const problem = code ? `is not trusted (${code})` : 'cannot be checked';
    return new InputError(
      `PostgreSQL's certificate ${problem}: name its authority with sslrootcert=FILE in the database URL, or use sslmode=require`,
    );
  }
  if (/does not support SSL/.test(message)) {
    return new InputError('PostgreSQL does not offer TLS: turn it on, or take sslmode out of the database URL');
  }
  return new UnavailableError(
    `cannot reach PostgreSQL (${code || 'no answer'}): check that it runs, and the database URL`,
  );
}

export async function openPostgres(url: string): Promise<Postgres> {
  if (!/^postgres(ql)?:\/\//.test(url)) throw new InputError('the database must be a URL that starts with postgres://');
  const { DatabaseError, Pool } = (await import('pg')).default;
  const newPool = (max: number): InstanceType<typeof Pool> => {
    const made = new Pool({ connectionString: withLibpqModes(url), connectionTimeoutMillis: 60_000, max });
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
    throw unreachable(error as NodeJS.ErrnoException);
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
