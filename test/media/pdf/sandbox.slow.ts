import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { saveJpeg } from '../../../scripts/eval/pdf/captures';
import { pdfium } from '../../../scripts/eval/pdf/tools';
import { Sandbox } from '../../../src';
import { drawn, fresh } from './support';

describe('a PDF in the sandbox', () => {
  it('is sold, and a screenshot of one page convicts its Buyer', async () => {
    const sandbox = await Sandbox.open(fresh('box'));
    try {
      const original = await drawn({ pages: 3, font: 'Courier' });
      const { copies, bears } = await sandbox.sell(original, { copies: 2, colluders: 2, buyers: 20 });
      assert.equal(bears, 2);
      assert.match(copies[1].file, /buyer-2\.pdf$/);
      const { finding, cases } = await sandbox.dispute(
        await saveJpeg(await pdfium(copies[1].file, 2, 96), fresh(), 75),
      );
      const guilty = cases.filter(({ outcome }) => outcome === 'guilty');
      assert.deepEqual([finding, guilty.map(({ buyer }) => buyer)], ['marked', ['buyer-2']]);
      assert.match(readFileSync(guilty[0].report!, 'utf8'), /page 2 of 3, pictured at about 96 dpi/);
      assert.equal((await sandbox.dispute(original)).finding, 'unmarked');
    } finally {
      await sandbox.close();
    }
  });
});
