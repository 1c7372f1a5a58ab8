// Bundles the Buyer's page and the console's for a browser. `node scripts/bundle-page.mjs` does that alone; the build does it too.
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const ROOT = join(fileURLToPath(import.meta.url), '..', '..');
const PAGE = join(ROOT, 'src/web/buyer');
const CONSOLE = join(ROOT, 'src/web/console');
const ICON = join(ROOT, 'src/web/shared/icon.svg');
const BROWSERS = ['chrome120', 'firefox120', 'safari17'];

const seam = {
  name: 'seam',
  setup(on) {
    on.onResolve({ filter: /^\.\..*\/platform$/ }, () => ({ path: join(ROOT, 'src/platform/browser/index.ts') }));
    // A module may keep a portable function beside one that needs Node. The import goes when the second does.
    on.onResolve({ filter: /^(node:.*|sharp)$/ }, ({ path }) => ({ path, external: true, sideEffects: false }));
  },
};

/** Bundles `entries`, by name, beside the workers' script. Returns the files that went in. */
export async function bundle(entries, outdir) {
  const { metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: { ...entries, 'task-worker': join(PAGE, 'task-worker.ts') },
    outdir,
    ...{ bundle: true, splitting: true, minify: true, metafile: true, format: 'esm', platform: 'browser' },
    target: BROWSERS,
    chunkNames: '[name]-[hash]',
    loader: { '.wasm': 'file' },
    inject: [join(ROOT, 'src/platform/browser/globals.ts')],
    // Emscripten's loaders name these in branches that a browser never takes.
    external: ['fs', 'path', 'crypto'],
    // Otherwise zod tries `eval`, which the page's policy forbids.
    banner: { js: 'globalThis.__zod_globalConfig??={jitless:true};' },
    plugins: [seam],
    logLevel: 'error',
  });
  const outputs = Object.values(metafile.outputs);
  const left = outputs.flatMap(({ imports }) => imports).find(({ path }) => /^(node:|sharp$)/.test(path));
  if (left) throw new Error(`the page uses ${left.path}, which no browser has`);
  // A module that a package leaves out for browsers is listed under a name that is no path.
  const isBundled = (path, { bytesInOutput }) => bytesInOutput > 0 && !path.startsWith('(disabled):');
  return outputs.flatMap(({ inputs }) => Object.keys(inputs).filter((path) => isBundled(path, inputs[path])));
}

/** The page hands out other people's code, so it hands out their terms too. */
function licences(inputs) {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(ROOT, folder, 'package.json'), 'utf8'));
    const texts = readdirSync(join(ROOT, folder), { recursive: name.startsWith('@jsquash/') })
      .filter((file) => /(^|\/)licen[cs]e[^/]*$/i.test(file))
      .map((file) => readFileSync(join(ROOT, folder, file), 'utf8'));
    return [`${name} ${version} (${license})`, ...texts].join('\n\n');
  });
  const own = [readFileSync(join(ROOT, 'LICENSE'), 'utf8'), readFileSync(join(PAGE, 'codecs.txt'), 'utf8')];
  return [...own, ...notices].join(`\n${'-'.repeat(80)}\n`);
}

export async function bundlePage() {
  const outdir = join(ROOT, 'dist/web/buyer');
  rmSync(outdir, { recursive: true, force: true });
  const entries = { main: 'main.ts', style: '../shared/style.css', 'assembly-worker': 'assembly/worker.ts' };
  const paths = Object.entries(entries).map(([name, file]) => [name, join(PAGE, file)]);
  const inputs = await bundle(Object.fromEntries(paths), outdir);
  copyFileSync(join(PAGE, 'index.html'), join(outdir, 'index.html'));
  copyFileSync(ICON, join(outdir, 'icon.svg'));
  writeFileSync(join(outdir, 'licences.txt'), licences(inputs));
}

export async function bundleConsole() {
  const outdir = join(ROOT, 'dist/web/console');
  const entryPoints = ['main.ts', 'style.css'].map((name) => join(CONSOLE, name));
  await build({ entryPoints, outdir, bundle: true, minify: true, format: 'esm', target: BROWSERS, logLevel: 'error' });
  copyFileSync(join(CONSOLE, 'index.html'), join(outdir, 'index.html'));
  copyFileSync(ICON, join(outdir, 'icon.svg'));
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await Promise.all([bundlePage(), bundleConsole()]);
