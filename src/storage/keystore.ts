/** A party's Ethereum account, kept in a Web3 Secret Storage file. */
import { randomBytes, scryptSync } from 'node:crypto';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { decryptKeystoreJson, encryptKeystoreJson, isError, scrypt, Wallet } from 'ethers';
import { toHex } from '../crypto/bytes';
import { InputError } from '../errors';
import { exists, writeWhole } from './files';

/** scrypt's cost. A generated passphrase has 256 bits, and gains nothing from being slow to try. */
const COST = { chosen: 2 ** 17, generated: 2 ** 4 };

try {
  // The same function as ethers's own, and several times faster.
  scrypt.register((password, salt, N, r, p, length) =>
    Promise.resolve(scryptSync(password, salt, length, { N, r, p, maxmem: 2 ** 31 })),
  );
} catch {
  // The program around us has locked ethers, whose own will do.
}

async function create(keystore: string, passphraseFile: string, password?: string): Promise<Wallet> {
  const account = new Wallet(toHex(randomBytes(32)));
  const passphrase = password ?? randomBytes(32).toString('hex');
  await (password === undefined ? writeWhole(passphraseFile, passphrase) : rm(passphraseFile, { force: true }));
  const N = password === undefined ? COST.generated : COST.chosen;
  const { address, privateKey } = account;
  await writeWhole(keystore, await encryptKeystoreJson({ address, privateKey }, passphrase, { scrypt: { N } }));
  return account;
}

/**
 * Opens the account in a home, or makes one. Made without a password, it is encrypted under a random passphrase that
 * lies beside it, and is then as safe as the folder.
 */
export async function openAccount(home: string, password?: string): Promise<Wallet> {
  const keystore = join(home, 'keystore.json');
  const passphraseFile = join(home, 'passphrase');
  if (password === '') throw new InputError('the password is empty: give one, or none at all');
  if (!(await exists(keystore))) return create(keystore, passphraseFile, password);

  const passphrase = (await exists(passphraseFile)) ? await readFile(passphraseFile, 'utf8') : password;
  if (passphrase === undefined) {
    throw new InputError(`${keystore} needs its password: set CARDMARK_PASSWORD, or give --password-file`);
  }
  const json = await readFile(keystore, 'utf8');
  try {
    return new Wallet((await decryptKeystoreJson(json, passphrase)).privateKey);
  } catch (error) {
    const wrong = isError(error, 'INVALID_ARGUMENT') && error.argument === 'password';
    throw new InputError(
      wrong
        ? `that is not the password of ${keystore}: check CARDMARK_PASSWORD or --password-file`
        : `${keystore} is damaged: restore a backup`,
    );
  }
}
