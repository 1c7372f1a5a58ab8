/** The platform on Node: OpenSSL, native libsodium and worker threads. */
import { checkPrimeSync, createCipheriv, createHash, randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { loadNative } from '../../native';
import type { Platform, Sodium } from '../types';
import { powersModulo } from './power';
import { proxiedFetch } from './proxied-fetch';
import { release } from './release';
import { runOnThread, threadCount } from './thread-pool';
import { zlib } from './zlib';

const ZERO_IV = Buffer.alloc(16);

export const platform: Platform = {
  sodium: loadNative('sodium-native', () => createRequire(__filename)('sodium-native') as Sodium),
  zlib,
  randomBytes,
  startSha256: () => createHash('sha256'),
  startAesCtr: (key) => createCipheriv('aes-256-ctr', key, ZERO_IV),
  release,
  powersModulo,
  isPrime: checkPrimeSync,
  fetch: proxiedFetch,
  threadCount,
  runOnThread,
};
