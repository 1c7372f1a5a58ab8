import assert from 'node:assert/strict';

import { gasRows } from '../../scripts/bench/gas';

describe('CardmarkRegistry gas', () => {
  it('stays within its limits for a publication, a batch and a whole case', async () => {
    const limits = [150_000, 60_000, 300_000];
    const rows = await gasRows();
    assert.equal(rows.length, limits.length);
    for (const [index, { work, measured }] of rows.entries()) {
      assert.ok(measured > 21_000 && measured <= limits[index], `${work} takes ${measured}`);
    }
  });
});
