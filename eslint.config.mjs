import js from '@eslint/js';
import tseslint from 'typescript-eslint';

const AGENTS = ['provider', 'buyer', 'judge'];
const MIDDLE = ['protocol', 'media', 'chain'];
const BOTTOM = ['tardos', 'crypto'];
/** What each folder of src/ may import. The files directly in src/ hold shared types and are open to all. */
const LAYERS = {
  tardos: [],
  crypto: [],
  ...Object.fromEntries(MIDDLE.map((name) => [name, BOTTOM])),
  report: [],
  agent: [...MIDDLE, ...BOTTOM],
  ...Object.fromEntries(AGENTS.map((name) => [name, ['agent', 'report', ...MIDDLE, ...BOTTOM]])),
  sandbox: [...AGENTS, 'agent', 'report', ...MIDDLE, ...BOTTOM],
  cli: ['sandbox', ...AGENTS, 'agent', 'report', ...MIDDLE, ...BOTTOM],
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

export default tseslint.config(
  { ignores: ['dist', 'artifacts', 'cache', 'src/chain/typechain', 'test/fixtures'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { files: ['**/*.{mjs,cjs}'], languageOptions: { globals: { process: 'readonly', console: 'readonly' } } },
  {
    files: ['src/**/*.ts', 'scripts/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: './tsconfig.json' } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  layerRules,
);
