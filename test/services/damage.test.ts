/** The small parsers at the servers' and the page's edges. */
import { isIPv6 } from 'node:net';
import { expect } from 'chai';
import fc from 'fast-check';
import { InputError } from '../../src';
import { LOCAL_REGISTRY, registryAbi } from '../../src/chain/contract';
import { networkOf } from '../../src/judge/caller-network';
import { ChainRelay } from '../../src/judge/chain-relay';
import { openSmtp } from '../../src/party/smtp';
import { ENROLMENT_REQUEST, plainEmail } from '../../src/protocol/identity';
import { retryAfterMs } from '../../src/retry-after';
import { readKeyFile } from '../../src/web/buyer/key-file';
import { Problem } from '../../src/web/buyer/problems';
import { damagedText, jsonDamage, takesOrRefuses } from '../support/damage';

const hash = `0x${'05'.repeat(32)}`;
const SEEDED = { seed: 1, numRuns: 500 };

describe('given damaged input,', () => {
  it("the Judge's relay asks its node only for this registry's records", async () => {
    const to = LOCAL_REGISTRY;
    const queries = [
      { method: 'eth_call', params: [{ to, data: registryAbi.encodeFunctionData('getWork', [hash]) }, 'latest'] },
      { method: 'eth_getCode', params: [to, 'latest'] },
      { method: 'eth_getBlockByNumber', params: ['0x1', false] },
    ];
    const allowed = RegExp(
      `^(eth_call \\[{"to":"${to}","data":"0x[0-9a-f]{72}"},"latest"]|eth_getCode \\["${to}","latest"]|eth_getBlockByNumber \\["0x[0-9a-f]+",false])$`,
    );
    const rpc = {
      askOnce: async (_shape, method, ...params) =>
        expect(`${method} ${JSON.stringify(params)}`).to.match(allowed) && '0x',
    };
    const relay = new ChainRelay({ rpc, domain: { chainId: 1, verifyingContract: to } }, undefined, 1e6);
    await takesOrRefuses(fc.tuple(fc.constantFrom(...queries), jsonDamage), async ([query, damage]) => {
      const { body } = await relay.answer(damage({ id: 1, ...query }), '127.0.0.1');
      if ('error' in body) throw new InputError(body.error.message);
    });
  });

  it("a caller's network is its first four groups, or the caller itself", () => {
    const callers = damagedText('2001:db8::1', '2001:db8:1:2:3:4:5:6', '::ffff:127.0.0.1', '127.0.0.1');
    const property = fc.property(callers, (caller) => {
      const network = networkOf(caller);
      expect(network === caller || (network.split(':').length === 4 && isIPv6(`${network}::`)), network).to.equal(true);
    });
    fc.assert(property, SEEDED);
  });

  it('a Retry-After asks for an hour at most', () => {
    const property = fc.property(damagedText('120', '1.5', 'Wed, 21 Oct 2099 07:28:00 GMT'), (asked) => {
      expect(retryAfterMs({ headers: new Map([['retry-after', asked]]) })).to.be.within(0, 3_600_000);
    });
    fc.assert(property, SEEDED);
  });

  it('an email address is refused, or has one spelling that no header could take for more', () =>
    takesOrRefuses(damagedText('Ada.L+x@Example.org', 'ada@bücher.example'), (typed) => {
      const email = plainEmail(typed);
      expect(email)
        .to.equal(plainEmail(email))
        .and.not.match(/[^!-~]|["<>(),;:\\]|@.*@/);
      expect(ENROLMENT_REQUEST.decode(ENROLMENT_REQUEST.encode({ email }))).to.deep.equal({ email });
    }));

  it("a mail server's URL is taken, or refused without its password", () =>
    takesOrRefuses(damagedText('smtps://me:hunter2@127.0.0.1:465'), (url) => {
      try {
        // Nothing connects until a mail is sent.
        openSmtp(url, 'studio@example.org').close();
      } catch (error) {
        expect(error.message).not.to.include('hunter');
        throw error;
      }
    }));

  it("a key file gives a whole key, or the page's own words", () => {
    const ids = { work: hash, sale: hash, seed: hash, privateKey: hash };
    const whole = { format: 'cardmark/key-file', version: 1, title: 'Dawn', startedAt: '2030-01-01T00:00:00Z', ...ids };
    const texts = fc.oneof(
      damagedText(JSON.stringify(whole)),
      jsonDamage.map((damage) => `${JSON.stringify(damage(whole))}`),
    );
    return takesOrRefuses(texts, async (text) => {
      const { seed, title } = await readKeyFile(new Blob([text])).catch((error) =>
        Promise.reject(error instanceof Problem ? new InputError('refused') : error),
      );
      expect([seed.length, /\p{Cc}/u.test(title)]).to.deep.equal([32, false]);
    });
  });
});
