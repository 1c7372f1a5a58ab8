import { writeFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { ProtocolError, UnknownVersionError } from '../../../../src/errors';
import { mediumOf } from '../../../../src/media';
import { box, boxesOf } from '../../../../src/media/image/files/iso-boxes';
import { MissingToolError } from '../../../../src/media/medium';
import { videoMedium } from '../../../../src/media/video';
import { videoAssembler } from '../../../../src/media/video/assembler';
import { hdrMetadataOf } from '../../../../src/media/video/files/colour-tags';
import { graftTracks } from '../../../../src/media/video/files/graft-tracks';
import { parseHead, serialiseHead } from '../../../../src/media/video/mark/assembly/base-format';
import { BlockWriter, GREATEST, readBlocks } from '../../../../src/media/video/mark/assembly/block-format';
import { sourceSchema } from '../../../../src/media/video/source-info';
import { rejects, scratch } from '../../../support/world';
import { fresh } from '../support';
import { HEADER } from '../synthetic';

const RUNS = { seed: 1, numRuns: 300 };

/** Cut short, and with some bytes overwritten. */
const damaged = (bytes: Uint8Array) =>
  fc
    .tuple(
      fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { maxLength: 4 }),
      fc.option(fc.nat(bytes.length), { freq: 2 }),
    )
    .map(([changes, length]) => {
      const copy = Buffer.from(bytes);
      for (const [at, value] of changes) copy[at] = value;
      return copy.subarray(0, length ?? undefined);
    });

async function worksOrRefuses(job: () => unknown) {
  try {
    await job();
  } catch (error) {
    if (!(error instanceof ProtocolError || error instanceof UnknownVersionError)) throw error;
  }
}

describe("a video's blocks", () => {
  const owners = Int32Array.of(0, 1, 1, 0, 2);
  const node = fc.oneof(fc.integer({ min: -GREATEST, max: GREATEST }), fc.constantFrom(-GREATEST, GREATEST, 0));
  function written(segments: number[][]) {
    const writer = new BlockWriter(owners, 3);
    for (const nodes of segments) writer.add(Int16Array.from(nodes));
    return [0, 1, 2].map((position) => writer.take(position, writer.bytesAt(position)));
  }

  it('give back any coefficients', () => {
    const property = fc.property(
      fc.array(fc.array(node, { minLength: 5, maxLength: 5 }), { maxLength: 40 }),
      (segments) => {
        expect(Array.from(readBlocks(written(segments), owners, segments.length), (nodes) => [...nodes])).to.deep.equal(
          segments,
        );
      },
    );
    fc.assert(property, RUNS);
  });

  it('take a bit a segment for a coefficient that stays', () => {
    expect(written(Array(800).fill([1, 2, 3, 4, 5]))[2].length).to.be.below(105);
  });

  it('give coefficients in range or a refusal when damaged', async () => {
    const blocks = written(Array.from({ length: 9 }, (_, i) => [i, 700 - 90 * i, 3, i * i, -200]));
    const read = (block: Uint8Array) =>
      [...readBlocks(blocks.with(1, block), owners, 9)].flatMap((nodes) => [...nodes]);
    const inRange = (block: Uint8Array) =>
      read(block).forEach((value) => expect(value).to.be.within(-GREATEST, GREATEST));
    await fc.assert(
      fc.asyncProperty(damaged(blocks[1]), (block) => worksOrRefuses(() => inRange(block))),
      RUNS,
    );
    expect(() => read(blocks[1].subarray(0, -1))).to.throw(ProtocolError);
  });
});

describe("the head of a video's base", () => {
  it('is read or refused when damaged', async () => {
    await fc.assert(
      fc.asyncProperty(damaged(serialiseHead(HEADER)), (head) => worksOrRefuses(() => parseHead(head))),
      RUNS,
    );
  });

  it("lets no text into ffmpeg's arguments, and no size that would exhaust memory", () => {
    const source = { ...HEADER.source, fields: 'prog,movie=x' };
    for (const change of [{ source }, { width: 8192, height: 8192 }, { segments: 1e6 }, { positions: 1e5 }]) {
      expect(() => parseHead(serialiseHead({ ...HEADER, ...change }))).to.throw(ProtocolError, /its header has a bad/);
    }
  });

  it('holds only HDR metadata that a Buyer accepts, whatever ffprobe says', () => {
    const value = fc.oneof(fc.constantFrom('1/2', '1/0', '-3', '1e30', 400), fc.anything({ maxDepth: 0 }));
    const property = fc.property(fc.record({ max_content: value, max_average: value, red_x: value }), (data) => {
      sourceSchema.parse({ ...HEADER.source, ...hdrMetadataOf([data]) });
    });
    fc.assert(property, RUNS);
  });
});

describe("grafting a base's tracks onto new pictures", () => {
  const words = (...values: number[]) => Buffer.from(new Uint32Array(values).buffer).swap32();
  const track = (handler: string, ...table: Buffer[]) =>
    box(
      'trak',
      box(
        'mdia',
        box('mdhd', words(0, 0, 0, 1000, 5000)),
        box('hdlr', words(0, 0), Buffer.from(handler)),
        box('minf', box('stbl', ...table)),
      ),
    );
  const sound = track(
    'soun',
    box('stsc', words(0, 2, 1, 2, 1, 2, 1, 1)),
    box('stsz', words(0, 0, 3, 1, 2, 3)),
    box('stco', words(0, 2, 8, 13)),
  );
  const base = Buffer.concat([
    box('mdat', Buffer.from('abc..def')),
    box('moov', box('mvhd', words(0, 0, 0, 1000, 5000)), track('vide'), sound),
  ]);
  const index = {
    at: 2 ** 33,
    bytes: box('moov', track('vide', box('stsd', words(0, 1), box('avc1', Buffer.alloc(78))))),
  };
  async function graft(file: Buffer) {
    const pieces: Uint8Array[] = [];
    const stored = { size: file.length, read: async (from: number, to: number) => file.subarray(from, to) };
    for await (const piece of graftTracks(stored, index, HEADER)) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  it('moves their chunks, beyond 4 GiB too', async () => {
    const [samples, movie] = boxesOf(await graft(base));
    expect(samples.body.toString()).to.equal('abcdef');
    expect(movie.body.includes(box('co64', words(0, 2, 2, 16, 2, 19)))).to.equal(true);
  });

  it('works or refuses when the base is damaged', async () => {
    await fc.assert(
      fc.asyncProperty(damaged(base), (file) => worksOrRefuses(() => graft(file))),
      { ...RUNS, numRuns: 1500 },
    );
  });
});

describe('a machine without ffmpeg', () => {
  const { PATH } = process.env;
  before(() => (process.env.PATH = scratch()));
  after(() => (process.env.PATH = PATH));

  it('says so of a video, and blames no file', async () => {
    const path = fresh();
    writeFileSync(path, box('ftyp', Buffer.from('isom\0\0\0\0')));
    for (const job of [() => mediumOf(path), () => videoMedium.open(path), () => videoAssembler.checkFormat!('mp4')]) {
      await rejects(job(), MissingToolError, /install ffmpeg$/);
    }
  });
});
