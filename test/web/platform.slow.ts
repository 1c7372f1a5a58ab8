import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import type { Browser, Page } from 'playwright-core';
import { makeVectors } from '../../scripts/vectors';
import { ByteReader } from '../../src/crypto/byte-reader';
import { sealingKeys, sealStream, unsealStream } from '../../src/crypto/sealing';
import { platform } from '../../src/platform';
import { load, publish, save, sell, tune } from '../media/audio/support';
import { launch, ROOT } from '../support/processes';
import { scratch } from '../support/world';
import { samples } from './samples';
import { launchChromium } from './support';

describe('the platform in Chromium', () => {
  const dir = scratch();
  const { primes, expected } = JSON.parse(readFileSync(join(ROOT, 'test/fixtures/v1/vectors.json'), 'utf8'));
  const server = createServer(({ url }, response) => {
    if (url!.endsWith('.js'))
      response.setHeader('content-type', 'text/javascript').end(readFileSync(join(dir, basename(url!))));
    else response.setHeader('content-type', 'text/html').end('<script type="module" src="probe.js"></script>');
  });
  let browser: Browser, page: Page;
  const call = (name: string, ...args: unknown[]) =>
    page.evaluate(`probe.then((all) => all.${name}(...${JSON.stringify(args)}))`);

  before(async function () {
    browser = await launchChromium(this);
    const args = JSON.stringify([{ probe: join(__dirname, 'probe.ts') }, dir]);
    const script = `import('./scripts/bundle-page.mjs').then(({ bundle }) => bundle(...${args}))`;
    expect(await launch(process.execPath, ['-e', script], { cwd: ROOT }).ended).to.include({ code: 0, stderr: '' });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${server.address().port}/`);
  });
  after(() => (server.close(), browser?.close()));

  it("gives release 1's vectors, byte for byte", async () => {
    expect(await call('makeVectors', primes)).to.deep.equal(expected);
  });

  it('gives the same bytes as Node at every step of a sale with deposits', async () => {
    const [ours, theirs] = await Promise.all([makeVectors(primes, 2), call('makeVectors', primes, 2)]);
    expect(theirs).to.deep.equal(ours);
  });

  it('agrees with Node on ciphers in odd pieces, deflate and its limit, and primes', async () => {
    expect(await call('samples')).to.deep.equal(await samples(platform));
  });

  it('assembles the same WAV file as Node from a clipped master of 24 bits', async () => {
    const quiet = await load(await tune({ seconds: 1.6, rate: 44100, channels: 2 }));
    const work = await publish(
      await save(
        quiet.map((samples) => samples.map((sample) => 12 * sample)),
        44100,
        'int24',
      ),
    );
    const { path, bits } = await sell(work);
    const held = work.blocks.map((pair, position) => Buffer.from(pair[bits[position]]).toString('hex'));
    expect((await call('assembleSound', readFileSync(work.base, 'hex'), held)) === readFileSync(path, 'hex')).to.equal(
      true,
    );
  });

  it('opens what Node sealed, seals what Node opens, and refuses an altered stream', async () => {
    const keys = sealingKeys(Buffer.alloc(32, 1));
    const sealed = await buffer(sealStream(keys.publicKey, Readable.from([Buffer.from('a secret')])));
    const again = Buffer.from(await call('reseal', sealed.toString('hex')), 'hex');
    expect(String(await buffer(unsealStream(keys, new ByteReader(Readable.from([again])))))).to.equal('a secret');
    sealed[sealed.length - 1] ^= 1;
    expect(await call('reseal', sealed.toString('hex')).catch(String)).to.include('sealed data is damaged');
  });
});
