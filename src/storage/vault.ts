/** Encrypts the secrets that a party stores, under a key derived from its account: AES-256-GCM with a random nonce. */
import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import type { BaseWallet } from 'ethers';
import { fromHex } from '../crypto/bytes';
import { derive } from '../crypto/kdf';
import { InputError } from '../errors';

const VERSION = 1;
const HEAD_BYTES = 1 + 12;
const TAG_BYTES = 16;

export class Vault {
  readonly #key: Buffer;

  constructor(account: BaseWallet) {
    this.#key = derive(fromHex(account.privateKey), 'vault-key');
  }

  /** @param place - Where the secret is kept. It opens nowhere else, so that stored values cannot be swapped. */
  lock(place: string, secret: Uint8Array): Buffer {
    const nonce = randomBytes(HEAD_BYTES - 1);
    const cipher = createCipheriv('aes-256-gcm', this.#key, nonce).setAAD(Buffer.from(place));
    return Buffer.concat([Uint8Array.of(VERSION), nonce, cipher.update(secret), cipher.final(), cipher.getAuthTag()]);
  }

  unlock(place: string, locked: Uint8Array): Buffer {
    if (locked[0] > VERSION) throw new InputError(`the stored ${place} is from a later cardmark: upgrade cardmark`);
    try {
      const nonce = locked.subarray(1, HEAD_BYTES);
      const cipher = createDecipheriv('aes-256-gcm', this.#key, nonce, { authTagLength: TAG_BYTES });
      cipher.setAAD(Buffer.from(place)).setAuthTag(locked.subarray(-TAG_BYTES));
      const secret = cipher.update(locked.subarray(HEAD_BYTES, -TAG_BYTES));
      cipher.final();
      if (locked[0] === VERSION) return secret;
    } catch {
      // Reported below.
    }
    throw new InputError(`the stored ${place} is damaged: restore a backup`);
  }
}
