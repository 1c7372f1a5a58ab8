/** A collection's base as a Buyer gets it: from a party that may have put anything in it. */
import { readdirSync, writeFileSync } from 'node:fs';
import { join, posix, win32 } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import { InputError, ProtocolError } from '../../src';
import { composeTune } from '../../src/media/demo/compose-tune';
import { loadAssembler, loadMedium } from '../../src/media';
import { addWords, JoinedSplit, tableOf } from '../../src/media/collection';
import { assembleAll } from '../../src/media/collection/mark/assembly/assemble-all';
import { copyNames, nameProblem } from '../../src/media/collection/mark/assembly/names';
import { riskToSpend } from '../../src/protocol/manifest';
import { PIECE_BYTES, pieceHash, PieceHashes, piecesCovering } from '../../src/protocol/package-pieces';
import { rejects, scratch } from '../support/world';

const SEEDED = { seed: 19, numRuns: 400 };

describe("the names in a collection's copy", () => {
  const written = (names: string[], forWindows = true) =>
    copyNames(
      names.map((name) => ({ name })),
      forWindows,
    );

  it('stay as they are in any script', () => {
    const names = [
      '写真/海 辺.jpg',
      'صور/شاطئ.png',
      'می‌خواهم.png',
      '👩‍👩‍👧 día.tiff',
      'cafe\u0301/.hidden',
      'a..b',
      'ü'.repeat(127),
    ];
    expect(written(names)).to.deep.equal(names);
    expect(written(['12:30 "why?".png', 'con.png'], false)).to.deep.equal(['12:30 "why?".png', 'con.png']);
  });

  it('are refused if they lead out of the folder, or are too long', () => {
    const bad = [
      '',
      '..',
      '../a',
      'a/../../b',
      '/etc/a',
      'a//b',
      'a/',
      './a',
      'x'.repeat(256),
      '\ud800.png',
      '\ufeffa.png',
      `${'a/'.repeat(33)}b`,
    ];
    expect(bad.filter((name) => !nameProblem(name))).to.deep.equal([]);
  });

  it('lose what Windows would read as a drive, a device, a stream or a parent', () => {
    const pairs = {
      '..\\..\\a.png': '.._.._a.png',
      'C:/b.png': 'C_/b.png',
      'c.png:stream': 'c.png_stream',
      'NUL.png': '_NUL.png',
      'com¹/aux .txt': '_com¹/_aux .txt',
      '.. /d.': '.._/d_',
      'LONGNA~1.PNG': 'LONGNA_1.PNG',
      'e\u202egnp.exe': 'e_gnp.exe',
      'f\0.png': 'f_.png',
    };
    expect(written(Object.keys(pairs))).to.deep.equal(Object.values(pairs));
  });

  it('are numbered where a file system would take two for one', () => {
    expect(written(['A.png', 'a.png', 'é', 'e\u0301', 'ß', 'SS', 'x', 'x/y', 'X/y'])).to.deep.equal([
      'A.png',
      'a (2).png',
      'é',
      'e\u0301 (2)',
      'ß',
      'SS (2)',
      'x (3)',
      'x/y',
      'X (2)/y',
    ]);
  });

  it("take the copy's extension, and give way to a file that already had it", () => {
    const names = ['a.heic', 'a.jpg', 'b.JPEG', 'take.2', 'run.exe', 'scan'];
    expect(
      copyNames(
        names.map((name) => ({ name, extension: 'jpg' })),
        false,
      ),
    ).to.deep.equal(['a (2).jpg', 'a.jpg', 'b.JPEG', 'take.2.jpg', 'run.jpg', 'scan.jpg']);
  });

  it('never leave the folder or meet, whatever they are', () => {
    const bits = [
      'a',
      'A',
      '.',
      '..',
      '/',
      '/',
      '\\',
      ':',
      ' ',
      'con',
      ' (2)',
      '.jpg',
      'é',
      'e\u0301',
      '\u200d',
      '\0',
      'ü'.repeat(125),
    ];
    const name = fc.array(fc.constantFrom(...bits), { maxLength: 5 }).map((parts) => parts.join(''));
    const file = fc.record({
      name: name.filter((one) => !nameProblem(one)),
      extension: fc.constantFrom(undefined, 'jpg'),
    });
    const property = fc.property(fc.array(file, { maxLength: 30, size: 'max' }), (files) => {
      const names = copyNames(files, true);
      const keys = names.map((one) => one.normalize('NFC').toLowerCase().replaceAll('\u200d', ''));
      expect(new Set(keys).size).to.equal(files.length);
      for (const [i, one] of names.entries()) {
        expect(posix.resolve('/out', one)).to.equal(`/out/${one}`);
        expect(win32.resolve('C:\\out', one)).to.equal(`C:\\out\\${one.replaceAll('/', '\\')}`);
        expect(keys.filter((other) => other.startsWith(`${keys[i]}/`))).to.deep.equal([]);
        for (const segment of one.split('/')) {
          expect(segment).not.to.match(/[. ]$|[:\\]|^con *(\.|$)/i);
          expect(Buffer.byteLength(segment)).to.be.within(1, 255);
        }
      }
    });
    fc.assert(property, SEEDED);
  });
});

