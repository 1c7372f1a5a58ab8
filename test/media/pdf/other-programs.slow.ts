import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { evaluate } from '../../../scripts/eval/harness';
import { saveJpeg } from '../../../scripts/eval/pdf/captures';
import { compareCopy, faultsOf } from '../../../scripts/eval/pdf/quality';
import { pdfium, poppler, qpdf, run } from '../../../scripts/eval/pdf/tools';
import { failures } from '../../../scripts/eval/table';
import { InputError } from '../../../src/errors';
import { pdfMedium } from '../../../src/media/pdf';
import { sharedMedia } from '../image/support';
import { assertReads, drawn, fresh, has, pageWith, paragraph, saved, scanned, sell } from './support';

describe("PDFs in other people's programs", () => {
  before(function () {
    if (!has('qpdf', 'pdftoppm', 'gs')) this.skip();
  });

  const titled = () => saved(pageWith(paragraph(1), { objects: ['<</Title(Board papers)>>'], trailer: '/Info 5 0 R' }));
  const LOCKS = [
    '40 --extract=n',
    '128 --use-aes=n --modify=none',
    '128 --use-aes=y --cleartext-metadata --print=none',
    '256 --force-R5 --extract=n',
    '256 --print=low',
  ];
  const lock = async (settings: string, password: string, streams: string) => {
    const path = fresh('locked.pdf');
    await qpdf(
      '--allow-weak-crypto',
      `--object-streams=${streams}`,
      '--static-id',
      '--encrypt',
      password,
      'owner',
      ...settings.split(' '),
      '--',
      titled(),
      path,
    );
    return path;
  };
  for (const [i, settings] of LOCKS.entries()) {
    it(`keep their owner's password and restrictions: ${settings}`, async () => {
      const sale = await sell(await lock(settings, '', i % 2 ? 'generate' : 'disable'));
      const { file, bits } = await sale.buy();
      const shown = async (path: string) => String(await run('qpdf', '--password=owner', '--show-encryption', path));
      assert.match(await shown(file), /is owner password[^]*not allowed/);
      assert.equal(await shown(file), await shown(sale.path));
      assert.match(String(await run('pdfinfo', file)), /Title: +Board papers/);
      assert.deepEqual(faultsOf(await compareCopy(sale.path, file)), []);
      assertReads(await sale.read(file), bits, 600);
      const closed = await lock(settings, 'secret', 'disable');
      await assert.rejects(pdfMedium.open(closed), /needs a password to open/);
      await assert.rejects(sale.read(closed), /needs a password to open/);
    });
  }

  it('are read or refused as leaks when encrypted and damaged', async () => {
    const sale = await sell(titled());
    const files = await Promise.all(
      [LOCKS[1], LOCKS[2], LOCKS[4]].map(async (each) => readFileSync(await lock(each, '', 'generate'))),
    );
    let refused = 0;
    const property = fc.asyncProperty(fc.nat(2), fc.nat(1100), fc.nat(255), async (which, back, byte) => {
      const bytes = Buffer.from(files[which]);
      bytes[bytes.length - 1 - back] = byte;
      const error = await pdfMedium.open(saved(bytes)).then(
        () => undefined,
        (thrown: Error) => thrown,
      );
      if (!error) return;
      assert.ok(error instanceof InputError, error);
      if (++refused < 6)
        await sale.read(saved(bytes)).catch((thrown: Error) => assert.ok(thrown instanceof InputError, thrown));
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
    assert.ok(refused > 10);
  });

  it('find a screenshot among scans that were not JPEG', async () => {
    const typeset = await drawn({ pages: 5, lines: 30 });
    const scans = [];
    for (let page = 1; page <= 5; page++) {
      const { width, height, data } = await poppler(typeset, page, 100);
      const paper = Uint8Array.from(data, (level, i) => 30 + 0.8 * level + ((i * 7919) % 5));
      scans.push({
        width,
        height,
        entries: '/ColorSpace/DeviceGray/BitsPerComponent 8/Filter/FlateDecode',
        data: deflateSync(paper),
      });
    }
    const sale = await sell(saved(scanned(scans)));
    const { file, bits } = await sale.buy();
    await run('qpdf', '--check', file);
    const leak = await saveJpeg(await pdfium(file, 5, 120), fresh(), 85);
    assert.match(assertReads(await sale.read(leak), bits, 590, 0.05).summary, /^page 5 of 5, a scan/);
  });

  it('are traced after printing, screenshots, a scan, a photo and mixing, as the Judge would', async () => {
    const attacks =
      /Ghostscript|cairo|reordered|in Poppler|pdf\.js|scan$|Phone|^Pages from 2|^Screenshots of 2|original/;
    const evaluation = await evaluate(await drawn({ pages: 3, font: 'Times-Roman' }), { attacks, direct: true });
    assert.equal(evaluation.trials.length, 11);
    assert.deepEqual(failures([evaluation]), []);
  });

  // Left out: two that `publish` refuses, of which Poppler splits a word in the one with 16 carriers, and two slow ones.
  const folder = sharedMedia('pdf');
  for (const name of folder && existsSync(folder)
    ? readdirSync(folder).filter((each) => !/^(needs_password|rotated_pages|long_book|scan_book)/.test(each))
    : []) {
    it(`give a sound copy of ${name}`, async () => {
      const sale = await sell(join(folder!, name));
      const { sound, words, changed, growth } = await compareCopy(sale.path, (await sale.buy()).file);
      assert.ok(sound && growth < 3);
      assert.equal(changed.pdfium, 0);
      assert.ok(changed.poppler <= (name.startsWith('japanese') ? words / 500 : 0));
    });
  }
});
