// Compiles the contract, the kernels and the source into dist/. Plain JavaScript, since it runs before anything is built.
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { bundleConsole, bundlePage } from './bundle-page.mjs';
import { compileKernels } from './compile-kernels.mjs';

const { resolve } = createRequire(import.meta.url);
// Their chatter goes to stderr, so that `npm pack` and `npm run demo -- --json` keep stdout to themselves.
const run = (script, ...args) =>
  execFileSync(process.execPath, [resolve(script), ...args], { stdio: ['ignore', 2, 2] });

run('hardhat/internal/cli/cli.js', 'compile');
await compileKernels();
rmSync('dist', { recursive: true, force: true });
run('typescript/bin/tsc', '-p', 'tsconfig.build.json');
await Promise.all([bundlePage(), bundleConsole()]);

const { abi } = JSON.parse(readFileSync('artifacts/contracts/CardmarkRegistry.sol/CardmarkRegistry.json', 'utf8'));
writeFileSync('dist/CardmarkRegistry.abi.json', `${JSON.stringify(abi, null, 2)}\n`);
chmodSync('dist/cli/main.js', 0o755);
