import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { darkMode, halfOf, pipelineOf, saveJpeg } from '../../../../scripts/eval/pdf/captures';
import { averageBlocks, invertGaps, moveGlyphs, rejustify, resetLines } from '../../../../scripts/eval/pdf/hostile';
import { pdfium } from '../../../../scripts/eval/pdf/tools';
import { InputError } from '../../../../src/errors';
import { pdfMedium } from '../../../../src/media/pdf';
import { pdfAssembler } from '../../../../src/media/pdf/assembler';
import { planeOf } from '../../../../src/media/signal/plane';
import { seededRandom } from '../../../../src/tardos';
import { picture } from '../../image/support';
import { assertReads, drawn, fresh, saved, scanned, sell } from '../support';

describe('reading a leak of a document', () => {
  let sale: Awaited<ReturnType<typeof sell>>, copy: Awaited<ReturnType<typeof sale.buy>>;
  const shot = async (file: string, page: number) => saveJpeg(await pdfium(file, page, 96), fresh(), 75);
  before(async () => {
    sale = await sell(await drawn({ pages: 6, lines: 14, font: 'Times-Roman' }), 800);
    copy = await sale.buy();
  });

  it('finds the page of a screenshot, states its noise truly, and shows that page', async () => {
    const reading = assertReads(await sale.read(await shot(copy.file, 4)), copy.bits, 750, 0.03);
    assert.equal(reading.summary, 'page 4 of 6, pictured at about 96 dpi');
    const { values, noise } = reading.word;
    const errors = [...values.keys()]
      .filter((i) => noise[i] < Infinity)
      .map((i) => (values[i] - (2 * copy.bits[i] - 1)) / noise[i]);
    const spread = Math.sqrt(errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length);
    assert.ok(spread > 0.8 && spread < 1.25, `errors are ${spread} of what is stated`);
    const [[left, top], , [right, bottom]] = reading.regions[0];
    assert.ok(left > 0.08 && left < 0.13 && right > 0.75 && top > 0.07 && bottom < 0.36, reading.regions.join());
    const { original, leak } = await reading.previews!();
    const [a, b] = await Promise.all(
      [original, leak].map(({ bytes }) => sharp(bytes).resize(150, 210).greyscale().raw().toBuffer()),
    );
    const apart = (one: Buffer, other: Buffer) => one.reduce((sum, level, i) => sum + (level - other[i]) ** 2, 0);
    const first = await sharp((await pdfMedium.preview(sale.path)).bytes)
      .resize(150, 210)
      .greyscale()
      .raw()
      .toBuffer();
    assert.ok(apart(a, b) < 0.7 * apart(first, b), `${apart(a, b)} against ${apart(first, b)}`);
  });

  it('reads one that is cut, dark, turned upside down and mirrored', async () => {
    const page = darkMode(halfOf(await pdfium(copy.file, 2, 120), seededRandom(1)));
    const leak = saved(await pipelineOf(page).flip().rotate(7, { background: '#1e1e1e' }).png().toBuffer(), 'leak.png');
    assert.match(
      assertReads(await sale.read(leak), copy.bits, 600, 0.03).summary,
      /^page 2 .*mirrored.*inverted colours/,
    );
  });

  it('reads a scan so light that letters fall into pieces', async () => {
    const page = await pipelineOf(await pdfium(copy.file, 1, 200))
      .blur(0.8)
      .png()
      .toBuffer();
    const leak = saved(await sharp(page).threshold(75).png().toBuffer(), 'leak.png');
    assert.match(assertReads(await sale.read(leak), copy.bits, 400, 0.15).summary, /^page 1 of 6/);
  });

  it('reads both pages of a screenshot that shows two', async () => {
    const [upper, lower] = [await pdfium(copy.file, 5, 96), await pdfium(copy.file, 6, 96)];
    const rows = ({ data, width }: typeof upper) => [...data.subarray(0, 420 * width)];
    const both = planeOf({ width: upper.width, height: 840 }, Float32Array.from([...rows(upper), ...rows(lower)]));
    assert.match(
      assertReads(await sale.read(await saveJpeg(both, fresh(), 75)), copy.bits, 790, 0.01).summary,
      /^pages 5–6 of 6/,
    );
  });

  it('reads a picture that has been put back into a PDF', async () => {
    const page = await pdfium(copy.file, 3, 144);
    const entries = '/ColorSpace/DeviceGray/BitsPerComponent 8/Filter/DCTDecode';
    const leak = saved(scanned([{ ...page, entries, data: await pipelineOf(page).jpeg().toBuffer() }]));
    assert.match(assertReads(await sale.read(leak), copy.bits, 750, 0.03).summary, /^page 3 of 6, pictured/);
  });

  it('finds no mark in the original or under another key, and nothing in other files', async () => {
    assert.equal((await sale.read(sale.path)).kind, 'unmarked');
    assert.equal((await sale.read(await shot(sale.path, 1))).kind, 'unmarked');
    assert.equal((await sale.original.read({ ...sale.marking, key: Buffer.alloc(32, 2) }, copy.file)).kind, 'unmarked');
    assert.equal((await sale.read(await drawn({ seed: 2, lines: 14, font: 'Times-Roman' }))).kind, 'unrelated');
    assert.equal((await sale.read(await picture())).kind, 'unrelated');
  });

  it('gives the blend of averaged places, on the scale of one copy', async () => {
    const other = await sale.buy(2);
    const reading = await sale.read(
      await pdfAssembler.assemble(sale.basePath, averageBlocks([copy.blocks, other.blocks]), fresh()),
    );
    assert.ok(reading.kind === 'marked');
    assert.ok(reading.word.values.every((value, i) => Math.abs(value - (copy.bits[i] + other.bits[i] - 1)) < 0.2));
  });

  it('survives new spaces and inverted gaps, and not lines that are set anew', async () => {
    const moved = async (reset: typeof rejustify) =>
      sale.read(await moveGlyphs(copy.file, fresh(), reset, seededRandom(1)));
    assertReads(await moved(rejustify), copy.bits, 790, 0.03);
    assertReads(await moved(invertGaps), copy.bits, 700, 0.4);
    const reset = await moved(resetLines);
    assert.ok(reset.kind !== 'marked' || reset.word.noise.every((noise) => noise > 1));
  });

  it('reads what there is of a damaged PDF, and refuses one with nothing to read', async () => {
    const bytes = readFileSync(copy.file);
    const last = bytes.lastIndexOf('>>\nstream\n');
    assertReads(await sale.read(saved(Buffer.from(bytes).fill(0xff, last + 12, last + 99))), copy.bits, 800);
    assertReads(await sale.read(saved(bytes.subarray(0, Math.floor(0.6 * bytes.length)))), copy.bits, 800);
    await assert.rejects(
      sale.read(saved(bytes.subarray(0, 30))),
      (error: Error) => error instanceof InputError && /damaged PDF/.test(error.message),
    );
  });
});
