/** Spreads the protocol's arithmetic over the machine's cores, leaving the main thread free to answer requests. */
import { fromHex, itemAt } from '../crypto/bytes';
import { POINT_BYTES } from '../crypto/group';
import { X25519_BYTES } from '../crypto/x25519';
import { ProtocolError } from '../errors';
import { platform } from '../platform';
import { saleBinding, type Deposit, type SaleStart } from './sale/deposit';
import type { Tasks } from './tasks';

/** Each is about a tenth of a second's work. */
const POINTS_A_TASK = 1000;
const CARDS_A_TASK = 6000;
/** The tasks of one job that wait in the pool at once. */
const LANES = 2 * platform.threadCount;

export function run<Name extends keyof Tasks>(
  name: Name,
  input: Parameters<Tasks[Name]>[0],
): Promise<ReturnType<Tasks[Name]>> {
  return platform.runOnThread({ name, input }) as Promise<ReturnType<Tasks[Name]>>;
}

export interface Pacing {
  readonly onProgress?: (done: number, total: number) => void;
  /** Awaited before each chunk. Given this, a job keeps to one thread: it is meant for work that can wait. */
  readonly turn?: () => Promise<void>;
}

/**
 * Runs `job` over `0..count` in chunks, which are smaller than allowed if a thread would otherwise have none. Only a few
 * wait in the pool at once, so that concurrent jobs take turns.
 */
export async function inChunks<T>(
  count: number,
  mostInChunk: number,
  job: (from: number, to: number) => Promise<T>,
  { onProgress, turn }: Pacing = {},
): Promise<T[]> {
  const chunkSize = Math.min(mostInChunk, Math.ceil(count / LANES));
  const results: T[] = [];
  let next = 0;
  let done = 0;
  const lane = async (): Promise<void> => {
    while (next < count) {
      const from = next;
      const to = (next = Math.min(count, from + chunkSize));
      await turn?.();
      results[from / chunkSize] = await job(from, to);
      onProgress?.((done += to - from), count);
    }
  };
  await Promise.all(Array.from({ length: turn ? 1 : LANES }, lane));
  return results;
}

/** How many positions make a task, if each of their cards takes a multiplication. */
export function positionsATask(cards: number): number {
  return Math.ceil(CARDS_A_TASK / cards);
}

/**
 * `applyKeys` or `removeKeys` on all cores. It finishes every point before it complains and does not say which one
 * failed, since which points a party uses is its secret.
 *
 * @param what - The message that the points came in, for the error.
 */
export async function onPoints(
  name: 'applyKeys' | 'removeKeys',
  keys: readonly bigint[],
  points: Uint8Array,
  what: string,
): Promise<Buffer> {
  const parts = await inChunks(keys.length, POINTS_A_TASK, (from, to) =>
    // A copy, since a view would take its whole buffer to the other thread.
    run(name, {
      keys: keys.slice(from, to),
      points: new Uint8Array(points.subarray(from * POINT_BYTES, to * POINT_BYTES)),
    }),
  );
  const valid = parts.filter((part) => part !== undefined);
  if (valid.length < parts.length) throw new ProtocolError(`a point in ${what} is not in the prime-order group`);
  return Buffer.concat(valid);
}

/** `makeDeposit` on all cores. `secrets[j]` is the `a_i` of `positions[j]`. */
export async function makeDeposits(
  start: SaleStart,
  depositKey: string,
  positions: Uint32Array,
  secrets: readonly Uint8Array[],
): Promise<Deposit[]> {
  const fixed = { binding: saleBinding(start), judgeKey: new Uint8Array(fromHex(depositKey)) };
  const parts = await inChunks(positions.length, POINTS_A_TASK, (from, to) =>
    run('makeDeposits', {
      ...fixed,
      positions: positions.slice(from, to),
      secrets: new Uint8Array(Buffer.concat(secrets.slice(from, to))),
    }),
  );
  const made = Buffer.concat(parts);
  const half = (index: number): Uint8Array => itemAt(made, index, X25519_BYTES);
  return secrets.map((_, j) => ({ publicKey: half(2 * j), blinding: half(2 * j + 1) }));
}
