import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import sharp from 'sharp';
import { ProtocolError, UnknownVersionError } from '../../../../src/errors';
import { pdfAssembler } from '../../../../src/media/pdf/assembler';
import { PdfFile } from '../../../../src/media/pdf/files/pdf-file';
import { picture } from '../../image/support';
import { assertReads, drawn, fresh, pageWith, saved, scanned, sell } from '../support';

const flipped = (bytes: Uint8Array, at: number, bits = 1) => Buffer.from(bytes).fill(bytes.at(at)! ^ bits, at, at + 1);

describe("a document's base and blocks", () => {
  let sale: Awaited<ReturnType<typeof sell>>, base: Buffer;
  before(async () => {
    sale = await sell(await drawn({ pages: 2, lines: 3 }), 100);
    base = readFileSync(sale.basePath);
  });
  const audit = (bytes: Buffer, blocks = sale.blocks, marking = sale.marking) =>
    sale.original.matches(marking, saved(bytes), blocks);

  const PLACINGS: Record<string, (a: number, b: number) => string> = {
    kerning: (a, b) => `BT /F 10 Tf 70 700 Td [(band)${100 * a}(open)${100 * b}(head)]TJ ET`,
    'line moves': (a, b) => `BT /F 10 Tf 70 700 Td (band)Tj ${22.24 + a} 0 Td (open)Tj ${22.24 + b} 0 Td (head)Tj ET`,
    transforms: (a, b) =>
      [70, 92.24 + a, 114.48 + b]
        .map((x, i) => `q 1 0 0 1 ${x} 700 cm BT /F 10 Tf (${['band', 'open', 'head'][i]})Tj ET Q`)
        .join(' '),
  };
  for (const [name, place] of Object.entries(PLACINGS)) {
    it(`keep no unmarked place in the base: ${name}`, async () => {
      const [one, other] = [
        await sell(saved(pageWith(place(0, 0))), 8),
        await sell(saved(pageWith(place(0.1, -0.1))), 8, 2),
      ];
      assert.equal(readFileSync(other.basePath, 'latin1'), readFileSync(one.basePath, 'latin1'));
    });
  }

  it('give a Buyer a block that might as well be the other version of another original', async () => {
    const place = async (kern: number) => {
      const { blocks } = await sell(
        saved(pageWith(`BT /F 10 Tf 70 700 Td [(a)${-600 + kern}(b)${-600 - kern}(c)]TJ ET`)),
        8,
      );
      return blocks.flat().map((block) => Buffer.from(block.subarray(1)).toString('hex'));
    };
    const [one, other] = [await place(0), await place(40)];
    assert.notEqual(one[0], one[1]);
    assert.ok(one[0] === other[1] || one[1] === other[0]);
  });

  it('are a frozen format, since a Judge must make them again', () => {
    const digest = createHash('sha256').update(Buffer.concat([base, ...sale.blocks.flat()]));
    assert.equal(digest.digest('hex').slice(0, 32), '8b340833c40f570c4e13766ce0653384');
  });

  it('pass the audit as they are, and under no other key', async () => {
    assert.equal(await audit(base), true);
    assert.equal(await audit(base, sale.blocks, { ...sale.marking, key: Buffer.alloc(32, 9) }), false);
  });

  it('fail it with any byte of the base changed, added or cut', async () => {
    for (let at = 7; at < base.length; at += 53) assert.equal(await audit(flipped(base, at)), false, `byte ${at}`);
    assert.equal(await audit(Buffer.concat([base, Buffer.of(0)])), false);
    assert.equal(await audit(base.subarray(0, -1)), false);
    await assert.rejects(audit(flipped(base, 6, 2)), UnknownVersionError);
  });

  it('fail it with a block that is swapped, doubled, moved, padded or missing', async () => {
    const [zero, one] = sale.blocks[40];
    const relabelled = (block: Uint8Array) => flipped(block, 0);
    const longer = Buffer.concat([one, Buffer.of(0)]);
    for (const pair of [
      [relabelled(one), relabelled(zero)],
      [zero, relabelled(zero)],
      [zero, flipped(one, 4)],
      [zero, longer],
      [zero],
    ]) {
      assert.equal(await audit(base, sale.blocks.with(40, pair as never)), false);
    }
    assert.equal(await audit(base, sale.blocks.slice(1)), false);
  });

  it('are assembled or refused in one line, however they are damaged, and leave no half a copy', async () => {
    const blocks = sale.blocks.map(([zero]) => zero);
    const outcomes = { assembled: 0, refused: 0 };
    const damage = fc.array(fc.tuple(fc.integer({ min: 7, max: base.length - 1 }), fc.nat(255)), {
      minLength: 1,
      maxLength: 3,
    });
    const property = fc.asyncProperty(damage, async (changes) => {
      const stem = fresh('copy');
      const bytes = changes.reduce((held, [at, bits]) => flipped(held, at, bits), base);
      try {
        await pdfAssembler.assemble(saved(bytes), blocks, stem);
        outcomes.assembled++;
      } catch (error) {
        assert.ok(error instanceof ProtocolError, error as Error);
        assert.equal(existsSync(`${stem}.pdf`), false);
        outcomes.refused++;
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
    assert.ok(outcomes.assembled > 0 && outcomes.refused > 50);
    await assert.rejects(pdfAssembler.assemble(sale.basePath, blocks.with(3, Buffer.of(0)), fresh()), /wrong length/);
    await assert.rejects(pdfAssembler.assemble(sale.basePath, blocks.slice(1), fresh()), /100 blocks, not 99/);
    await assert.rejects(pdfAssembler.assemble(sale.basePath, blocks, fresh(), 'png'), /the only format is pdf/);
  });
});

describe('a scanned page', () => {
  it("takes the picture's mark, stays a JPEG, and is audited", async () => {
    const data = await sharp(await picture(560, 380))
      .jpeg({ quality: 92 })
      .toBuffer();
    const entries = '/ColorSpace/DeviceRGB/BitsPerComponent 8/Filter/DCTDecode';
    const sale = await sell(saved(scanned([{ width: 560, height: 380, entries, data }])), 300);
    const { file, bits } = await sale.buy();
    assert.match(assertReads(await sale.read(file), bits, 300, 0.01).summary, /^page 1 of 1, a scan/);
    assert.ok(readFileSync(file).length < 2 * data.length);
    for (const path of [file, sale.basePath])
      assert.equal(readFileSync(path).includes(data.subarray(2000, 2040)), false);
    assert.ok(new PdfFile(readFileSync(file)).catalog.has('Pages'));

    const { original, marking, basePath, blocks } = sale;
    assert.equal(await original.matches(marking, basePath, blocks), true);
    const swapped = [flipped(blocks[7][1], 0), flipped(blocks[7][0], 0)] as const;
    assert.equal(await original.matches(marking, basePath, blocks.with(7, swapped)), false);
    const tinted = Buffer.from(readFileSync(basePath, 'latin1').replace('DeviceRGB', 'DeviceRGC'), 'latin1');
    assert.equal(await original.matches(marking, saved(tinted), blocks), false);
  });
});
