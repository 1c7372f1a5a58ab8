// Compiles each folder of src/media/kernels from AssemblyScript to WebAssembly, and writes it as a TypeScript module, so
// that Node, the tests and the page's bundle all load it as any other.
import { Buffer } from 'node:buffer';
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';

const SOURCES = 'src/media/kernels';
const COMPILED = 'src/media/signal/compiled';
// Relaxed SIMD stays off: without it, WebAssembly's arithmetic gives the same bits on every processor.
const FLAGS = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--noAssert', '--bindings', 'raw'];

async function compile(name) {
  const files = {};
  const { error, stderr } = await asc.main([`${SOURCES}/${name}/index.ts`, '--outFile', 'out.wasm', ...FLAGS], {
    writeFile: (path, contents) => void (files[path] = contents),
  });
  if (error) throw new Error(`the ${name} kernels do not compile\n${stderr}`);
  const signatures = [...files['out.d.ts'].matchAll(/export function (.*;)/g)].map(([, signature]) => `  ${signature}`);
  const lines = [
    `// Generated from ${SOURCES}/${name}.`,
    `import { KernelCode } from '../kernels';`,
    `export interface Functions {`,
    ...signatures,
    `}`,
    `export const ${name.toUpperCase()}_KERNELS = new KernelCode<Functions>('${Buffer.from(files['out.wasm']).toString('base64')}');`,
  ];
  writeFileSync(`${COMPILED}/${name}.ts`, `${lines.join('\n')}\n`);
}

export async function compileKernels() {
  rmSync(COMPILED, { recursive: true, force: true });
  mkdirSync(COMPILED);
  for (const entry of readdirSync(SOURCES, { withFileTypes: true })) if (entry.isDirectory()) await compile(entry.name);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await compileKernels();
