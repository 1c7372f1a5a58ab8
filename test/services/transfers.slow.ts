/** Long transfers over connections that break, and through a proxy. */
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer as createHttpServer, request } from 'node:http';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { expect } from 'chai';
import { Buyer, InputError, Judge, Provider, UnavailableError } from '../../src';
import { Registry } from '../../src/chain';
import { picture, rejects, SMALL, World } from '../support/world';

/** Passes connections on to a port, and counts their bytes. Past `allowance` one way, it hangs up or goes quiet. */
async function wire() {
  const state = {
    port: 0,
    url: '',
    up: 0,
    down: 0,
    allowance: { up: Infinity, down: Infinity },
    breaks: 0,
    silently: false,
  };
  const sockets = new Set();
  const server = createServer((near) => {
    const far = connect(state.port, '127.0.0.1');
    for (const [from, to, way] of [
      [near, far, 'up'],
      [far, near, 'down'],
    ]) {
      let passed = 0;
      sockets.add(from);
      from.on('error', () => undefined).on('close', () => (state.silently && way === 'up') || to.destroy());
      from.on('data', (bytes) => {
        state[way] += bytes.length;
        if ((passed += bytes.length) <= state.allowance[way]) return void to.write(bytes);
        state.breaks++;
        // The server's end is left open, as when a router forgets a connection.
        near.destroy();
      });
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  state.url = `http://127.0.0.1:${server.address().port}`;
  return Object.assign(state, { close: () => (server.close(), sockets.forEach((socket) => socket.destroy())) });
}

describe('over HTTP', () => {
  let world: World;
  let judge: Judge, provider: Provider, buyer: Buyer;
  let toJudge, toProvider;
  const overHttp = (name) => ({ ...world.options(name), network: undefined });
  const invite = async (url = toProvider.url) => (await provider.invite([{ name: 'Ada' }], { url }))[0].link;
  const portOf = ({ url }) => Number(new URL(url).port);
  before(async () => {
    [world, toJudge, toProvider] = [await World.open(), await wire(), await wire()];
    [judge, provider, buyer] = [
      await Judge.open(overHttp('court')),
      await Provider.open(overHttp('shop')),
      await Buyer.open(overHttp('ada')),
    ];
    await judge.init({ url: toJudge.url });
    await provider.publish(await picture(), { ...SMALL, judge: judge.address });
    toJudge.port = portOf(await judge.serve({ port: 0 }));
    toProvider.port = portOf(await provider.serve({ port: 0, spareDecks: 0 }));
  });
  after(async () => {
    for (const open of [toJudge, toProvider, buyer, provider, judge, world]) await open.close();
  });
  const get = async (link) => buyer.get(link, { judge: judge.address, out: world.path('copy') });

  it('a download goes on from where it broke', async () => {
    await get(await invite());
    const whole = toProvider.down;
    Object.assign(toProvider, { down: 0, allowance: { up: Infinity, down: 70_000 } });
    await get(await invite());
    toProvider.allowance.down = Infinity;
    expect(toProvider.breaks).to.be.above(0);
    expect(toProvider.down).to.be.below(whole + toProvider.breaks * 66_000);
  });

  for (const silently of [false, true]) {
    it(`an upload of evidence goes on from where it broke${silently ? ', though the Judge did not notice' : ''}`, async () => {
      const { file, sale } = await get(await invite());
      const BYTES = 8_000_000;
      appendFileSync(file, randomBytes(BYTES));
      // No connection carries even half of it.
      Object.assign(toJudge, { up: 0, breaks: 0, silently, allowance: { up: 3_000_000, down: Infinity } });
      const [{ case: id }] = (await provider.accuse(file, { sale })).cases;
      expect(toJudge.breaks).to.be.within(2, 20);
      await judge.rule(id);
      expect((await judge.rule(id))[0].outcome).to.equal('guilty');
      expect(readdirSync(join(world.dir, 'court', 'uploads'))).to.deep.equal([]);
    });
  }

  it('an upload starts again if the part that the Judge holds is wrong', async () => {
    const { file, sale } = await get(await invite());
    const { network } = provider.context;
    const reach = network.judge;
    network.judge = (url) => ({
      sendEvidence: (id, ...rest) => (
        writeFileSync(join(world.dir, 'court', 'uploads', id), 'wrong'),
        reach(url).sendEvidence(id, ...rest)
      ),
    });
    const [{ case: id }] = (await provider.accuse(file, { sale }).finally(() => (network.judge = reach))).cases;
    expect((await judge.rule(id))[0].awaiting).to.not.equal('evidence');
  });

  describe('behind a proxy', () => {
    const NAMES = ['HTTP_PROXY', 'HTTPS_PROXY', 'NO_PROXY'].flatMap((name) => [name, name.toLowerCase()]);
    const kept = NAMES.map((name) => [name, process.env[name]]);
    const seen: string[] = [];
    /** It knows two names that resolve nowhere else, and refuses every tunnel. */
    const ports = {};
    const proxy = createHttpServer((asked, response) => {
      const { hostname, pathname: path } = new URL(asked.url!);
      seen.push(`${hostname} ${asked.headers['proxy-authorization']}`);
      const { method, headers } = asked;
      asked.pipe(
        request({ host: '127.0.0.1', port: ports[hostname], path, method, headers }, (reply) =>
          reply.pipe(response.writeHead(reply.statusCode!, reply.headers)),
        ),
      );
    }).on(
      'connect',
      (asked, socket) => (seen.push(`CONNECT ${asked.url}`), socket.end('HTTP/1.1 403 Forbidden\r\n\r\n')),
    );
    let address: string;
    before(async () => {
      await once(proxy.listen(0, '127.0.0.1'), 'listening');
      address = `127.0.0.1:${proxy.address().port}`;
      Object.assign(ports, {
        'chain.invalid': portOf({ url: await world.chain.listen(0) }),
        'shop.invalid': toProvider.port,
      });
    });
    beforeEach(() => (seen.splice(0), NAMES.forEach((name) => delete process.env[name])));
    after(() => {
      proxy.close().closeAllConnections();
      for (const [name, value] of kept)
        if (value === undefined) delete process.env[name];
        else process.env[name] = value;
    });

    it('reaches the chain and the Provider through HTTP_PROXY, with its password, and loopback directly', async () => {
      process.env.HTTP_PROXY = `http://me:secret@${address}`;
      await Registry.connect({ rpc: 'http://chain.invalid' });
      await get(await invite('http://shop.invalid'));
      await get(await invite());
      const authorised = `Basic ${btoa('me:secret')}`;
      expect([...new Set(seen)]).to.deep.equal([`chain.invalid ${authorised}`, `shop.invalid ${authorised}`]);
    });

    it('asks HTTPS_PROXY for a tunnel, in either letter case and with no scheme', async () => {
      process.env.https_proxy = address;
      await rejects(Registry.connect({ rpc: 'https://chain.invalid' }), UnavailableError, /cannot be reached/);
      expect(seen).to.deep.equal(['CONNECT chain.invalid:443']);
    });

    it('goes past it for a name in NO_PROXY, and names a setting that is no URL without repeating it', async () => {
      Object.assign(process.env, { HTTP_PROXY: address, NO_PROXY: 'other.invalid, .chain.invalid,chain.invalid' });
      await rejects(Registry.connect({ rpc: 'http://chain.invalid' }), UnavailableError, /cannot be reached/);
      expect(seen).to.deep.equal([]);
      Object.assign(process.env, { HTTP_PROXY: 'socks5://me:secret@127.0.0.1', NO_PROXY: '' });
      await rejects(Registry.connect({ rpc: 'http://chain.invalid' }), InputError, /^HTTP_PROXY must be an http[^@]*$/);
    });
  });
});