describe("a collection's base", () => {
  const ENTRIES = [
    { name: 'a.png', bytes: 2, medium: 'image', blocks: 1 },
    { name: 'b.txt', bytes: 3 },
    { name: 'c.wav', bytes: 1, medium: 'audio', blocks: [2, 0] },
  ];
  const baseOf = (entries) => Buffer.concat([tableOf(entries), Buffer.from('AABBBC')]);
  const open = (base: Uint8Array, blocks = ['xyy', 'z']) =>
    assembleAll(
      Readable.from([base]),
      blocks.map((block) => Buffer.from(block)),
      {
        forWindows: true,
        keep: async (pieces) => String(await buffer(pieces)),
        assemble: async (_, own, shares) => ({ file: [own, ...shares].join() }),
      },
    );

  it('gives each marked file its own blocks, and an unmarked one none', async () => {
    expect((await open(baseOf(ENTRIES))).files.map(({ file }) => file)).to.deep.equal(['AA,x,z', 'BBB', 'C,yy,']);
    const planted = ENTRIES.with(1, { ...ENTRIES[1], blocks: 1 });
    await rejects(open(baseOf(planted), ['x1yy', 'z0']), ProtocolError, /entry 2 has a bad name or field/);
    await rejects(open(baseOf(ENTRIES), ['xyy1', 'z0']), ProtocolError, /do not account for its blocks/);
  });

  it('is refused with a name that leaves the folder, a collection inside it, or too many files', async () => {
    for (const change of [{ name: '../a.png' }, { medium: 'collection' }, { bytes: -1 }]) {
      await rejects(open(baseOf(ENTRIES.with(0, { ...ENTRIES[0], ...change }))), ProtocolError, /entry 1/);
    }
    await rejects(open(baseOf(Array(2001).fill(ENTRIES[1]))), ProtocolError, /at most 2000 files/);
  });

  it('opens or is refused in one line, however it is damaged', async () => {
    const whole = baseOf(ENTRIES);
    const damage = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), { maxLength: 3 });
    let refused = 0;
    const property = fc.asyncProperty(damage, fc.option(fc.nat(whole.length + 2)), async (changes, length) => {
      const bytes = Buffer.concat([whole], changes.length > 1 ? whole.length : (length ?? whole.length));
      for (const [at, value] of changes) bytes[at] = value;
      await open(bytes).then(
        ({ files }) => expect(files.filter(({ name }) => nameProblem(name))).to.deep.equal([]),
        (error) => {
          expect(error instanceof ProtocolError || error instanceof InputError, error.stack).to.equal(true);
          expect(error.message).to.match(/^the collection's base [^\n]+$/);
          refused++;
        },
      );
    });
    await fc.assert(property, SEEDED);
    expect(refused).to.be.above(200);
  });

  it('fails in the same words and leaves no file, whichever files a Provider has tied to which bits', async () => {
    const dir = scratch();
    await composeTune(join(dir, 'tune.wav'), { seed: 1, seconds: 2, rate: 11025, channels: 1 });
    const original = await loadMedium('audio').open(join(dir, 'tune.wav'));
    const joined = new JoinedSplit(16);
    const pairs = await original.split({ key: Buffer.alloc(32), positions: 16, version: 2 }, join(dir, 'one'));
    // File `i` cannot be made if bit `i` is 1: the first for its block's version, and the others for their base's key.
    for (const i of [0, 1, 2]) {
      const broken = pairs[i][1].map((byte, at) => (at === Math.min(i, 1) ? byte ^ 64 : byte));
      await joined.add(`${i}.wav`, join(dir, 'one'), { medium: 'audio', blocks: pairs.with(i, [pairs[i][0], broken]) });
    }
    writeFileSync(join(dir, 'base'), await buffer(joined.base()));
    const buy = async (bits: number) => {
      const [out, blocks] = [scratch(), joined.blocks().map((pair, i) => pair[(bits >> i) & 1])];
      const made = loadAssembler('collection').assemble(join(dir, 'base'), blocks, join(out, 'copy'));
      return [
        await made.then(
          () => 'made',
          (error) => error.message,
        ),
        ...readdirSync(out),
      ].join();
    };
    expect(await buy(0)).to.equal('made,copy');
    const endings = new Set(await Promise.all([1, 2, 3, 4, 5, 6, 7].map(buy)));
    expect([...endings]).to.deep.equal([
      'the files of this collection cannot all be made: ask the sender to publish it again',
    ]);
  });

  it('is gone through to its end after a failure, so that the progress shown tells nothing either', async () => {
    const seen: number[] = [];
    const workshop = {
      forWindows: true,
      keep: buffer,
      assemble: async () => undefined,
      onProgress: (done) => seen.push(done),
    };
    await rejects(
      assembleAll(Readable.from([baseOf(ENTRIES)]), [Buffer.alloc(3), Buffer.alloc(1)], workshop),
      ProtocolError,
      /cannot all be made/,
    );
    expect(seen).to.deep.equal([0, 1, 2]);
  });

  it("counts that failure as one more way for a sale to end, which takes its share of the Buyer's risk", () => {
    const spent = (medium, delivery) => riskToSpend({ version: 2, risk: 12, medium, delivery });
    expect([spent('image', 'keyed'), spent('collection', 'keyed'), spent('collection', 'paillier')]).to.deep.equal([
      6, 4, 3,
    ]);
  });
});

