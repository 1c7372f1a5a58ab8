import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import ts from 'typescript';

const ROOT = resolve(__dirname, '../..');
const MEDIA = join(ROOT, 'src/media');

/** Every module that a fresh process holds after one call into the media. */
function loadedBy(call: string): string[] {
  const script = `require('./src/media').${call}; console.log(JSON.stringify(Object.keys(require.cache)))`;
  const output = execFileSync(process.execPath, ['-r', 'tsx/cjs', '-e', script], { cwd: ROOT, encoding: 'utf8' });
  return (JSON.parse(output) as string[]).map((path) => path.replaceAll('\\', '/'));
}

describe('the layers of the media', () => {
  for (const name of ['image', 'audio', 'pdf']) {
    it(`give a Buyer of ${name} no reader, splitter, decoder or OpenCV`, () => {
      const unneeded = /opencv|pdfium|src\/media\/(align\/|\w+\/(read\/|mark\/(?!assembly\/)|files\/decode|original))/;
      const loaded = loadedBy(`loadAssembler('${name}')`);
      assert.ok(loaded.some((path) => path.endsWith(`${name}/assembler.ts`)));
      assert.deepEqual(
        loaded.filter((path) => unneeded.test(path)),
        [],
      );
    });
  }

  it('have no import circle, not even of types', () => {
    const files = readdirSync(MEDIA, { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith('.ts'))
      .map((name) => join(MEDIA, name));
    const cleared = new Set<string>();
    const visit = (file: string, trail: readonly string[]): void => {
      assert.ok(!trail.includes(file), [...trail, file].join(' → '));
      if (cleared.has(file)) return;
      for (const { fileName } of ts.preProcessFile(readFileSync(file, 'utf8')).importedFiles) {
        const path = resolve(dirname(file), fileName);
        const next = files.find((other) => other === `${path}.ts` || other === join(path, 'index.ts'));
        if (next) visit(next, [...trail, file]);
      }
      cleared.add(file);
    };
    for (const file of files) visit(file, []);
  });
});
