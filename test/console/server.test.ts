import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import { InputError } from '../../src';
import { ProgressRelay, serveConsole } from '../../src/console';
import { checkHost } from '../../src/console/guard';
import { damagedText, jsonDamage, takesOrRefuses } from '../support/damage';
import { until } from '../support/processes';
import { MAIL_PASSWORD, MockSmtp } from '../support/smtp';
import { picture, rejects, TINY, World } from '../support/world';

describe("the console's server", () => {
  let world: World, smtp: MockSmtp, service, url: URL, token: string, work: string, home: string;
  const start = () =>
    serveConsole(world.provider, { home, judge: world.judge.address, relay: new ProgressRelay(), port: 0 });
  async function restart() {
    await service?.close();
    service = await start();
    url = new URL(service.url);
    token = url.hash.replace('#token=', '');
  }
  before(async () => {
    [world, smtp] = [await World.open(), await MockSmtp.start()];
    ({ work } = await world.publish(TINY));
    home = join(world.dir, 'provider');
    await restart();
  });
  after(async () => {
    for (const open of [service, smtp, world]) await open.close();
  });

  /** Not `fetch`, which would set the headers that these tests choose. */
  function begin(method: string, path: string, headers = {}) {
    const all = Object.entries({ authorization: `Bearer ${token}`, ...headers }).filter(([, value]) => value);
    return request({
      host: url.hostname,
      port: url.port,
      method,
      path,
      headers: Object.fromEntries(all),
      agent: false,
    });
  }
  async function ask(method: string, path: string, body?, headers = {}) {
    const isBytes = Buffer.isBuffer(body);
    const type = body && { 'content-type': isBytes ? 'application/octet-stream' : 'application/json' };
    const sent = begin(method, path, { ...type, ...headers }).end(isBytes ? body : JSON.stringify(body));
    const [reply] = await once(sent, 'response');
    const said = await text(reply);
    const json = reply.headers['content-type']?.includes('json') ? JSON.parse(said) : undefined;
    return { status: reply.statusCode, headers: reply.headers, said, json };
  }
  async function upload(about, files: Record<string, string | Buffer>) {
    const announced = Object.entries(files).map(([name, content]) => ({ name, size: Buffer.byteLength(content) }));
    const { id } = (await ask('POST', '/api/jobs', { ...about, files: announced })).json;
    for (const [i, content] of Object.values(files).entries())
      await ask('PUT', `/api/jobs/${id}/files/${i}`, Buffer.from(content));
    return id;
  }
  async function finish(id: string, task) {
    expect((await ask('PUT', `/api/jobs/${id}/task`, task)).status).to.equal(200);
    return until(async () => {
      const { json } = await ask('GET', `/api/jobs/${id}`);
      return ['done', 'failed'].includes(json.state) && json;
    });
  }

  describe('turns away', () => {
    /** Tries to read a link and to revoke it, and returns the two statuses. */
    async function attack(headers, prefix = '/api') {
      const [{ link }] = await world.provider.invite([{ name: 'Target' }], { work, keep: true });
      const target = async () => (await world.provider.recipients({ work })).recipients.at(-1)!;
      const reading = await ask('GET', `${prefix}/works/${work}/links`, undefined, headers);
      const writing = await ask('DELETE', `${prefix}/invitations/${(await target()).invitation}`, undefined, headers);
      expect([reading.said.includes(link), (await target()).state === 'revoked']).to.deep.equal([
        reading.status === 200,
        writing.status === 200,
      ]);
      expect(reading.headers).not.to.have.any.keys('access-control-allow-origin', 'set-cookie');
      return [reading.status, writing.status];
    }

    it('a missing or wrong token, and one that comes any other way than in its header', async () => {
      expect(await attack({})).to.deep.equal([200, 200]);
      for (const authorization of ['', 'Bearer', 'Bearer null', `Bearer ${token.slice(0, -1)}`, `Bearer ${token}x`])
        expect(await attack({ authorization, cookie: `token=${token}` }), authorization).to.deep.equal([401, 401]);
      expect(await attack({ authorization: '' }, '/%61pi')).to.deep.equal([401, 401]);
      expect((await ask('GET', `/api/works?token=${token}`, undefined, { authorization: '' })).status).to.equal(401);
      expect((await ask('GET', '/')).said)
        .to.include('<main>')
        .and.not.include(token);
    });

    it('another site, and another port of this host, even with the token', async () => {
      expect(await attack({ origin: url.origin, 'sec-fetch-site': 'same-origin' })).to.deep.equal([200, 200]);
      const foreign = [
        ...['https://other.invalid', 'null', `http://${url.hostname}:1`].map((origin) => ({ origin })),
        ...['cross-site', 'same-site'].map((site) => ({ 'sec-fetch-site': site })),
      ];
      for (const headers of foreign) expect(await attack(headers), JSON.stringify(headers)).to.deep.equal([403, 403]);
    });

    it('a name that was rebound to this machine, even with the token', async () => {
      expect(await attack({ host: 'localhost:1234', origin: 'http://localhost:1234' })).to.deep.equal([200, 200]);
      for (const name of ['rebound.invalid', '127.0.0.1.rebound.invalid', 'localhost.rebound.invalid']) {
        const host = `${name}:${url.port}`;
        expect(await attack({ host, origin: `http://${host}`, 'x-forwarded-host': url.host }), name).to.deep.equal([
          403, 403,
        ]);
        expect((await ask('GET', '/', undefined, { host })).status).to.equal(403);
      }
    });
  });

  it("is on loopback, alone in its home, and not behind the Provider's public port", async () => {
    expect(url.hostname).to.equal('127.0.0.1');
    await rejects(start(), InputError, /already running/);
    const shop = await world.provider.serve({ port: 0, spareDecks: 0 });
    for (const path of ['/', '/main.js', '/api/works', '/v1/blobs/..%2Fconsole%2Ftoken']) {
      const { status } = await fetch(shop.url + path, { headers: { authorization: `Bearer ${token}` } });
      expect(status, path).to.be.oneOf([400, 404]);
    }
    if (process.platform !== 'win32') expect(statSync(join(home, 'console', 'token')).mode & 0o777).to.equal(0o600);
  });

  it("lets no uploaded name choose a path, and speaks of a file by the sender's name for it", async () => {
    const id = await upload({ kind: 'leak' }, { '../../../../escaped.png': 'words' });
    expect(readdirSync(join(home, 'console', 'jobs', id, 'files'))).to.deep.equal(['upload-0.png']);
    expect((await finish(id, { do: 'trace' })).error).to.match(/^“(\.\.\/){4}escaped.png” is not a picture/);
    for (const name of ['../escaped.png', '/escaped.png', 'a/../../escaped.png', 'a\\..\\b', 'a//b', 'a\0b']) {
      const files = [
        { name: 'fine.png', size: 1 },
        { name, size: 1 },
      ];
      expect((await ask('POST', '/api/jobs', { kind: 'send', files })).json.error, name).to.match(/cannot be the name/);
    }
    expect(readdirSync(world.dir, { recursive: true }).join()).not.to.include('escaped');
    expect((await ask('DELETE', '/api/jobs/..%2F..')).status).to.equal(404);
  });

  it('writes an upload to disk as it comes, and takes neither more nor less than was announced', async () => {
    const announce = (size: number) => ask('POST', '/api/jobs', { kind: 'leak', files: [{ name: 'film.mp4', size }] });
    expect((await announce(2 ** 52)).json.error).to.match(/no room/);
    const { id } = (await announce(4 << 20)).json;
    const [path, dir] = [`/api/jobs/${id}/files/0`, join(home, 'console', 'jobs', id, 'files')];
    const half = begin('PUT', path, { 'content-type': 'application/octet-stream' }).on('error', () => undefined);
    half.write(Buffer.alloc(2 << 20));
    await until(() => existsSync(dir) && readdirSync(dir).some((name) => statSync(join(dir, name)).size === 2 << 20));
    half.destroy();
    await until(() => readdirSync(dir).length === 0);
    expect((await ask('PUT', path, Buffer.alloc(10))).json.error).to.match(/did not arrive whole/);
    expect((await ask('PUT', `/api/jobs/${id}/task`, { do: 'trace' })).json.error).to.match(/not every file/);
    expect((await ask('PUT', `/api/jobs/${(await announce(5)).json.id}/files/0`, Buffer.alloc(10))).status).to.equal(
      413,
    );
  });

  it('makes links once, however often it is asked, and has them and its token still after a restart', async () => {
    const [before, task] = [token, { do: 'invite', isPasted: true }];
    const list = () => upload({ kind: 'recipients', work }, { list: '=1+1, sum@example.org\nLab' });
    const first = await list();
    expect((await finish(first, task)).results.invite).to.deep.equal({ made: 2, skipped: 0 });
    expect((await ask('PUT', `/api/jobs/${first}/task`, task)).status).to.equal(409);
    expect((await finish(await list(), task)).results.invite).to.deep.equal({ made: 0, skipped: 2 });
    await restart();
    expect(token).to.equal(before);
    expect((await ask('GET', `/api/works/${work}/links`)).said).to.match(
      /^"'=1\+1","sum@example.org","http\S+#\S+"\r\n"Lab"/m,
    );
  });

  it('says after a restart that a job was cut off, and finishes it from the files that it kept', async () => {
    const id = await upload({ kind: 'send' }, { 'lake.png': readFileSync(await picture(2)) });
    const task = { do: 'publish', title: 'Lake', colluders: 1, buyers: 100, identity: 'none', unmarked: 'omit' };
    world.provider.publish = () => new Promise(() => undefined);
    await ask('PUT', `/api/jobs/${id}/task`, task);
    expect((await ask('DELETE', `/api/jobs/${id}`)).status).to.equal(409);
    await restart();
    delete world.provider.publish;
    const { json: job } = await ask('GET', `/api/jobs/${id}`);
    expect(job.state).to.equal('interrupted');
    const { results } = await finish(id, job.task);
    expect((await world.provider.works()).at(-1)).to.include({ title: 'Lake', work: results.publish.work });
    await until(() => !existsSync(join(home, 'console', 'jobs', id, 'files')));
  });

  it('takes a damaged Host only if it is an address or its own name', () =>
    takesOrRefuses(damagedText('127.0.0.1:7430', '[::1]:7430', 'localhost', 'studio.invalid:1'), (host) => {
      checkHost({ host }, 'studio.invalid');
      expect(host).to.match(/^([\d.]+|\[[\da-f:.]+\]|localhost|studio\.invalid)(:\d+)?$/);
    }));

  it('answers a damaged request with a result or its cause, and keeps each file inside its job', async () => {
    const expectExplained = ({ status, said }) =>
      expect(said, `status ${status}`).not.to.include('something unexpected');
    const statuses = new Set();
    const names = damagedText('shoot/a.png', 'shoot/deep/b.png');
    const query = damagedText('search=ada&show=invited&offset=1&limit=2');
    const property = fc.asyncProperty(jsonDamage, names, query, async (damage, name, typed) => {
      expectExplained(await ask('GET', `/api/works/${work}?${encodeURI(typed.toWellFormed())}`));
      const files = ['shoot/deep/c.png', name].map((one) => ({ name: one, size: 1 }));
      const damaged = await ask('POST', '/api/jobs', damage({ kind: 'leak', work, files }) ?? {});
      expectExplained(damaged);
      statuses.add(damaged.status);

      const { id } = (await ask('POST', '/api/jobs', { kind: 'leak', files })).json;
      if (!id) return;
      expectExplained(await ask('PUT', `/api/jobs/${id}/task`, damage({ do: 'accuse', finding: 0, sale: work }) ?? {}));
      for (const i of [0, 1]) await ask('PUT', `/api/jobs/${id}/files/${i}`, Buffer.from('x'));
      expectExplained({ status: 200, said: JSON.stringify(await finish(id, { do: 'trace' })) });
      const held = readdirSync(join(home, 'console', 'jobs', id));
      expect(held.filter((entry) => !entry.startsWith('job.json'))).to.deep.equal(['files']);
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
    expect([...statuses]).to.include.members([200, 400]);
  });

  it('keeps a mail password that works, never shows it, and sends it to no other server', async () => {
    const account = { host: '127.0.0.1', port: smtp.port, user: 'sender', from: 'studio@example.org' };
    const save = (changes) => ask('PUT', '/api/mail', { ...account, password: '', ...changes });
    expect((await save({ password: 'wrong' })).json.error).to.match(/check the user name and the password/);
    expect((await save({ password: MAIL_PASSWORD })).json.mail).to.deep.equal({ ...account, isFixed: false });
    expect((await save({ from: 'desk@example.org' })).status).to.equal(200);
    const other = await MockSmtp.start();
    await save({ port: other.port }).finally(() => other.close());
    expect(other.logins).to.equal(0);
    expect(readFileSync(join(home, 'console', 'mail.json'), 'utf8')).to.include(`"port":${smtp.port}`);
  });
});
