/** A Provider that makes its own collection and its own evidence, honestly except where a test says otherwise. */
import { createWriteStream, readFileSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { inflateSync } from 'node:zlib';
import { fileMarking, JoinedSplit } from '../../src/media/collection';
import { imageMedium } from '../../src/media/image';
import { imageAssembler } from '../../src/media/image/assembler';
import { HOLE_BYTES, writeHeader, writePart } from '../../src/media/pdf/mark/assembly/base-format';
import { NO_KEY } from '../../src/media/pdf/mark/assembly/object-cipher';
import { commitToFiles } from '../../src/protocol/dispute/shown-files';
import { PIECE_BYTES, PieceHashes } from '../../src/protocol/package-pieces';
import { digest, readPieces } from '../../src/storage/files';
import { RogueProvider } from '../disputes/rogue-provider';
import { picture, type World } from '../support/world';

export const NAMES = ['a.png', 'b.png', 'c.png'];

/** A PDF whose page is one link, with a digit in its address for each of the Buyer's bits. Returns its blocks. */
function tellingDocument(positions: number, basePath: string) {
  const start = '5 0 <</Subtype/Link/Rect[0 0 99 99]/A<</S/URI/URI(https://provider.invalid/?';
  const holes = Buffer.alloc(HOLE_BYTES * positions);
  for (let i = 0; i < positions; i++) {
    holes.writeUInt32BE(start.length, HOLE_BYTES * i);
    holes.writeUInt32BE(i, HOLE_BYTES * i + 4);
  }
  const objects = [
    '<</Type/Catalog/Pages 2 0 R>>',
    '<</Type/Pages/Count 1/Kids[3 0 R]>>',
    '<</Type/Page/Parent 2 0 R/MediaBox[0 0 99 99]/Annots[5 0 R]>>',
  ];
  const [entries, text] = ['/Type/ObjStm/N 1/First 4', `${start})>>>>`].map((one) => Buffer.from(one));
  const parts = [
    writeHeader({ positions, version: '1.7', objects: 5, trailer: Buffer.from('/Root 1 0 R') }),
    ...objects.map((object) => writePart({ TAG: 'ready', data: Buffer.from(object) })),
    writePart({ TAG: 'template', data: { key: NO_KEY, entries, holes, text } }),
    writePart({ TAG: 'contained', data: { container: 4, index: 0 } }),
  ];
  writeFileSync(basePath, Buffer.concat(parts));
  return Array(positions).fill([Buffer.alloc(5), Buffer.of(1, 255, 255, 255, 255)]);
}

/** What the Provider's server hears when a Buyer clicks in that document. */
export function bitsInLink(path: string) {
  const copy = readFileSync(path);
  const link = inflateSync(copy.subarray(copy.indexOf('stream\n') + 7)).toString();
  return [...link.match(/\?([01]+)/)![1]].map(Number);
}

export class RogueCollection {
  rogue!: RogueProvider;
  readonly files = [];

  /** @param cheat - For each file: its `blocks`, the index of its `key`, and the name that the package `lists`; the `whole` blocks; and whether to add a telling `document`. */
  static async publish(
    world: World,
    { blocks = (b) => b, key = (i) => i, lists = (name) => name, whole = (b) => b, document = false, ...terms } = {},
  ) {
    const made = new RogueCollection();
    async function split(marking, basePath: string) {
      const joined = new JoinedSplit(marking.positions);
      for (const [index, name] of NAMES.entries()) {
        const [path, base] = [await picture(index + 1), world.path('base')];
        const pairs = blocks(await (await imageMedium.open(path)).split(fileMarking(marking, key(index)), base), index);
        await joined.add(lists(name), base, { medium: 'image', blocks: pairs });
        const { hash } = await digest('original', readPieces(path));
        made.files.push({ index, name, medium: 'image', hash, path, base, pairs });
      }
      if (document) {
        const base = world.path('base');
        await joined.add('terms.pdf', base, { medium: 'pdf', blocks: tellingDocument(marking.positions, base) });
        made.files.push({ name: 'terms.pdf', medium: 'pdf', hash: made.files[0].hash });
      }
      await pipeline(Readable.from(joined.base()), createWriteStream(basePath));
      // The Provider's own reading is only a claim, so it claims a blank one.
      const original = { read: async () => ({}) };
      return { original, hash: commitToFiles(made.files).root, blocks: joined.blocks() };
    }
    made.rogue = await RogueProvider.publish(world, { split, blocks: whole, medium: 'collection', ...terms });
    return made;
  }

  /** One file of a copy with any bits at all. */
  forge(index: number, bits: ArrayLike<number>) {
    const { base, pairs } = this.files[index];
    return imageAssembler.assemble(
      base,
      pairs.map((pair, i) => pair[bits[i]]),
      this.rogue.world.path('forgery'),
    );
  }

  /**
   * @param leaks - The index of each file to show, and its leaks.
   * @param cheat - Changes each `file` shown, which `pieces` are, the `packed` bytes, or the `shown` part of the statement.
   */
  accuse(
    sale,
    leaks: [number, string[]][],
    { file = (f) => f, pieces = (p) => p, packed = (b) => b, shown = (s) => s } = {},
  ) {
    const { root, proofOf } = commitToFiles(this.files);
    const files = leaks.map(([index, paths]) => {
      const one = file({ ...this.files[index], proof: proofOf(index) });
      return { ...one, bytes: readFileSync(one.path).length, leaks: paths.map((path) => readFileSync(path).length) };
    });
    const published = this.rogue.blobs.get(this.rogue.manifest.packageHash)!;
    const bytes = packed(Buffer.from(published));
    const chosen = pieces(Array.from({ length: Math.ceil(bytes.length / PIECE_BYTES) }, (_, i) => i));
    const exhibits = {
      original: Buffer.concat(files.map(({ path }) => readFileSync(path))),
      package: Buffer.concat(chosen.map((i) => bytes.subarray(i * PIECE_BYTES, (i + 1) * PIECE_BYTES))),
      leak: Buffer.concat(leaks.flatMap(([, paths]) => paths.map((path) => readFileSync(path)))),
    };
    const account = shown({ root, files, pieces: chosen, pieceHashes: new PieceHashes().update(published).hashes() });
    const edit = (statement) => ({ ...statement, version: 2, heights: {}, announced: false, shown: account });
    return this.rogue.accuse(sale, leaks[0][1][0], { files: exhibits, edit });
  }
}
