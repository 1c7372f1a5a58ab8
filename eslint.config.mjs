import { posix, relative, sep } from 'node:path';
import js from '@eslint/js';
import tseslint from 'typescript-eslint';

const PARTIES = ['provider', 'buyer', 'judge'];
const BOTTOM = ['tardos', 'crypto', 'platform'];
const MIDDLE = ['protocol', 'media', 'chain', ...BOTTOM];
const SHARED = ['party', 'case-file', 'http', 'storage', 'report', ...MIDDLE];
/** What each folder of src/ may import. The files directly in src/ are small, and open to all. */
const LAYERS = {
  platform: [],
  tardos: [],
  crypto: ['platform'],
  protocol: BOTTOM,
  media: BOTTOM,
  chain: BOTTOM,
  report: [],
  storage: ['protocol', ...BOTTOM],
  http: ['protocol', ...BOTTOM],
  'case-file': ['protocol', 'chain', ...BOTTOM],
  party: ['case-file', 'http', 'storage', ...MIDDLE],
  ...Object.fromEntries(PARTIES.map((name) => [name, SHARED])),
  sandbox: [...PARTIES, ...SHARED],
  console: ['provider', 'party', 'http', 'storage', 'protocol'],
  cli: ['console', 'sandbox', ...PARTIES, ...SHARED],
  web: ['buyer', 'console', 'report', 'http', 'party', ...MIDDLE],
};

/** These run in a browser too, so they reach their host only through src/platform. */
const portableRules = {
  files: ['src/{crypto,protocol,tardos,buyer/sale,web,platform/browser}/**/*.ts'],
  rules: {
    'no-restricted-imports': ['error', { patterns: ['node:*', '**/platform/node', '**/storage/*'] }],
    'no-restricted-globals': ['error', 'process', '__dirname', '__filename'],
  },
};

/** The console adds no logic of its own, so it gets no more of the Provider than any other program. */
const consoleRules = {
  files: ['src/console/**/*.ts'],
  rules: {
    'no-restricted-imports': ['error', { patterns: [{ regex: '/provider/(?!types$)' }] }],
    'no-restricted-properties': ['error', { property: 'context' }, { property: 'messages' }, { property: 'endpoint' }],
  },
};

const layerRules = Object.entries(LAYERS).map(([name, allowed]) => {
  const others = Object.keys(LAYERS).filter((other) => other !== name && !allowed.includes(other));
  const forbidden = `^(\\.\\.\\u002F)+(${['index', ...others].join('|')})(\\u002F|\\.js$|$)`;
  const message = `Imports point down: src/${name} may import ${allowed.join(', ') || 'no other folder'}.`;
  const nodes = ['ImportDeclaration', 'ImportExpression', 'ExportNamedDeclaration', 'ExportAllDeclaration'];
  return {
    files: [`src/${name}/**/*.ts`],
    rules: {
      'no-restricted-syntax': [
        'error',
        ...nodes.map((node) => ({ selector: `${node}[source.value=/${forbidden}/]`, message })),
        // A module that is loaded late is named in a type: `load(path) as typeof import(path)`.
        { selector: `TSImportType Literal[value=/${forbidden}/]`, message },
      ],
    },
  };
});

/**
 * The layers inside src/media: the first pattern that a module's path fits, and the other layers that it may import.
 * A medium imports only those that it is built on. `codecs` stands for the disk, sharp and child processes, which a browser does not have.
 */
