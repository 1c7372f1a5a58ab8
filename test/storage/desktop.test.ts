/** What differs on other desktops, played here by standing in for the system. */
import fs from 'node:fs/promises';
import { join } from 'node:path';
import { expect } from 'chai';
import { quoted } from '../../src/cli/output';
import { cureFor, nativeError } from '../../src/native';
import { writeWhole } from '../../src/storage/files';
import { rejects, scratch } from '../support/world';

describe('on another desktop', () => {
  it('a path in a printed command is quoted as its shell wants', () => {
    const paths = ['C:\\Users\\Ada\\demo', "C:\\Ada's demo"];
    expect(paths.map((path) => quoted(path, 'win32'))).to.deep.equal([paths[0], `"${paths[1]}"`]);
    expect(['a/b.json', "Ada's $demo"].map((path) => quoted(path, 'linux'))).to.deep.equal([
      'a/b.json',
      `'Ada'\\''s $demo'`,
    ]);
  });

  it('a file that another program holds for a moment is put in place all the same', async () => {
    const [{ rename }, path] = [fs, join(scratch(), 'file')];
    const failing = (...codes) =>
      (fs.rename = (...paths) =>
        codes.length > 0
          ? Promise.reject(Object.assign(new Error(codes[0]), { code: codes.shift() }))
          : rename(...paths));
    try {
      failing('EPERM', 'EBUSY', 'EPERM');
      await writeWhole(path, 'first');
      failing('ENOSPC');
      await rejects(writeWhole(path, 'second'), Error, /ENOSPC/);
    } finally {
      fs.rename = rename;
    }
    expect(await fs.readFile(path, 'utf8')).to.equal('first');
  });

  it('each native part has its cure, and another error is not taken for one', () => {
    const cure = (part, platform, arch = 'x64') => cureFor(part, 'ERR_DLOPEN_FAILED', { platform, arch });
    expect(cure('sodium-native', 'linux')).to.include('glibc 2.33');
    expect(cure('sodium-native', 'darwin')).to.include('macOS 13');
    expect(cure('edr', 'win32')).to.include('Visual C++');
    for (const part of ['edr', 'libsql']) expect(cure(part, 'win32', 'arm64')).to.include('x64 build of Node');
    const other = new RangeError('out of memory');
    expect(nativeError('libsql', other)).to.equal(other);
  });
});
