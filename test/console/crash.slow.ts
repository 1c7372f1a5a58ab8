import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect } from 'chai';
import { Buyer, Judge, LocalChain, Provider } from '../../src';
import { Doomed } from '../services/doomed';
import { freePort, until } from '../support/processes';
import { picture, scratch } from '../support/world';

const BYTES = 'application/octet-stream';

describe('a console that is killed with -9 as it writes', function () {
  this.timeout(300_000);
  this.bail(true);
  const dir = scratch();
  const home = join(dir, 'provider');
  let chain: LocalChain, judge: Judge, provider: Provider, server: Doomed;
  let rpc: string, api: string, authorization: string, work: string;

  before(async () => {
    chain = await LocalChain.inMemory();
    rpc = await chain.listen(0);
    judge = await Judge.open({ home: join(dir, 'judge'), rpc: chain.provider });
    await judge.init({ url: `http://127.0.0.1:${await freePort()}` });
    await judge.serve();
    provider = await Provider.open({ home, rpc });
    const { url } = await provider.serve({ port: 0, spareDecks: 0 });
    const flags = ['--home', home, '--judge', judge.address, '--url', url, '--port', await freePort()];
    server = new Doomed(['provider', 'console', ...flags], []);
    const [, origin, token] = await server.run.says(/(http:[^"]+)\/#token=([\w-]+)/);
    [api, authorization] = [`${origin}/api`, `Bearer ${token}`];
  });
  after(async () => {
    await server.stop();
    for (const open of [provider, judge, chain]) await open.close();
  });

  /** Asks until a console is there to answer. */
  async function ask(method: string, path: string, content?: object) {
    const [type, body] = Buffer.isBuffer(content) ? [BYTES, content] : ['application/json', JSON.stringify(content)];
    const headers = { authorization, ...(content && { 'content-type': type }) };
    const reply = await until(() => fetch(api + path, { method, headers, body }).catch(() => undefined));
    return reply.json();
  }

  const announce = async (about: object, name: string, { length }: Buffer) =>
    (await ask('POST', '/jobs', { ...about, files: [{ name, size: length }] })).id;

  async function upload(about: object, name: string, content: Buffer) {
    const id = await announce(about, name, content);
    await ask('PUT', `/jobs/${id}/files/0`, content);
    return id;
  }

  /** Presses `Try again` for as long as the job is cut off. */
  async function finish(id: string, task: object, ...moments: RegExp[]) {
    server.dieAt(moments);
    await ask('PUT', `/jobs/${id}/task`, task);
    const job = await until(async () => {
      const found = await ask('GET', `/jobs/${id}`).catch(() => ({}));
      if (found.state === 'interrupted') await ask('PUT', `/jobs/${id}/task`, found.task);
      return ['done', 'failed'].includes(found.state) && found;
    });
    expect(job.state, job.error).to.equal('done');
    return job.results;
  }

  const filesOf = (id: string) => join(home, 'console', 'jobs', id, 'files');

  it('drops half an upload, publishes once, and keeps no original behind', async () => {
    const original = readFileSync(await picture());
    const id = await announce({ kind: 'send' }, 'lake.png', original);
    const half = request(`${api}/jobs/${id}/files/0`, {
      method: 'PUT',
      headers: { authorization, 'content-type': BYTES },
    });
    half.on('error', () => undefined).write(original.subarray(0, 1000));
    const held = () => (existsSync(filesOf(id)) ? readdirSync(filesOf(id)) : []);
    await until(() => held().some((name) => statSync(join(filesOf(id), name)).size === 1000));
    await server.run.stop('SIGKILL');
    expect((await ask('PUT', `/jobs/${id}/task`, { do: 'assess', colluders: 1, buyers: 100 })).error).to.match(
      /not every/,
    );
    expect(held()).to.deep.equal([]);

    await ask('PUT', `/jobs/${id}/files/0`, original);
    const task = { do: 'publish', title: 'Lake', colluders: 1, buyers: 100, identity: 'none', unmarked: 'omit' };
    const moments = [/^after rename to .*job\.json$/, /^after update works set published/, /^before remove .*files$/];
    ({ work } = (await finish(id, task, ...moments)).publish);
    expect((await provider.works()).map((one) => one.work)).to.deep.equal([work]);
    await until(() => server.reached(/^before remove .*files$/).length > 0);
    await ask('GET', '/jobs');
    server.expectAllDeaths();
    expect(existsSync(filesOf(id))).to.equal(false);
  });

  it('makes each link once', async () => {
    const id = await upload({ kind: 'recipients', work }, 'list', Buffer.from('Ada\nBo'));
    await finish(id, { do: 'invite', isPasted: true }, /^after commit/);
    server.expectAllDeaths();
    const { recipients } = await provider.recipients({ links: true });
    expect(recipients.map(({ name, link }) => [name, !!link])).to.deep.equal([
      ['Ada', true],
      ['Bo', true],
    ]);
  });

  it('traces a leak, and opens one case', async () => {
    const [{ link }] = (await provider.recipients({ links: true })).recipients;
    const buyer = await Buyer.open({ home: join(dir, 'buyer'), rpc });
    const { file, sale } = await buyer.get(link!, { judge: judge.address, out: dir }).finally(() => buyer.close());
    const id = await upload({ kind: 'leak' }, 'leak.png', readFileSync(file));
    const { trace } = await finish(id, { do: 'trace' }, /^after rename to .*picture-/);
    server.expectAllDeaths();
    expect(trace[0].ranking[0]).to.include({ name: 'Ada', suspect: true });
    await finish(id, { do: 'accuse', finding: 0, sale }, /^after update accusations set acknowledgement/);
    server.expectAllDeaths();
    await until(async () => (await provider.cases())[0].outcome);
    expect((await provider.cases()).map(({ name, outcome }) => [name, outcome])).to.deep.equal([['Ada', 'guilty']]);
  });
});
