import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { audioMedium } from '../../../src/media/audio';
import { audioAssembler } from '../../../src/media/audio/assembler';
import { openRecording } from '../../../src/media/audio/files/decode';
import { writeWav } from '../../../src/media/audio/files/wav-writer';
import { lengthOf, recut, type Piece } from '../../../src/media/audio/sound-stream';
import type { Encoding } from '../../../src/media/audio/source-info';
import { composeTune, type Tune } from '../../../src/media/demo/compose-tune';
import type { BlockPair, Marking, Original, Reading } from '../../../src/media/medium';
import { seededRandom } from '../../../src/tardos';

let folder: string | undefined;
let count = 0;

/** A new path in a folder that goes when the process ends. */
export function scratch(ending = ''): string {
  if (!folder) {
    const made = (folder = mkdtempSync(join(tmpdir(), 'cardmark-audio-')));
    process.on('exit', () => rmSync(made, { recursive: true, force: true }));
  }
  return join(folder, `${count++}${ending}`);
}

export function sharedAudio(name: string): string | undefined {
  const path = resolve(__dirname, '../../../../shared/media/audio', name);
  return existsSync(path) ? path : undefined;
}

export function hasFfmpeg(): boolean {
  return spawnSync('ffmpeg', ['-version']).status === 0;
}

export function ffmpeg(ending: string, ...args: string[]): string {
  const path = scratch(ending);
  execFileSync('ffmpeg', ['-v', 'error', ...args, path]);
  return path;
}

/** A file with no extension. Text is taken as one byte a character. */
export async function file(...parts: (Uint8Array | string)[]): Promise<string> {
  const path = scratch();
  await writeFile(
    path,
    Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part, 'latin1') : part))),
  );
  return path;
}

export function junk(length: number, seed = 1): Buffer {
  const random = seededRandom(seed);
  return Buffer.from(new Uint8Array(length).map(() => random.below(256)));
}

export async function tune(options: Partial<Tune> = {}): Promise<string> {
  const path = scratch('.wav');
  await composeTune(path, { seed: 1, seconds: 3, rate: 22050, channels: 1, ...options });
  return path;
}

export async function load(path: string): Promise<Piece> {
  const sound = await openRecording(path);
  for await (const piece of recut(sound.pieces(), await lengthOf(sound))) return piece;
  throw new Error(`${path} is empty`);
}

export async function save(piece: Piece, rate = 22050, encoding: Encoding = 'int16', chunks?: Buffer): Promise<string> {
  const path = scratch('.wav');
  await writeWav(path, { rate, channels: piece.length, length: piece[0].length, encoding }, [piece], chunks);
  return path;
}

/** 5.1 with speakers at the side: another tune in each channel, and silence in the low-frequency one. */
export async function surround(seconds: number): Promise<string> {
  const piece: Float32Array[] = [];
  for (const seed of [1, 2, 3, 4, 5]) piece.push(...(await load(await tune({ seconds, seed }))));
  const [path, { length }] = [scratch('.wav'), piece[0]];
  piece.splice(3, 0, new Float32Array(length));
  await writeWav(path, { rate: 22050, channels: 6, length, encoding: 'int16', speakers: 0x60f }, [piece]);
  return path;
}

export function joined(...parts: Float32Array[]): Float32Array {
  const whole = new Float32Array(parts.reduce((sum, { length }) => sum + length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

export interface Work {
  readonly path: string;
  readonly original: Original;
  readonly marking: Marking;
  readonly base: string;
  readonly blocks: BlockPair[];
}

export interface Copy {
  readonly path: string;
  readonly bits: number[];
}

export async function publish(path: string, positions = 200, version: 1 | 2 = 2): Promise<Work> {
  const [original, base] = [await audioMedium.open(path), scratch()];
  const marking = { key: new Uint8Array(32).fill(7), positions, version };
  return { path, original, marking, base, blocks: await original.split(marking, base) };
}

export async function sell({ base, blocks }: Work, seed = 1, format?: string): Promise<Copy> {
  const random = seededRandom(seed);
  const bits = blocks.map(() => random.below(2));
  const held = blocks.map((pair, position) => pair[bits[position]]);
  return { path: await audioAssembler.assemble(base, held, scratch(), format), bits };
}

/** Asserts that a leak reads as these bits, but for a share of `errors`. */
export async function assertReads(
  { original, marking }: Pick<Work, 'original' | 'marking'>,
  leak: string,
  bits: readonly number[],
  errors = 0.01,
): Promise<Extract<Reading, { kind: 'marked' }>> {
  const reading = await original.read(marking, leak);
  assert.ok(reading.kind === 'marked', `the leak reads as ${reading.kind}`);
  const wrong = bits.filter((bit, position) => Number(reading.word.values[position] > 0) !== bit).length;
  assert.ok(wrong <= errors * bits.length, `${wrong} of ${bits.length} bits are wrong`);
  return reading;
}
