/**
 * The base: a work with its marked chips taken out. Its bass, treble and stereo width would still be worth hearing, so
 * it is encrypted under a key that is shared out among the blocks.
 *
 * The file is the magic and a version byte, then under AES-256-CTR a length-prefixed JSON header and, for each stretch,
 * its levels, its angles if it is stereo, a byte that gives the width of a sample, and each channel's samples.
 */
import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { z } from 'zod';
import { ByteReader } from '../../../../crypto/byte-reader';
import { uint32 } from '../../../../crypto/hash';
import { oneTimeCipher } from '../../../../crypto/kdf';
import { ProtocolError, UnknownVersionError } from '../../../../errors';
import { readHead } from '../../../input-file';
import { MAX_SAMPLE, packIntegers, unpackIntegers } from '../../files/pcm';
import { BASE_MAGIC } from '../../files/recognise-format';
import { AudioError, blankPiece, MAX_RATE, MAX_SECONDS, MIN_RATE, recut } from '../../sound-stream';
import type { Piece, Sound } from '../../sound-stream';
import { MAX_TAG_BYTES, sourceSchema, stepsOf } from '../../source-info';
import type { SoundAnalysis } from '../analyse-sound';
import { baseKeyOf, blockBytes } from './block-format';
import { ANGLES, BANDS, frameCount, hopAt, LEVELS, type Shaping } from './chip-grid';
import { ChipLayout } from './chip-layout';
import { STRETCH, ChipSynthesiser } from './chip-synthesis';

/** It stands for the mark too: the Judge makes a work again, so any change to either needs a new version. */
const VERSION = 1;
const PREAMBLE = Buffer.concat([Buffer.from(BASE_MAGIC), Uint8Array.of(VERSION)]);
const MAX_HEADER_BYTES = 4 * MAX_TAG_BYTES;

const headerSchema = z
  .strictObject({
    rate: z.int().min(MIN_RATE).max(MAX_RATE),
    channels: z.int().min(1).max(2),
    length: z.int().positive(),
    positions: z.int().positive(),
    peak: z.number().min(0).max(MAX_SAMPLE),
    source: sourceSchema,
  })
  .refine(({ rate, length }) => length <= MAX_SECONDS * rate, { path: ['length'] });

export type BaseHeader = z.infer<typeof headerSchema>;

/** A base, with the key that opens it. */
export interface Base {
  readonly path: string;
  readonly key: Uint8Array;
  readonly header: BaseHeader;
}

function malformed(cause: string): ProtocolError {
  return new ProtocolError(`the recording's base is malformed: ${cause}`);
}

/** Whole steps, so that the base says no more of the original's samples than a copy does. */
function packRest(piece: Piece, taken: readonly Float64Array[], scale: number): Buffer {
  const { length } = piece[0];
  const rest = new Int32Array(piece.length * length);
  let bits = 0;
  for (let channel = 0; channel < piece.length; channel++) {
    const [samples, part] = [piece[channel], taken[channel]];
    for (let i = 0; i < length; i++) {
      const value = Math.floor(samples[i] * scale + 0.5) - Math.floor(part[i] * scale + 0.5);
      rest[channel * length + i] = value;
      bits |= value ^ (value >> 31);
    }
  }
  const width = Math.ceil((33 - Math.clz32(bits)) / 8);
  return Buffer.concat([Uint8Array.of(width), packIntegers(rest, width)]);
}

export async function writeBase({ path, key, header }: Base, sound: Sound, analysis: SoundAnalysis): Promise<void> {
  const hop = hopAt(header.rate);
  const synthesiser = new ChipSynthesiser(hop, header.channels, analysis.steps, 0.5);
  const cipher = oneTimeCipher(key);
  async function* bytes(): AsyncGenerator<Buffer> {
    const text = Buffer.from(JSON.stringify(header));
    if (text.length > MAX_HEADER_BYTES)
      throw new AudioError('the tags of this recording are too large to keep: remove some');
    yield Buffer.concat([PREAMBLE, cipher.update(uint32(text.length)), cipher.update(text)]);
    let done = 0;
    for await (const piece of recut(sound.pieces(), STRETCH * hop)) {
      const from = (done / hop) * BANDS;
      const [levels, angles] = [analysis.levels, analysis.angles].map((all) =>
        all.subarray(from, from + STRETCH * BANDS),
      );
      const rest = packRest(piece, synthesiser.next({ levels, angles }), stepsOf(header.source.encoding));
      yield cipher.update(Buffer.concat(header.channels === 2 ? [levels, angles, rest] : [levels, rest]));
      done += piece[0].length;
    }
    if (done !== header.length) throw new AudioError('the recording changed while it was being read: run this again');
  }
  await pipeline(bytes, createWriteStream(path));
}