const MEDIA_BASICS = ['common', 'signal', 'types'];
const MEDIA_LAYERS = {
  kernels: [/^kernels\//, []],
  signal: [/^signal\//, []],
  align: [/^align\//, ['signal']],
  catalogue: [/^catalogue\//, [...MEDIA_BASICS, 'align', 'files', 'read', 'codecs']],
  demo: [/^demo\//, [...MEDIA_BASICS, 'files', 'codecs']],
  loader: [/^(index)?$/, ['common', 'files', 'assembler', 'original', 'codecs']],
  codecs: [/^(input-file$|ffmpeg\/)/, ['common']],
  common: [/^(medium|base-checks|foreign-formats)$/, []],
  assembly: [/^[^/]+\/mark\/assembly\//, MEDIA_BASICS],
  mark: [/^[^/]+\/mark\//, [...MEDIA_BASICS, 'assembly']],
  files: [/^[^/]+\/files\//, [...MEDIA_BASICS, 'assembly', 'codecs']],
  read: [/^[^/]+\/read\//, [...MEDIA_BASICS, 'assembly', 'mark', 'files', 'align']],
  assembler: [/^[^/]+\/assembler$/, [...MEDIA_BASICS, 'assembly', 'files', 'codecs']],
  original: [/^[^/]+(\/index|\/original)?$/, [...MEDIA_BASICS, 'assembly', 'mark', 'files', 'read', 'codecs']],
  types: [/./, ['common', 'signal']],
};
/** A scanned page and a frame are pictures, and a collection holds every kind. */
const BUILT_ON = { pdf: ['image'], video: ['image', 'audio'], collection: ['image', 'audio', 'pdf', 'video'] };
const MEDIA_CODECS = /^(sharp|heic-decode|(node:)?(fs|child_process))(\/|$)/;

function mediaPlace(path) {
  const layer = Object.keys(MEDIA_LAYERS).find((name) => MEDIA_LAYERS[name][0].test(path));
  const shared = ['kernels', 'signal', 'align', 'catalogue', 'demo', 'loader', 'codecs', 'common'].includes(layer);
  return { layer, medium: shared ? undefined : path.split('/')[0] };
}

// Paths are resolved, since a pattern on the import's text would depend on how deep the importing file lies.
function checkMediaImports(context) {
  const path = relative(`${import.meta.dirname}/src/media`, context.filename)
    .replaceAll(sep, '/')
    .replace(/\.ts$/, '');
  const from = mediaPlace(path);
  // A collection finds the medium of each of its files as the parties do.
  const allowed = [...MEDIA_LAYERS[from.layer][1], ...(path === 'collection/assembler' ? ['loader'] : [])];
  const check = (node) => {
    const source = String(node.value);
    const target = posix.join('media', posix.dirname(path), source).replace(/\.js$|\/$/, '');
    const inside = source.startsWith('.') && /^media(\/|$)/.test(target);
    if (!inside && !MEDIA_CODECS.test(source)) return;
    const to = inside ? mediaPlace(target.slice('media/'.length)) : { layer: 'codecs' };
    if (from.medium && to.medium && from.medium !== to.medium && !BUILT_ON[from.medium]?.includes(to.medium)) {
      context.report({ node, message: `${from.medium} is not built on ${to.medium}, and may not import it.` });
    } else if (to.layer !== from.layer && !allowed.includes(to.layer)) {
      const others = allowed.join(', ') || 'no other layer';
      context.report({ node, message: `In src/media, ${from.layer} may import ${others}; this is ${to.layer}.` });
    }
  };
  return { 'Literal.source': check };
}

const mediaRules = {
  files: ['src/media/**/*.ts'],
  plugins: { media: { rules: { layers: { create: checkMediaImports } } } },
  rules: { 'media/layers': 'error' },
};

export default tseslint.config(
  { ignores: ['dist', 'artifacts', 'cache', 'src/chain/typechain', 'src/media/signal/compiled', 'test/fixtures'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { files: ['**/*.{mjs,cjs}'], languageOptions: { globals: { process: 'readonly', console: 'readonly' } } },
  {
    files: ['src/**/*.ts', 'scripts/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: './tsconfig.json' } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['src/{web,platform/browser}/**/*.ts'],
    languageOptions: { parserOptions: { project: './src/web/tsconfig.json' } },
  },
  {
    files: ['src/media/kernels/**/*.ts'],
    languageOptions: { parserOptions: { project: './src/media/kernels/tsconfig.json' } },
  },
  layerRules,
  portableRules,
  consoleRules,
  mediaRules,
);
