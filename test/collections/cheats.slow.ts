/** What a Provider can try with a collection, of which the Judge sees only a part. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { ProtocolError } from '../../src';
import { KeyStream } from '../../src/crypto/kdf';
import { commitToFiles } from '../../src/protocol/dispute/shown-files';
import { PieceHashes } from '../../src/protocol/package-pieces';
import { drawFingerprint } from '../../src/tardos';
import { picture, rejects, scratch, TINY, World } from '../support/world';
import { bitsInLink, NAMES, RogueCollection } from './rogue-collection';

describe('a Provider that cheats with a collection', () => {
  let world: World;
  before(async () => (world = await World.open()));
  after(() => world.close());

  /** The case file's account of how a case ended. */
  async function ending(caseId: string) {
    const { caseFile } = await world.hear(caseId);
    const { outcome, failure } = JSON.parse(readFileSync(caseFile!, 'utf8'));
    return failure ? `${outcome}: ${failure.check}` : outcome;
  }

  async function sold(cheat = {}) {
    const made = await RogueCollection.publish(world, { code: TINY, ...cheat });
    const { log, file } = await made.rogue.sell();
    const leak = (index: number): [number, string[]] => [index, [join(file, readdirSync(file)[index])]];
    return { made, log, leak };
  }

  it('convicts a real leaker beside a file that cannot be read, and no innocent by any number of forgeries', async () => {
    const made = await RogueCollection.publish(world);
    const [leaker, innocent] = [await made.rogue.sell(), await made.rogue.sell()];
    const junk = world.path('junk');
    writeFileSync(junk, 'no picture');
    const real = await made.accuse(leaker.log, [
      [0, [junk]],
      [2, [join(leaker.file, NAMES[2])]],
    ]);
    expect(await ending(real)).to.equal('guilty');

    const { positions, bits: known } = innocent.log.halfword;
    const forge = (index: number, guess: number) => {
      const bits = drawFingerprint(made.rogue.biases, new KeyStream(made.rogue.seed, 'guess', guess));
      positions.forEach((position, j) => (bits[position] = known[j]));
      return made.forge(index, bits);
    };
    const guesses = async (index: number): Promise<[number, string[]]> => [
      index,
      [await forge(index, 2 * index), await forge(index, 2 * index + 1)],
    ];
    const many = await made.accuse(innocent.log, [await guesses(0), await guesses(1), await guesses(2)]);
    expect(await ending(many)).to.equal('acquitted');
    const repeated = await made.accuse(innocent.log, [[1, Array(8).fill(await forge(1, 9))]]);
    expect(await ending(repeated)).to.equal('acquitted');
  });

  const FALSE_EVIDENCE = {
    'an original other than its proof names': [
      'commitments',
      async () => {
        const path = await picture(4);
        return { file: (file) => ({ ...file, path }) };
      },
    ],
    'a file under another name': ['commitments', () => ({ file: (file) => ({ ...file, name: 'other.png' }) })],
    'a file in the place of another': ['commitments', () => ({ file: (file) => ({ ...file, index: 2 }) })],
    'a tree of its own making': [
      'commitments',
      ({ files }) => {
        const { root, proofOf } = commitToFiles(files.slice(0, 2));
        return { file: (file) => ({ ...file, proof: proofOf(1) }), shown: (shown) => ({ ...shown, root }) };
      },
    ],
    'no account of its files': ['commitments', () => ({ shown: () => undefined })],
    'sizes that do not divide the exhibits': [
      'evidence',
      () => ({
        shown: (shown) => ({ ...shown, files: [{ ...shown.files[0], leaks: [1] }] }),
      }),
    ],
    'a piece that was not published': ['package', () => ({ packed: (bytes) => bytes.fill(0, bytes.length - 9) })],
    'that piece with hashes to match': [
      'package',
      ({ rogue }) => {
        const bytes = Buffer.from(rogue.blobs.get(rogue.manifest.packageHash));
        const pieceHashes = new PieceHashes().update(bytes.fill(0, bytes.length - 9)).hashes();
        return { packed: () => bytes, shown: (shown) => ({ ...shown, pieceHashes }) };
      },
    ],
    "too few pieces for the file's base": ['package', () => ({ pieces: (all) => all.slice(0, 2) })],
  };
  for (const [name, [check, cheat]] of Object.entries(FALSE_EVIDENCE)) {
    it(`is at fault if it shows ${name}`, async () => {
      const { made, log, leak } = await sold();
      expect(await ending(await made.accuse(log, [leak(1)], await cheat(made)))).to.equal(
        `provider-at-fault: ${check}`,
      );
    });
  }

  it('is at fault if the package calls a file otherwise than the commitment, or marks it under the key of another', async () => {
    for (const cheat of [{ lists: (name) => name.toUpperCase() }, { key: () => 0 }]) {
      const { made, log, leak } = await sold(cheat);
      expect(await ending(await made.accuse(log, [leak(1)]))).to.equal('provider-at-fault: blocks');
    }
  });

  it('is at fault for a planted block once it shows that file, though an audit of another file has just passed', async () => {
    const plant = (pairs, index) => (index === 1 ? pairs.with(3, [pairs[3][0], pairs[3][1].map(() => 255)]) : pairs);
    const { made, log, leak } = await sold({ blocks: plant });
    expect(await ending(await made.accuse(log, [leak(0)]))).not.to.include('fault');
    expect(await ending(await made.accuse(log, [leak(1)]))).to.equal('provider-at-fault: blocks');
  });

  it('is at fault if it keeps from the Judge a document, whose link has told it every bit of an innocent', async () => {
    const made = await RogueCollection.publish(world, { document: true });
    const { log, file } = await made.rogue.sell();
    const told = bitsInLink(join(file, 'terms.pdf'));
    expect([...log.halfword.positions].map((position) => told[position])).to.deep.equal([...log.halfword.bits]);
    expect(await ending(await made.accuse(log, [[0, [await made.forge(0, told)]]]))).to.equal(
      'provider-at-fault: blocks',
    );
  });

  it('cannot deliver blocks that no marked file owns', async () => {
    const made = await RogueCollection.publish(world, {
      code: TINY,
      whole: (pairs) => pairs.map((pair) => pair.map((block, bit) => Buffer.concat([block, Buffer.of(bit)]))),
    });
    const out = scratch();
    await rejects(world.buy(made.rogue.invite(), { out }), ProtocolError, /do not account for its blocks/);
    expect(readdirSync(out)).to.deep.equal([]);
  });
});
