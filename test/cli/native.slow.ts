import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { launch, MAIN } from '../support/processes';
import { picture, scratch } from '../support/world';

describe('a native part that will not load', () => {
  for (const [part, binary] of Object.entries({
    'sodium-native': 'sodium',
    libsql: 'libsql',
    edr: 'edr',
    sharp: 'sharp',
  })) {
    it(`${part}: gets one line with the cure`, async () => {
      const [dir, preload] = [scratch(), join(scratch(), 'broken.cjs')];
      writeFileSync(
        preload,
        `const { dlopen } = process;
        process.dlopen = (module, path, ...rest) => {
          if (!path.includes('${binary}')) return dlopen(module, path, ...rest);
          throw Object.assign(new Error("/lib/libc.so.6: version 'GLIBC_2.33' not found\\n(required by " + path + ')'), { code: 'ERR_DLOPEN_FAILED' });
        };`,
      );
      const args = ['sandbox', 'sell', await picture(), '--dir', dir, '--copies', '1', '--positions', '24'];
      const { code, stderr } = await launch(process.execPath, ['-r', preload, MAIN, ...args]).ended;
      expect(
        stderr
          .trim()
          .split('\n')
          .filter((line) => !line.startsWith('Marking')),
      ).to.have.length(1, stderr);
      expect(stderr).to.match(
        RegExp(`^cardmark: ${part} will not load on this machine: .*install cardmark again`, 'm'),
      );
      expect(code).to.equal(1);
    });
  }
});