function deciphered(path: string, key: Uint8Array): ByteReader {
  async function* bytes(): AsyncGenerator<Buffer> {
    const cipher = oneTimeCipher(key);
    for await (const piece of createReadStream(path, { start: PREAMBLE.length, highWaterMark: 1 << 18 })) {
      yield cipher.update(piece as Buffer);
    }
  }
  return new ByteReader(bytes());
}

async function take(reader: ByteReader, length: number): Promise<Buffer> {
  const bytes = await reader.take(length);
  if (bytes.length < length) throw malformed('it ends early');
  return bytes;
}

async function takeHeader(reader: ByteReader): Promise<BaseHeader> {
  const wrongKey = malformed('these blocks do not open it');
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
  if (error) throw malformed(`its header has a bad ${error.issues[0].path.slice(0, 2).join('.') || 'shape'}`);
  return data;
}

/** Opens a base with one version of each block, and checks that they are of a size with it. */
export async function openBase(path: string, blocks: readonly Uint8Array[]): Promise<Base & { layout: ChipLayout }> {
  const head = await readHead(path);
  const at = BASE_MAGIC.length;
  if (head.length <= at || head.toString('latin1', 0, at) !== BASE_MAGIC) throw malformed('wrong signature');
  if (head[at] !== VERSION) throw new UnknownVersionError("recording's base", head[at]);
  // Only now, so that the blocks of a later version are not taken for malformed ones.
  const key = baseKeyOf(blocks);
  const reader = deciphered(path, key);
  const header = await takeHeader(reader).finally(() => reader.close());
  const { positions } = header;
  if (blocks.length !== positions) {
    throw new ProtocolError(`the recording has ${positions} blocks, not ${blocks.length}`);
  }
  const frames = frameCount(header);
  const size = blockBytes(frames, positions);
  const odd = blocks.find((block) => block.length !== size);
  if (odd) throw new ProtocolError(`a block of this recording has ${size} bytes, not ${odd.length}`);
  return { path, key, header, layout: new ChipLayout(frames, positions) };
}

function addRest(rest: Int32Array, part: Float64Array, scale: number, samples: Float32Array): void {
  const [most, step] = [MAX_SAMPLE, 1 / scale];
  for (let i = 0; i < samples.length; i++) {
    const sample = (rest[i] + Math.floor(part[i] * scale + 0.5)) * step;
    samples[i] = sample > most ? most : sample < -most ? -most : sample;
  }
}

/**
 * The base with chips put back.
 *
 * @param offset - 0 for the steps of a Buyer's blocks; ½ for the lower step of each pair, which gives the original.
 * @param seen - Receives the shaping of each stretch, with the index of its first cell.
 */
export function addChips(
  { path, key, header }: Base,
  steps: Int8Array,
  offset: number,
  seen?: (shaping: Shaping, firstCell: number) => void,
): Sound {
  const { rate, channels, length } = header;
  const hop = hopAt(rate);
  async function* pieces(): AsyncGenerator<Piece> {
    const synthesiser = new ChipSynthesiser(hop, channels, steps, offset);
    const reader = deciphered(path, key);
    try {
      await takeHeader(reader);
      for (let done = 0; done < length; done += STRETCH * hop) {
        const cells = BANDS * Math.max(0, Math.min(STRETCH, frameCount(header) - done / hop));
        const levels = await take(reader, cells);
        const angles = channels === 2 ? await take(reader, cells) : new Uint8Array(cells);
        const [width] = await take(reader, 1);
        if (levels.some((level) => level >= LEVELS) || angles.some((angle) => angle >= ANGLES)) {
          throw malformed('a level or an angle is out of range');
        }
        if (width < 1 || width > 4) throw malformed(`it claims ${width} bytes a sample`);
        seen?.({ levels, angles }, (done / hop) * BANDS);
        const piece = blankPiece(channels, Math.min(STRETCH * hop, length - done));
        const added = synthesiser.next({ levels, angles });
        for (const [channel, samples] of piece.entries()) {
          const rest = unpackIntegers(await take(reader, width * samples.length), width);
          addRest(rest, added[channel], stepsOf(header.source.encoding), samples);
        }
        yield piece;
      }
      if ((await reader.take(1)).length > 0) throw malformed('it goes on after its last sample');
    } finally {
      await reader.close();
    }
  }
  return { rate, channels, pieces };
}
