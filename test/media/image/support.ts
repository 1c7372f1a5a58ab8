/** Sells a picture with the medium alone: no cards, no chain. */
import assert from 'node:assert/strict';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import sharp, { type Sharp } from 'sharp';
import type { Loot } from '../../../scripts/eval/attack';
import { drawPicture } from '../../../src/media/demo/draw-picture';
import { imageMedium } from '../../../src/media/image';
import { imageAssembler } from '../../../src/media/image/assembler';
import type { Reading } from '../../../src/media/medium';
import { drawBiases, drawFingerprint, seededRandom } from '../../../src/tardos';

const root = mkdtempSync(join(tmpdir(), 'cardmark-image-'));
process.on('exit', () => rmSync(root, { recursive: true, force: true }));
// sharp would otherwise go on serving a file that a test has since overwritten.
sharp.cache(false);

let made = 0;
export function fresh(name = 'file'): string {
  return join(root, `${made++}-${name}`);
}

/** A folder of real files kept beside the repository, if it is there. */
export function sharedMedia(folder: string): string | undefined {
  const path = join(__dirname, '../../../../shared/media', folder);
  return existsSync(path) ? path : undefined;
}

const pictures = new Map<string, Promise<string>>();

export function picture(width = 288, height = 192, seed = 1): Promise<string> {
  const name = `${width}x${height}-${seed}.png`;
  const path = join(root, name);
  if (!pictures.has(name))
    pictures.set(
      name,
      drawPicture(path, { seed, width, height }).then(() => path),
    );
  return pictures.get(name)!;
}

export async function save(pipeline: Sharp): Promise<string> {
  const path = fresh();
  await pipeline.toFile(path);
  return path;
}

export async function publish(path: string, positions = 200, version: 1 | 2 = 2) {
  const biases = drawBiases({ positions, cards: 12 }, seededRandom(0));
  const marking = { key: new Uint8Array(32).fill(1), positions, version, biases };
  const original = await imageMedium.open(path);
  const base = fresh('base');
  const blocks = await original.split(marking, base);
  return {
    path,
    marking,
    original,
    base,
    blocks,
    read: (leak: string) => original.read(marking, leak),
    async sell(seed = 1, format?: string) {
      const bits = [...drawFingerprint(biases, seededRandom(seed))];
      const chosen = blocks.map((pair, i) => pair[bits[i]]);
      return { bits, blocks: chosen, file: await imageAssembler.assemble(base, chosen, fresh('copy'), format) };
    },
  };
}

export type Work = Awaited<ReturnType<typeof publish>>;

/** What the Buyer of a copy holds, for the evaluation's leakers. */
export function lootOf({ path, base }: Work, { blocks }: { blocks: Uint8Array[] }): Loot {
  return { original: path, copies: [], basePath: base, blocks: [blocks], stem: fresh(), random: seededRandom(1) };
}

/** The share of the bits that a reading gives. Without a mark it is a half, as for guessing. */
export function shareRead(reading: Reading, bits: readonly number[]): number {
  if (reading.kind !== 'marked') return 0.5;
  return bits.filter((bit, i) => (2 * bit - 1) * reading.word.values[i] > 0).length / bits.length;
}

/** Checks that a reading gives at least this share of the bits. Chance gives half. */
export function assertReads(reading: Reading, bits: readonly number[], share = 0.95) {
  assert.ok(reading.kind === 'marked', `the leak was taken for ${reading.kind}`);
  const right = shareRead(reading, bits);
  assert.ok(right >= share, `${right} of the bits were read`);
  return reading;
}
