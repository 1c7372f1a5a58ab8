import { randomBytes } from 'node:crypto';
import { Client } from 'pg';

/** A server on which tests may create databases. Without one, the tests that need it are skipped. */
export const POSTGRES = process.env.CARDMARK_TEST_POSTGRES;

export async function newDatabase() {
  const client = new Client(POSTGRES);
  const name = `cardmark_test_${randomBytes(6).toString('hex')}`;
  await client.connect();
  await client.query(`create database ${name}`).finally(() => client.end());
  return Object.assign(new URL(POSTGRES!), { pathname: name }).href;
}
