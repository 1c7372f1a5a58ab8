/** SQLite for kysely, through libsql. A commit returns only once it is on disk. */
import { writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { CompiledQuery, SqliteDialect, SqliteDriver } from 'kysely';
import type { DatabaseConnection, Dialect, Driver, SqliteDatabase, SqliteStatement } from 'kysely';
import type Libsql from 'libsql';
import { loadNative } from '../native';
import { PRIVATE_FILE } from './files';

/** Takes the write lock at the start, where SQLite waits for it. Asked for midway, it would fail at once. */
class ImmediateDriver extends SqliteDriver {
  override async beginTransaction(connection: DatabaseConnection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw('begin immediate'));
  }
}

function withBuffers(row: unknown): unknown {
  const columns = row as Record<string, unknown>;
  for (const [name, value] of Object.entries(columns)) {
    if (value instanceof ArrayBuffer) columns[name] = Buffer.from(value);
  }
  return columns;
}

function adapt(database: Libsql.Database): SqliteDatabase {
  const prepare = (sql: string): SqliteStatement => {
    const statement = database.prepare(sql);
    const all = (values: readonly unknown[]): unknown[] => statement.all([...values]).map(withBuffers);
    return {
      reader: /^select\b/i.test(sql),
      all,
      iterate: (values) => all(values).values(),
      run: (values) => statement.run([...values]),
    };
  };
  const close = (): void => {
    // libsql keeps the file open until its statements are collected, so the log is folded in here.
    database.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    database.close();
  };
  return { prepare, close };
}

export async function sqliteDialect(path: string): Promise<Dialect> {
  // SQLite gives its log files the mode of the main one.
  await writeFile(path, '', { flag: 'wx', mode: PRIVATE_FILE }).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EEXIST') throw error;
  });
  const Database = loadNative('libsql', () => createRequire(__filename)('libsql') as typeof Libsql);
  const opened = new Database(path);
  opened.exec('PRAGMA busy_timeout = 20000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL');
  const config = { database: adapt(opened) };
  return new (class extends SqliteDialect {
    override createDriver(): Driver {
      return new ImmediateDriver(config);
    }
  })(config);
}
