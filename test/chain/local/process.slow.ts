import assert from 'node:assert/strict';
import { type ChildProcess, execFile } from 'node:child_process';
import { mkdtemp, readdir, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

import { z } from 'zod';

import { LocalChain, Registry } from '../../../src/chain';
import { Rpc } from '../../../src/chain/rpc/connection';
import { random, ROOT, sell, startProgram, stopProgram, until } from '../support';

const program = (body: string): string[] => [
  ...['--require', require.resolve('tsx/cjs'), '--eval'],
  `const { LocalChain, Registry } = require(${JSON.stringify(join(ROOT, 'src/chain'))}); (async () => { ${body} })();`,
];

describe('LocalChain in a process of its own', () => {
  let dir: string;
  let child: ChildProcess | undefined;
  beforeEach(async () => (dir = await mkdtemp(join(tmpdir(), 'cardmark-chain-'))));
  afterEach(async () => {
    if (child) await stopProgram(child);
    await rm(dir, { recursive: true });
  });

  it("loads EDR late and Hardhat never, ignores the folder's project, prints nothing and lets the process end", async () => {
    await writeFile(join(dir, 'hardhat.config.js'), 'throw new Error("this is not our project")');
    const body = `
      const loaded = (name) => Object.keys(require.cache).some((path) => path.includes('/node_modules/' + name + '/'));
      const before = loaded('@nomicfoundation/edr');
      const chain = await LocalChain.open('chain', { blockTime: 1 });
      await Registry.connect({ rpc: chain.provider });
      console.log(before, loaded('@nomicfoundation/edr'), loaded('hardhat'));`;
    const env = { ...process.env, FORCE_COLOR: '0' };
    const printed = await promisify(execFile)(process.execPath, program(body), { cwd: dir, env });
    assert.deepEqual({ ...printed }, { stdout: 'false true false\n', stderr: '' });
    assert.deepEqual((await readdir(dir)).sort(), ['chain', 'hardhat.config.js']);
  });

  it('keeps every acknowledged block through kill -9, while a writer carries on', async () => {
    const serve = async (port: string): Promise<string> => {
      const body = `console.log(await (await LocalChain.open('.', { blockTime: 0.05 })).listen(${port}));`;
      const started = await startProgram(program(body), /http:\S+(?=\n)/, dir);
      child = started.child;
      return started.match[0];
    };
    const url = await serve('0');
    const [registry, node] = [await Registry.connect({ rpc: url }), await Rpc.connect(url)];
    const { provider, workId } = await sell(url, registry);
    await assert.rejects(LocalChain.open(dir), /is in use/);

    const written: { root: string; block?: number }[] = [];
    let writing = true;
    const writer = (async () => {
      while (writing) {
        const root = random();
        await provider.anchorSales(workId, root);
        written.push({ root, ...(await registry.batch(workId, root)) });
      }
    })();
    for (let kills = 1; kills <= 4; kills++) {
      const target = written.length + 3;
      await Promise.race([writer, until(() => written.length >= target)]);
      const seen = await node.block('latest');
      await stopProgram(child!, 'SIGKILL');
      await serve(new URL(url).port);
      assert.notEqual(await node.ask(z.unknown(), 'eth_getBlockByHash', seen.hash, false), null);
    }
    writing = false;
    await writer;
    for (const { root, block } of written) assert.deepEqual(await registry.batch(workId, root), { block });
    assert.equal(await node.nonce(provider.address, 'latest'), 2 + written.length);
  });
});
