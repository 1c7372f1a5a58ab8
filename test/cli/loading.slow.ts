import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { composeTune } from '../../src/media/demo/compose-tune';
import { drawDocument } from '../../src/media/demo/draw-document';
import { launch, MAIN } from '../support/processes';
import { picture, scratch } from '../support/world';

/** What takes long to load, and is not needed by every use. */
const LIBRARIES = [
  ...['sharp', '@techstark/opencv-js', 'heic-decode', 'jxl-oxide-wasm', '@jsquash/jxl', 'fft.js'],
  ...['@embedpdf/pdfium', '@pdf-lib/standard-fonts'],
  ...['hardhat', 'libsql', 'piscina', 'fastify', 'pg', 'nodemailer', 'prom-client', 'undici'],
];
const SANDBOX = ['hardhat', 'libsql', 'piscina'];

/** Notes every module, on every thread, whether it is required or imported. */
function spyFor(log: string) {
  const hooks = `import { appendFileSync } from 'node:fs';
    export const load = (url, context, next) => (appendFileSync(${JSON.stringify(log)}, url + '\\n'), next(url, context));`;
  return `const Module = require('node:module');
    const { load } = Module.prototype;
    Module.prototype.load = function (path) {
      require('node:fs').appendFileSync(${JSON.stringify(log)}, path + '\\n');
      return load.call(this, path);
    };
    Module.register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hooks)}`)});`;
}

async function loadedBy(...args: string[]) {
  const [spy, log] = ['spy.cjs', 'log'].map((name) => join(scratch(), name));
  writeFileSync(spy, spyFor(log));
  const { code, stderr } = await launch(process.execPath, ['-r', spy, ...args]).ended;
  expect(code, stderr).to.equal(0);
  const paths = readFileSync(log, 'utf8').replaceAll('\\', '/');
  return {
    packages: [...new Set(Array.from(paths.matchAll(/node_modules\/((?:@[^/]+\/)?[^/]+)/g), ([, name]) => name))],
    libraries: LIBRARIES.filter((name) => paths.includes(`/node_modules/${name}/`)),
    media: ['image', 'audio', 'pdf', 'video'].filter((name) => paths.includes(`/dist/media/${name}/index.js`)),
  };
}

const selling = (file: string) =>
  loadedBy(MAIN, 'sandbox', 'sell', file, '--dir', join(scratch(), 'box'), '--copies', '1', '--positions', '24');

describe('what is loaded', () => {
  it('for --help is the parser of flags and the progress bar', async () => {
    const { packages } = await loadedBy(MAIN, '--help');
    expect(packages).to.include('commander');
    for (const name of [...LIBRARIES, 'ethers', 'kysely', 'zod', 'sodium-native'])
      expect(packages).to.not.include(name);
  });

  it('for the library is no medium, server, database or chain', async () => {
    const { packages, libraries, media } = await loadedBy('-e', `require(${JSON.stringify(join(MAIN, '..', '..'))})`);
    expect([packages.includes('ethers'), libraries, media]).to.deep.equal([true, [], []]);
  });

  it('for the sale of a picture is sharp', async () => {
    const { libraries, media } = await selling(await picture());
    expect([libraries, media]).to.deep.equal([['sharp', ...SANDBOX], ['image']]);
  });

  it("for the sale of a sound is no other medium's library", async () => {
    const tune = join(scratch(), 'tune.wav');
    await composeTune(tune, { seed: 1, seconds: 3, channels: 1 });
    const { libraries, media } = await selling(tune);
    expect([libraries.filter((name) => name !== 'fft.js'), media]).to.deep.equal([SANDBOX, ['audio']]);
  });

  it("for the sale of a typed document is no other medium's library", async () => {
    const document = join(scratch(), 'document.pdf');
    await drawDocument(document, { seed: 1, pages: 1 });
    const { libraries, media } = await selling(document);
    expect([libraries.filter((name) => !/pdf/.test(name)), media]).to.deep.equal([SANDBOX, ['pdf']]);
  });
});
