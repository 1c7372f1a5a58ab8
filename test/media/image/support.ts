/** Sells a picture with the medium alone: no cards, no chain. */
import assert from 'node:assert/strict';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import sharp, { type Sharp } from 'sharp';
import { drawPicture } from '../../../src/media/demo/draw-picture';
import { imageMedium } from '../../../src/media/image';
import { imageAssembler } from '../../../src/media/image/assembler';
import type { Reading } from '../../../src/media/medium';
import { seededRandom } from '../../../src/tardos';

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

export async function publish(path: string, positions = 200) {
  const marking = { key: new Uint8Array(32).fill(1), positions, version: 2 as const };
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
      const random = seededRandom(seed);
      const bits = blocks.map(() => random.below(2));
      const chosen = blocks.map((pair, i) => pair[bits[i]]);
      return { bits, file: await imageAssembler.assemble(base, chosen, fresh('copy'), format) };
    },
  };
}

export type Work = Awaited<ReturnType<typeof publish>>;

/** Checks that a reading gives at least this share of the bits. Chance gives half. */
export function assertReads(reading: Reading, bits: readonly number[], share = 0.95) {
  assert.ok(reading.kind === 'marked', `the leak was taken for ${reading.kind}`);
  const right = bits.filter((bit, i) => (2 * bit - 1) * reading.word.values[i] > 0).length;
  assert.ok(right >= share * bits.length, `${right} of ${bits.length} bits were read`);
  return reading;
}
