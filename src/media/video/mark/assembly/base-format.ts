/**
 * The base: the magic and a version byte, a length-prefixed JSON header, and an MP4 file. That holds the sound, the
 * subtitles and the chapters, and as its pictures the *remainder*: each frame less its segment's nodes.
 */
import { z } from 'zod';
import { checkBlockCount, checkPreamble, malformedBase, preambleOf } from '../../../base-checks';
import type { Size } from '../../../signal/plane';
import { MAX_PIXELS, MAX_SECONDS, MAX_SIDE, segmentAt, sourceSchema, TICKS } from '../../source-info';
import { VIDEO_BASE } from './base-kind';
import { readBlocks } from './block-format';
import { drawOwners, gridSize, roomFor } from './node-grid';
import { nodesOfEach } from './node-spectrum';

const PREAMBLE = preambleOf(VIDEO_BASE);
/** The header ends within this many bytes. */
export const HEAD_BYTES = 4096;

const side = z.int().min(2).max(MAX_SIDE).multipleOf(2);
const tick = z
  .int()
  .min(0)
  .max(MAX_SECONDS * TICKS);
const headerSchema = z
  .strictObject({
    width: side,
    height: side,
    depth: z.literal([8, 10]),
    source: sourceSchema,
    /** When the first frame is shown. Segments count from here. */
    firstTick: tick,
    segments: z
      .int()
      .min(1)
      .max(segmentAt(MAX_SECONDS * TICKS)),
    positions: z.int().positive(),
    layoutSeed: z.string().regex(/^[0-9a-f]{64}$/),
  })
  .refine(({ width, height }) => width * height <= MAX_PIXELS, { path: ['width'] })
  .refine((header) => header.positions <= roomFor(header, header.segments), { path: ['positions'] });

export type BaseHeader = z.infer<typeof headerSchema>;

export interface Base {
  readonly header: BaseHeader;
  /** Where the MP4 file starts. */
  readonly offset: number;
  readonly nodes: Size;
  readonly owners: Int32Array;
}

/** All that comes before the MP4 file. */
export function serialiseHead(header: BaseHeader): Buffer {
  const json = Buffer.from(JSON.stringify(header));
  const length = Buffer.alloc(4);
  length.writeUInt32BE(json.length);
  return Buffer.concat([PREAMBLE, length, json]);
}

/** @param head - The base's first `HEAD_BYTES`, or all of a shorter one. */
export function parseHead(head: Buffer): Base {
  checkPreamble(VIDEO_BASE, head);
  const start = PREAMBLE.length + 4;
  const offset = head.length < start ? Infinity : start + head.readUInt32BE(PREAMBLE.length);
  if (offset > head.length) throw malformedBase(VIDEO_BASE, 'its header does not end');
  let json: unknown;
  try {
    json = JSON.parse(head.toString('utf8', start, offset));
  } catch {
    throw malformedBase(VIDEO_BASE, 'its header is not JSON');
  }
  const { data: header, error } = headerSchema.safeParse(json);
  if (error) {
    throw malformedBase(VIDEO_BASE, `its header has a bad ${error.issues[0].path.slice(0, 2).join('.') || 'shape'}`);
  }
  const nodes = gridSize(header, header.positions, header.segments);
  const owners = drawOwners(Buffer.from(header.layoutSeed, 'hex'), nodes, header.positions);
  return { header, offset, nodes, owners };
}

/** The coefficients of each segment in turn. */
export function coefficientsOf({ header, owners }: Base, blocks: readonly Uint8Array[]): Generator<Int16Array> {
  checkBlockCount(VIDEO_BASE, blocks, header.positions);
  return readBlocks(blocks, owners, header.segments);
}

export function nodesOf(base: Base, blocks: readonly Uint8Array[]): Generator<Float32Array> {
  return nodesOfEach(base.nodes, coefficientsOf(base, blocks));
}
