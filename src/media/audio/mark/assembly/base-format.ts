/**
 * The base: a work with its marked chips taken out. Its bass, treble and stereo width would still be worth hearing, so
 * it is encrypted under a key that is shared out among the blocks.
 *
 * The file is the magic and a version byte, then under AES-256-CTR a length-prefixed JSON header and, for each stretch,
 * its levels, its angles unless it is mono, a byte that gives the width of a sample, and each channel's samples.
 */
import { z } from 'zod';
import { ByteReader } from '../../../../crypto/byte-reader';
import { oneTimeCipher } from '../../../../crypto/kdf';
import { platform } from '../../../../platform';
import type { StreamCipher } from '../../../../platform/types';
import { checkBlockCount, checkBlockLengths, checkPreamble, malformedBase, preambleOf } from '../../../base-checks';
import { MAX_RATE, MAX_SAMPLE, MAX_SECONDS, MIN_RATE } from '../../sound-stream';
import { MAX_TAG_BYTES, sourceSchema } from '../../source-info';
import { MAX_CHANNELS } from '../../speakers';
import { AUDIO_BASE, audioBase } from './base-kind';
import { baseKeyOf, blockBytes } from './block-format';
import { frameCount } from './chip-grid';
import { ChipLayout } from './chip-layout';

const PREAMBLE = preambleOf(AUDIO_BASE);
/** Buffers of this size come from the heap, and not from the system. */
const CIPHER_BYTES = 1 << 16;
export const MAX_HEADER_BYTES = 4 * MAX_TAG_BYTES;

const headerSchema = z
  .strictObject({
    rate: z.int().min(MIN_RATE).max(MAX_RATE),
    channels: z.int().min(1).max(MAX_CHANNELS),
    length: z.int().positive(),
    positions: z.int().positive(),
    peak: z.number().min(0).max(MAX_SAMPLE),
    source: sourceSchema,
  })
  .refine(({ rate, length }) => length <= MAX_SECONDS * rate, { path: ['length'] });

export type BaseHeader = z.infer<typeof headerSchema>;

/** A base's bytes, wherever they are kept. A base is as large as a WAV file, so it is streamed. */
export interface StoredBase {
  /** Its first bytes: enough for the magic and the version, if it has that many. */
  head(): Promise<Buffer>;
  /** Each run of bytes lasts until the next is asked for. */
  bytesFrom(start: number): AsyncIterable<Uint8Array>;
}

/** A base that its blocks have opened. */
export interface Base {
  readonly stored: StoredBase;
  readonly version: number;
  readonly key: Uint8Array;
  readonly header: BaseHeader;
  readonly layout: ChipLayout;
}

/** Each run of bytes lasts until the next is asked for. */
export function* throughCipher(cipher: StreamCipher, bytes: Uint8Array): Generator<Buffer> {
  for (let at = 0; at < bytes.length; at += CIPHER_BYTES) {
    const run = cipher.update(bytes.subarray(at, at + CIPHER_BYTES));
    yield run;
    platform.release(run);
  }
}

export function deciphered(stored: StoredBase, key: Uint8Array): ByteReader {
  async function* bytes(): AsyncGenerator<Buffer> {
    const cipher = oneTimeCipher(key);
    for await (const piece of stored.bytesFrom(PREAMBLE.length)) yield* throughCipher(cipher, piece);
  }
  return new ByteReader(bytes());
}

export async function take(reader: ByteReader, length: number): Promise<Buffer> {
  const bytes = await reader.take(length);
  if (bytes.length < length) throw malformedBase(AUDIO_BASE, 'it ends early');
  return bytes;
}

export async function takeInto(reader: ByteReader, out: Uint8Array): Promise<void> {
  if ((await reader.fill(out)) < out.length) throw malformedBase(AUDIO_BASE, 'it ends early');
}

export async function takeHeader(reader: ByteReader): Promise<BaseHeader> {
  const wrongKey = malformedBase(AUDIO_BASE, 'these blocks do not open it');
  const size = (await take(reader, 4)).readUInt32BE();
  if (size > MAX_HEADER_BYTES) throw wrongKey;
  const text = (await take(reader, size)).toString();
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    throw wrongKey;
  }
  const { data, error } = headerSchema.safeParse(json);
  if (error)
    throw malformedBase(AUDIO_BASE, `its header has a bad ${error.issues[0].path.slice(0, 2).join('.') || 'shape'}`);
  return data;
}

/** Opens a base with one version of each block, and checks that they are of a size with it. */
export async function openBase(stored: StoredBase, blocks: readonly Uint8Array[]): Promise<Base> {
  const head = await stored.head();
  const kind = audioBase(head[AUDIO_BASE.magic.length]);
  checkPreamble(kind, head);
  // Only now, so that the blocks of a later version are not taken for malformed ones.
  const key = baseKeyOf(blocks);
  const reader = deciphered(stored, key);
  const header = await takeHeader(reader).finally(() => reader.close());
  const { positions } = header;
  checkBlockCount(AUDIO_BASE, blocks, positions);
  const frames = frameCount(header);
  checkBlockLengths(AUDIO_BASE, blocks, blockBytes(frames, positions));
  return { stored, version: kind.version, key, header, layout: new ChipLayout(frames, positions) };
}
