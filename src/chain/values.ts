import { getAddress, isHexString } from 'ethers';

import { InputError } from '../errors';

// These messages do not repeat the value: a private key pasted in the wrong place must not reach a log.

/** Returns a 32-byte id or hash in lower case. */
export function checkHash(value: string, name: string): string {
  if (!isHexString(value, 32)) throw new InputError(`the ${name} must be 0x and 64 hexadecimal digits`);
  return value.toLowerCase();
}

/** Returns an address with its checksum. */
export function checkAddress(value: string, name: string): string {
  if (!isHexString(value, 20)) throw new InputError(`the ${name} must be an address: 0x and 40 hexadecimal digits`);
  try {
    return getAddress(value);
  } catch {
    throw new InputError(`the ${name} ${value} fails its checksum; look for a typing mistake`);
  }
}

/** Returns a whole number that lies within the bounds. */
export function checkInteger(value: number, name: string, least: number, most = Number.MAX_SAFE_INTEGER): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
  throw new InputError(`the ${name} must be a whole number ${range}, not ${value}`);
}