describe("a collection's package", () => {
  it('has the same pieces however its bytes arrive', () => {
    const bytes = Buffer.from(Array.from({ length: 2 * PIECE_BYTES + 5 }, (_, i) => i % 251));
    const property = fc.property(
      fc.constantFrom(2 * PIECE_BYTES, bytes.length),
      fc.nat(PIECE_BYTES + 1),
      (length, cut) => {
        const state = new PieceHashes().update(bytes.subarray(0, cut)).update(bytes.subarray(cut, length));
        const pieces = piecesCovering([[0, length]]).map((i) =>
          bytes.subarray(i * PIECE_BYTES, Math.min(length, (i + 1) * PIECE_BYTES)),
        );
        expect(state.hashes()).to.deep.equal(Buffer.concat(pieces.map(pieceHash)));
      },
    );
    fc.assert(property, { ...SEEDED, numRuns: 30 });
  });
});

describe('the words of several files', () => {
  it('add by their precision, and fill in what another lacks', () => {
    const word = (values: number[], noise: number[]) => ({
      values: Float32Array.from(values),
      noise: Float32Array.from(noise),
    });
    const { values, noise } = addWords([
      word([1, 0, 0, NaN], [1, Infinity, Infinity, 1]),
      word([-1, 1, 0, 1], [2, 2, Infinity, 1]),
    ]);
    expect([...values].map((value) => +value.toFixed(3))).to.deep.equal([0.6, 1, 0, 1]);
    expect([...noise].map((value) => +value.toFixed(3))).to.deep.equal([0.894, 2, Infinity, 1]);
  });
});
