// Runs before the demo and the tests: installs and builds whatever is missing or out of date, so that a fresh clone
// needs no other command.
import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const changed = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const filesIn = (dir) => readdirSync(dir, { recursive: true }).map((name) => join(dir, name));

function run(what, command) {
  console.error(`${what}…`);
  try {
    execSync(command, { stdio: ['ignore', 2, 2] });
  } catch {
    process.exit(1);
  }
}

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`cardmark needs Node 20.19 or later, and this is ${process.versions.node}`);
  process.exit(1);
}
if (changed('node_modules/.package-lock.json') < changed('package-lock.json')) {
  run('Installing', 'npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error');
}
const built = changed('dist/CardmarkRegistry.abi.json');
if ([...filesIn('src'), ...filesIn('contracts'), 'hardhat.config.ts'].some((path) => changed(path) > built)) {
  run('Building', 'node scripts/build.mjs');
}
