import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect } from 'chai';
import { Wallet } from 'ethers';
import { Buyer, Judge, ProtocolError, Provider, UnavailableError } from '../../src';
import { toHex } from '../../src/crypto/bytes';
import { writePass } from '../../src/http/endpoints';
import { readLink } from '../../src/protocol/link';
import { saleLeaf } from '../../src/protocol/receipt';
import { sessionOf } from '../../src/protocol/sale/conversation';
import { Home } from '../../src/storage/home';
import { freePort, until } from '../support/processes';
import { picture, rejects, SMALL, World } from '../support/world';

const anyId = () => toHex(randomBytes(32));

/** Announces a huge body and sends none of it. Only a server that refuses without reading can answer. */
function offer(url: string, headers = {}) {
  return new Promise((resolve, reject) => {
    const call = request(url, {
      method: 'PUT',
      headers: { 'content-length': 2 ** 40, 'content-type': 'application/octet-stream', ...headers },
    });
    call.on('error', reject).on('response', (response) => (resolve(response.statusCode), call.destroy()));
    call.flushHeaders();
  });
}

describe('the servers', () => {
  let world: World;
  let provider: Provider, judge: Judge, buyer: Buyer;
  let shop: string, court: string, work: string;
  const logs = [];
  const log = { write: (line) => logs.push(line) };
  const overHttp = (name) => ({ ...world.options(name), network: undefined });
  const invite = async () => (await provider.invite([{ name: 'Ada Lovelace' }], { url: shop }))[0].link;
  const put = (url, body, headers = {}) => fetch(url, { method: 'PUT', body, headers });
  const filesOf = (name) => readdirSync(join(world.dir, name), { recursive: true }).sort();

  before(async () => {
    world = await World.open();
    [judge, provider, buyer] = [
      await Judge.open(overHttp('court')),
      await Provider.open(overHttp('shop')),
      await Buyer.open(overHttp('ada')),
    ];
    await judge.init({ url: `http://127.0.0.1:${await freePort()}` });
    ({ work } = await provider.publish(await picture(), { ...SMALL, judge: judge.address }));
    court = (await judge.serve({ log })).url;
    shop = (await provider.serve({ port: 0, log, spareDecks: 2 })).url;
  });
  after(async () => {
    for (const party of [buyer, provider, judge, world]) await party.close();
  });

  it('listen on loopback, and answer for their health, metrics and routes', async () => {
    for (const url of [shop, court]) {
      expect(url).to.match(/^http:\/\/127\.0\.0\.1:/);
      expect(await (await fetch(`${url}/health`)).json()).to.deep.equal({ status: 'ok' });
      expect(await (await fetch(`${url}/metrics`)).text()).to.include(
        'cardmark_request_seconds_count{route="/health",status="200"} 1',
      );
      const { openapi, paths } = await (await fetch(`${url}/openapi.json`)).json();
      expect([openapi, paths['/health'].get.responses[200].description]).to.deep.equal(['3.1.0', 'Done.']);
    }
  });

  it('serve public files with ranges and ETags, and nothing outside them', async () => {
    const { manifestHash } = (await world.registry.work(work))!;
    const [url, whole] = [
      `${shop}/v1/blobs/${manifestHash}`,
      readFileSync(join(world.dir, 'shop', 'public', manifestHash)),
    ];
    const full = await fetch(url);
    expect(Buffer.from(await full.arrayBuffer())).to.deep.equal(whole);
    expect(full.headers.get('cache-control')).to.include('immutable');
    const etag = full.headers.get('etag')!;
    const part = await fetch(url, { headers: { range: 'bytes=10-19', 'if-range': etag } });
    expect([part.status, Buffer.from(await part.arrayBuffer())]).to.deep.equal([206, whole.subarray(10, 20)]);
    expect((await fetch(url, { headers: { 'if-none-match': etag } })).status).to.equal(304);
    expect((await fetch(url, { headers: { range: 'bytes=9999-' } })).status).to.equal(416);
    expect((await fetch(`${shop}/v1/blobs/..%2Fkeystore.json`)).status).to.equal(400);
    expect((await fetch(`${shop}/v1/blobs/${anyId()}`)).status).to.equal(404);
  });

  it('refuse a stranger before reading the body, and store nothing', async () => {
    const before = filesOf('court');
    expect(await offer(`${shop}/v1/sales/${anyId()}/3`)).to.equal(404);
    expect(await offer(`${court}/v1/cases/${anyId()}/evidence`)).to.equal(404);
    expect((await put(`${court}/v1/cases/${anyId()}/answer`, 'x')).status).to.equal(404);
    expect((await put(`${court}/v1/cases/${anyId()}/answer`, Buffer.alloc(5000))).status).to.equal(413);
    expect(filesOf('court')).to.deep.equal(before);
  });

  it('refuse a long or malformed message without spending the invitation, and deal each spare deck once', async () => {
    const links = [await invite(), await invite()];
    const url = `${shop}/v1/sales/${sessionOf(readLink(links[0]).token)}`;
    expect([
      (await put(`${url}/1`, Buffer.alloc(1e6))).status,
      (await put(`${url}/1`, 'junk')).status,
      (await put(`${url}/7`, 'x')).status,
    ]).to.deep.equal([413, 400, 404]);
    await until(async () => (await (await fetch(`${shop}/metrics`)).text()).includes('cardmark_spare_decks 2'));
    for (const link of links) await buyer.get(link, { judge: judge.address, out: world.path('copy') });
    expect(provider.messages.spares.count).to.equal(0);
    const decks = await provider.context.database.sql
      .selectFrom('messages')
      .select('reply_hash')
      .where('step', '=', 1)
      .execute();
    expect(new Set(decks.map((row) => row.reply_hash)).size).to.equal(2);
  });

  it('carry a case to its ruling by themselves, take evidence only from its Provider, and log no secret', async () => {
    const link = await invite();
    const { file, sale } = await buyer.get(link, { judge: judge.address, out: world.path('copy') });
    const [{ case: caseId }] = (await provider.accuse(file, { sale })).cases;
    const context = { domain: world.registry.domain, caseId };
    const as = (subject, account) => ({ 'cardmark-pass': writePass(context, subject, account) });
    expect(await offer(`${court}/v1/cases/${caseId}/evidence`, as('evidence', Wallet.createRandom()))).to.equal(403);
    await until(async () => (await buyer.answer()).length > 0);
    await until(async () => (await provider.cases())[0].outcome);
    expect((await provider.cases({ out: world.path('papers') }))[0].outcome).to.equal('guilty');

    const { account } = await Home.open(overHttp('ada').home, 'buyer');
    const statusOf = async (paper, asker) =>
      (await fetch(`${court}/v1/cases/${caseId}/${paper}`, { headers: as(paper, asker) })).status;
    expect([
      await statusOf('case-file', account),
      await statusOf('report', account),
      await statusOf('case-file', Wallet.createRandom()),
    ]).to.deep.equal([200, 403, 403]);

    const { token } = readLink(link);
    expect(logs.map((line) => JSON.parse(line).route)).to.include('/v1/sales/:session/:step');
    for (const secret of [sessionOf(token), toHex(token), 'Lovelace'])
      expect(logs.join('')).to.not.include(secret.slice(2));
  });

  it('store no evidence that is too long, or is not the anchored one', async () => {
    const { sale } = await buyer.get(await invite(), { judge: judge.address, out: world.path('copy') });
    const { context } = provider;
    const row = (await context.database.sql
      .selectFrom('receipts')
      .selectAll()
      .where('sale', '=', sale)
      .executeTakeFirst())!;
    const leaf = saleLeaf(sale, { buyerSignature: row.buyer_signature, providerSignature: row.provider_signature });
    const caseId = await context.writer.openCase({
      workId: work,
      ...leaf,
      root: row.root!,
      proof: [],
      number: 1,
      evidenceHash: anyId(),
    });
    const headers = {
      'cardmark-pass': writePass({ domain: world.registry.domain, caseId }, 'evidence', context.home.account),
    };
    const strict = await judge.serve({ port: 0, maxEvidenceBytes: 1000 });
    const send = async (bytes) =>
      (await put(`${strict.url}/v1/cases/${caseId}/evidence`, Buffer.alloc(bytes), headers)).status;
    expect([await send(1001), await send(1000)]).to.deep.equal([413, 409]);
    expect(filesOf('court').filter((name) => name.startsWith(`cases/${caseId}`))).to.deep.equal([]);
    await strict.close();
    const choosy = await judge.serve({ port: 0, providers: [Wallet.createRandom().address.toLowerCase()] });
    expect(await offer(`${choosy.url}/v1/cases/${caseId}/evidence`, headers)).to.equal(403);
    await choosy.close();
  });

  it('limit the rate of each address, which a made-up header does not change', async () => {
    const { url, close } = await provider.serve({ port: 0, rateLimit: 3, spareDecks: 0 });
    const statuses = [];
    for (let i = 0; i < 5; i++)
      statuses.push((await put(`${url}/v1/sales/${anyId()}/1`, 'x', { 'x-forwarded-for': `10.0.0.${i}` })).status);
    expect(statuses).to.deep.equal([404, 404, 404, 429, 429]);
    await close();
  });

  it('finish a sale in progress on shutdown, and a Buyer is told when nobody serves', async () => {
    const { url, close } = await provider.serve({ port: 0, spareDecks: 0 });
    const [first, second] = (await provider.invite([{ name: 'A' }, { name: 'B' }], { url })).map((one) => one.link);
    let closing;
    provider.messages.anchoring.gather = () => ((closing = close()), 300);
    await buyer.get(first, { judge: judge.address, out: world.path('copy') });
    await closing;
    await rejects(
      buyer.get(second, { judge: judge.address }),
      UnavailableError,
      /the Provider at \S+ is not available \(ECONNREFUSED\)/,
    );
    const stranger = await Buyer.open(overHttp('stranger'));
    await rejects(
      stranger.get(first.replace(url, shop), { judge: judge.address, out: world.path('copy') }),
      ProtocolError,
      /the Provider refused: this invitation has been used/,
    );
    await stranger.close();
  });
});
