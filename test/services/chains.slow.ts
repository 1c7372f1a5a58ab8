import { join } from 'node:path';
import { expect } from 'chai';
import { JsonRpcProvider, Wallet } from 'ethers';
import { cardmark, cleanEnvironment, freePort, launch, ROOT, serve, start, until } from '../support/processes';
import { picture, scratch } from '../support/world';

const bin = (name: string) => join(ROOT, 'node_modules', '.bin', name);
const CODE = ['--positions', 200, '--cards', 4];

async function node(program: string, ...args: string[]) {
  const port = String(await freePort());
  const running = launch(bin(program), [...args, '--port', port], {
    cwd: ROOT,
    env: cleanEnvironment(),
    detached: true,
  });
  await running.says(/Listening on|Started HTTP/);
  const url = `http://127.0.0.1:${port}`;
  const rpc = new JsonRpcProvider(url, undefined, { cacheTimeout: -1 });
  return { url, rpc, stop: () => (rpc.destroy(), process.kill(-running.child.pid!, 'SIGKILL')) };
}

async function refusal(...args: unknown[]) {
  const { code, stderr } = await start(args).ended;
  expect(code, stderr).to.equal(2);
  return stderr.trim().split('\n').at(-1)!;
}

describe('the commands on other chains', function () {
  this.timeout(600_000);

  it('run a sandbox on `hardhat node`', async () => {
    const [chain, dir] = [await node('hardhat', 'node'), scratch()];
    try {
      const { registry } = await cardmark('deploy', '--rpc', chain.url);
      const { copies } = await cardmark(
        'sandbox',
        'sell',
        await picture(),
        '--dir',
        dir,
        '--copies',
        1,
        ...CODE,
        '--rpc',
        chain.url,
      );
      const [ended] = (await cardmark('sandbox', 'dispute', copies[0].file, '--dir', dir, '--rpc', chain.url)).cases;
      expect(await cardmark('verify', ended.caseFile, '--rpc', chain.url)).to.include({ outcome: 'guilty', registry });
    } finally {
      chain.stop();
    }
  });

  it('go from deployment to a verified conviction on Anvil, as on a public chain: own funds, slow blocks, confirmations', async () => {
    const [chain, dir] = [await node('anvil', '--chain-id', '4242', '--block-time', '0.3'), scratch()];
    const servers = [];
    const home = (role) => ['--home', join(dir, role)];
    /** The first try says which account has no funds. */
    async function funded(...args: unknown[]) {
      const line = await refusal(...args);
      expect(line).to.match(/funds|ether/);
      await chain.rpc.send('anvil_setBalance', [/0x[0-9a-fA-F]{40}/.exec(line)![0], '0xde0b6b3a7640000']);
      return cardmark(...args);
    }
    try {
      const { registry } = await funded('deploy', '--rpc', chain.url, ...home('deployer'));
      const where = ['--rpc', chain.url, '--registry', registry, '--confirmations', 3];
      const init = ['judge', 'init', '--url', `http://127.0.0.1:${await freePort()}`, ...home('judge')];
      expect(await refusal(...init, ...where, '--chain-id', 1)).to.match(/has chain id 4242, not 1/);
      expect(await refusal(...init, '--rpc', chain.url, '--registry', Wallet.createRandom().address)).to.match(
        /no cardmark registry at/,
      );
      const { judge } = await funded(...init, ...where);
      await funded('provider', 'publish', await picture(), '--judge', judge, ...CODE, ...home('provider'), ...where);
      servers.push(
        await serve('provider', 'serve', '--port', 0, ...home('provider')),
        await serve('judge', 'serve', ...home('judge')),
      );

      const [{ link }] = (
        await cardmark('provider', 'invite', '--name', 'Ada', '--url', servers[0].url, ...home('provider'))
      ).invitations;
      const file = join(dir, 'copy.png');
      const get = (input) => start(['buyer', 'get', link, '--out', file, ...home('buyer')], { input }).ended;
      expect([(await get('')).code, (await get('n\n')).code]).to.deep.equal([2, 2]);
      const { code, stderr } = await get('y\n');
      expect(code, stderr).to.equal(0);
      expect(stderr)
        .to.include(judge)
        .and.match(/Warning: chain 4242 is read through \S+, which the Provider's link chose/);

      await cardmark('provider', 'accuse', file, ...home('provider'));
      await until(async () => (await cardmark('buyer', 'answer', ...home('buyer'))).cases.length > 0);
      await until(async () => (await cardmark('provider', 'cases', ...home('provider'))).cases[0].outcome);
      const [{ caseFile }] = (await cardmark('provider', 'cases', '--out', dir, ...home('provider'))).cases;
      expect(await cardmark('verify', caseFile, '--rpc', chain.url)).to.include({ outcome: 'guilty', chainId: 4242 });
    } finally {
      await Promise.all(servers.map((server) => server.stop()));
      chain.stop();
    }
  });
});
