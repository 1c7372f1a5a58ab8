/* global require */
/* eslint-disable @typescript-eslint/no-require-imports */
// Loaded into a command with `node -r`. It notes each write to a database or a file, just before and just after it, in
// FATE.log; and where one fits a pattern listed in FATE, it strikes that pattern off and kills the process.
const fs = require('node:fs');
const { isMainThread } = require('node:worker_threads');

const fate = process.env.FATE;

function reach(moment) {
  fs.appendFileSync(`${fate}.log`, `${moment}\n`);
  const patterns = JSON.parse(fs.readFileSync(fate, 'utf8'));
  const index = patterns.findIndex((pattern) => RegExp(pattern).test(moment));
  if (index < 0) return;
  fs.writeFileSync(fate, JSON.stringify(patterns.toSpliced(index, 1)));
  process.kill(process.pid, 'SIGKILL');
}

/** `nameOf` gives nothing for a call that writes nothing. */
function watch(owner, method, nameOf) {
  const original = owner[method];
  owner[method] = function (...args) {
    const step = nameOf(...args);
    if (step) reach(`before ${step}`);
    const result = original.apply(this, args);
    const after = (value) => (step && reach(`after ${step}`), value);
    return result instanceof Promise ? result.then(after) : after(result);
  };
}

if (isMainThread) {
  const written = (sql) => /^(insert|update|delete|create|alter|commit)\b.*/.exec(sql)?.[0].replaceAll('"', '');
  const { prototype: sqlite } = require('libsql');
  const { prepare } = sqlite;
  sqlite.prepare = function (sql) {
    const statement = prepare.call(this, sql);
    watch(statement, 'run', () => written(sql));
    return statement;
  };
  if (process.argv.includes('--database')) watch(require('pg').Client.prototype, 'query', written);

  watch(fs.promises, 'rename', (_, to) => `rename to ${to}`);
  watch(fs.promises, 'rm', (path) => `remove ${path}`);
  const { open } = fs.promises;
  fs.promises.open = async (path, ...rest) => {
    const file = await open(path, ...rest);
    watch(file, 'write', (_bytes, _offset, _length, at) => `write ${path} at ${at}`);
    return file;
  };
}
