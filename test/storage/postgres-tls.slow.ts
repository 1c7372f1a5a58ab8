import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { TLSSocket } from 'node:tls';
import { expect } from 'chai';
import { InputError } from '../../src';
import { openPostgres } from '../../src/storage/postgres';
import { newDatabase, POSTGRES } from '../support/postgres';
import { rejects, scratch } from '../support/world';

(POSTGRES ? describe : describe.skip)('PostgreSQL with a private certificate', () => {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(scratch(), name));
  const warnings = [];
  const hear = (warning) => warnings.push(warning.message);
  let plain: URL, secured: URL, server;
  before(async () => {
    const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1'];
    execFileSync(
      'openssl',
      ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', cert, ...subject],
      { stdio: 'ignore' },
    );
    plain = new URL(await newDatabase());
    // Says yes to PostgreSQL's request for TLS, and passes what it decrypts to the real server.
    server = createServer((socket) =>
      socket
        .on('error', () => undefined)
        .once('data', () => {
          socket.write('S');
          const inner = new TLSSocket(socket, { isServer: true, key: readFileSync(key), cert: readFileSync(cert) });
          const far = connect(Number(plain.port), plain.hostname).on('error', () => inner.destroy());
          inner
            .on('error', () => far.destroy())
            .pipe(far)
            .pipe(inner);
        }),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    secured = Object.assign(new URL(plain), { port: server.address().port });
    process.on('warning', hear);
  });
  after(() => (server.close(), process.off('warning', hear)));

  it('is reached under sslmode=require, or checked against its authority, with nothing printed', async () => {
    for (const query of ['sslmode=require', `sslmode=verify-ca&sslrootcert=${cert}`]) {
      const database = await openPostgres(`${secured}?${query}`);
      expect(await database.exclusive('job', async () => 'done')).to.equal('done');
      await database.close();
    }
    expect(warnings).to.deep.equal([]);
  });

  it('gives the true cause where it cannot be reached', async () => {
    await rejects(
      openPostgres(`${secured}?sslmode=verify-full`),
      InputError,
      /certificate is not trusted.*sslrootcert/,
    );
    await rejects(openPostgres(`${secured}?sslmode=verify-ca`), InputError, /cannot be checked.*sslrootcert/);
    await rejects(
      openPostgres(`${secured}?sslmode=require&sslrootcert=${cert}.gone`),
      InputError,
      /\.gone, which cannot be read/,
    );
    await rejects(openPostgres(`${plain}?sslmode=require`), InputError, /does not offer TLS/);
  });
});
