import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { build } from 'esbuild';
import { ROOT } from '../support/processes';
import { rejects } from '../support/world';

const modulesIn = (folder: string) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => String(name).endsWith('.ts'))
    .map((name) => `./${folder}/${name}`);

/** Bundles for a browser, which has none of Node's modules, and returns what is left to be supplied. */
async function leftOpen(modules: string[]) {
  const seam = {
    name: 'seam',
    setup: (on) => on.onResolve({ filter: /\/platform$/ }, () => ({ path: 'platform', external: true })),
  };
  const contents = modules.map((path, i) => `export * as m${i} from '${path}';`).join('\n');
  const { metafile, outputFiles } = await build({
    ...{ stdin: { contents, resolveDir: ROOT }, plugins: [seam], platform: 'browser', format: 'esm' },
    ...{ bundle: true, write: false, metafile: true, logLevel: 'silent' },
  });
  expect(outputFiles[0].text).to.not.match(/\b__(file|dir)name\b/);
  return [...new Set(Object.values(metafile.outputs).flatMap(({ imports }) => imports.map(({ path }) => path)))];
}

describe('a bundle for a browser', () => {
  it("holds the protocol, the registry client and a Buyer's sale, and lacks only the platform", async () => {
    const modules = ['src/crypto', 'src/protocol', 'src/buyer/sale'].flatMap(modulesIn);
    expect(modules).to.include('./src/buyer/sale/steps.ts');
    expect(await leftOpen([...modules, './src/chain/registry', './src/http/client'])).to.deep.equal(['platform']);
  });

  it("cannot hold a Buyer's home", () => rejects(leftOpen(['./src/storage/home']), Error, /Could not resolve "node:/));
});
