/** Runs the `sh` blocks of the docs as a user would type them. */
import { copyFileSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { lockFile } from '../../src/file-lock';
import { drawPicture } from '../../src/media/demo/draw-picture';
import { cleanEnvironment, launch, MAIN, ROOT } from '../support/processes';
import { scratch } from '../support/world';

/** The docs and the example use the default ports, so their tests take turns. Returns the function that ends a turn. */
export async function takeDefaultPorts() {
  return (await lockFile(join(tmpdir(), `cardmark-test-ports-${userInfo().username}`), 1_500_000))!;
}

export function blocksOf(page: string) {
  return [...readFileSync(join(ROOT, page), 'utf8').matchAll(/^```sh\n([^]*?)^```/gm)].map(([, block]) => block);
}

/** A line that ends in `&` starts a server, and the user waits until it says that it serves. */
function patient(script: string) {
  let servers = 0;
  return script.replace(/^(.*) &(\s+#.*)?$/gm, (_, command) => {
    const said = `"$HOME/server-${++servers}"`;
    return `${command} >${said} &\nuntil grep -qs 'is serving' ${said}; do kill -0 $!; sleep 0.2; done`;
  });
}

/** Runs a script in `cwd`, stops at the first failure, and returns its stdout. */
export async function shell(script: string, cwd: string, env = cleanEnvironment()) {
  const whole = `set -euo pipefail\ntrap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n${patient(script)}`;
  const { code, stdout, stderr } = await launch('bash', ['-c', whole], { cwd, env, input: 'y\n' }).ended;
  expect(code, `${stdout}\n${stderr}`).to.equal(0);
  return stdout;
}

let photo: Promise<string> | undefined;

/** A user with `cardmark` on the PATH, in a folder that holds `photo.png`. */
export async function newUser(variables = {}) {
  const [home, dir] = [scratch(), scratch()];
  mkdirSync(join(home, 'bin'));
  symlinkSync(MAIN, join(home, 'bin', 'cardmark'));
  photo ??= drawPicture(join(home, 'photo.png'), { seed: 3, width: 640, height: 432 }).then(() =>
    join(home, 'photo.png'),
  );
  copyFileSync(await photo, join(dir, 'photo.png'));
  const env = { ...cleanEnvironment(home), PATH: `${join(home, 'bin')}:${process.env.PATH}`, ...variables };
  return { dir, run: (...scripts: string[]) => shell(scripts.join('\n'), dir, env) };
}
