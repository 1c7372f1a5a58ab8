import { setImmediate } from 'node:timers/promises';

const A_TURN = 1000;

/** Maps a long list, and lets a server in the same process answer its requests meanwhile. */
export async function mapInTurns<T, R>(items: readonly T[], map: (item: T, index: number) => R): Promise<R[]> {
  const mapped: R[] = [];
  for (const [index, item] of items.entries()) {
    if (index % A_TURN === A_TURN - 1) await setImmediate();
    mapped.push(map(item, index));
  }
  return mapped;
}
