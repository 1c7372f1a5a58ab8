/** What a work's seed stands for. The Provider alone holds it, until it shows it to the Judge. */
import { fromHex, toHex } from '../crypto/bytes';
import { hash } from '../crypto/hash';
import { derive, KeyStream } from '../crypto/kdf';
import type { Biases, CodeShape } from '../tardos/types';
import type { Manifest } from './manifest';

export interface WorkSecret {
  readonly seed: Uint8Array;
  readonly biases: Biases;
}

export function markKey(workSeed: Uint8Array): Buffer {
  return derive(workSeed, 'mark-key');
}

/** What a medium needs to mark the work, to audit its split, and to read a leak of it. */
export function markingOf(
  { version, shape }: Pick<Manifest, 'version' | 'shape'>,
  { seed, biases }: WorkSecret,
): { key: Buffer; positions: number; version: 1 | 2; biases: Biases } {
  return { key: markKey(seed), positions: shape.positions, version, biases };
}

export function baseKey(workSeed: Uint8Array): Buffer {
  return derive(workSeed, 'base-key');
}

export function blockKey(workSeed: Uint8Array, position: number, bit: number): Buffer {
  return derive(workSeed, 'block-key', 2 * position + bit);
}

/** The positions that the Provider sees of every Buyer, and those that it never sees, each in rising order. */
export function splitPositions(workSeed: Uint8Array, shape: CodeShape): { halfword: Uint32Array; hidden: Uint32Array } {
  const order = new KeyStream(workSeed, 'halfword-positions').permutation(shape.positions);
  return { halfword: order.slice(0, shape.halfword).sort(), hidden: order.slice(shape.halfword).sort() };
}

/** Unsalted, since a Buyer checks it and the key is as random as a salt. */
export function commitToBaseKey(key: Uint8Array): string {
  return toHex(hash('commit-base-key', key));
}

export function commitmentsOf(workSeed: Uint8Array, originalHash: string): Manifest['commitments'] {
  const commit = (label: string, value: Uint8Array): string =>
    toHex(hash(`commit-${label}`, derive(workSeed, `salt-${label}`), value));
  return {
    original: commit('original', fromHex(originalHash)),
    markKey: commit('mark-key', markKey(workSeed)),
    seed: commit('seed', workSeed),
    baseKey: commitToBaseKey(baseKey(workSeed)),
  };
}
