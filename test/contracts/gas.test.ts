import assert from 'node:assert/strict';

import { measureGas } from '../../scripts/bench/gas';

describe('CardmarkRegistry gas', () => {
  it('stays within the targets for a publication, a batch and a whole case', async () => {
    const rows = await measureGas(256);
    assert.deepEqual(
      rows.map((row) => row.target),
      [150_000, 60_000, 300_000],
    );
    for (const { name, gas, target } of rows) assert.ok(gas > 21_000 && gas <= target, `${name} takes ${gas} gas`);
  });
});
