import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import { Wallet } from 'ethers';
import { CardmarkError } from '../../src';
import { ByteReader } from '../../src/crypto/byte-reader';
import { sealingKeys } from '../../src/crypto/sealing';
import { UnknownVersionError } from '../../src/errors';
import { JoinedSplit } from '../../src/media/collection';
import { openCollection } from '../../src/party/collection-package';
import { ACKNOWLEDGEMENT, ANSWER } from '../../src/protocol/dispute/answer';
import { sealEvidence, STATEMENT, unsealEvidence } from '../../src/protocol/dispute/evidence';
import {
  CERTIFICATE,
  certify,
  ENROLMENT,
  ENROLMENT_REQUEST,
  readCertificate,
  readEnrolment,
  writeEnrolment,
} from '../../src/protocol/identity';
import { readEnrolmentLink, readLink, writeEnrolmentLink, writeLink } from '../../src/protocol/link';
import { listsFormat } from '../../src/protocol/lists';
import { LIMITS, MANIFEST } from '../../src/protocol/manifest';
import { packWork, readBlocks } from '../../src/protocol/package';
import { RECEIPT } from '../../src/protocol/receipt';
import { RECORD } from '../../src/protocol/record';
import { Conversation } from '../../src/protocol/sale/conversation';
import { saleFormats } from '../../src/protocol/sale/messages';
import { FILE_LIST } from '../../src/provider/store/work-store';
import { Vault } from '../../src/storage/vault';
import { fuzz } from '../support/damage';

const bytes = (length: number) => Buffer.alloc(length, 5);
const hex = (length: number) => `0x${'05'.repeat(length)}`;
const [hash, signature] = [hex(32), hex(65)];
const account = new Wallet(hash);
const { address } = account;
const shape = { positions: 16, halfword: 6, cards: 2 };
const firstManifest = {
  version: 1,
  ...{
    title: 'Dawn 黎明',
    medium: 'image',
    provider: address,
    judge: address,
    shape,
    buyers: 10,
    colluders: 2,
    risk: 1e-6,
  },
  ...{ decoder: 'likelihood', delivery: 'paillier', bitCheck: 'open', openings: 2, listsRoot: hash, packageHash: hash },
  ...{ packageBytes: 100, commitments: { original: hash, markKey: hash, seed: hash, baseKey: hash } },
};
const manifest = { ...firstManifest, version: 2, depositKey: hash, registryBlock: 7, identity: 'none' };
const domain = { name: 'cardmark', version: '1', chainId: 1, verifyingContract: address };
const conversation = new Conversation(domain, hash, hash, manifest);
const bodies = {
  request: { token: bytes(32), buyer: address },
  decks: bytes(1024),
  picks: { picks: bytes(512), cards: bytes(16 * 96), deck: bytes(512), deposits: bytes(512) },
  halfwordPicks: bytes(192),
  answers: { answers: bytes(192), signature },
  release: { answers: bytes(512), baseKey: bytes(32), signature, root: hash, proof: [hash, hash] },
  ciphertexts: { modulus: bytes(8), ciphertexts: bytes(64) },
  challenge: [{ position: 3, alea: bytes(32) }],
  openings: bytes(16),
  blocks: bytes(64),
};
const statement = {
  ...{ manifest: bytes(9), receipt: bytes(9), buyerSignature: signature, providerSignature: signature, proof: [hash] },
  ...{ workSeed: bytes(32), ones: [1, 1], providerSeed: bytes(32), picks: bytes(9), answers: bytes(9), halfscore: 2.5 },
  ...{
    seen: [{ position: 1, bit: true }],
    values: [1, -0.5],
    noise: [0.25, Infinity],
    sizes: { original: 3, package: 3, leak: 3 },
  },
};
const file = { name: 'a/é.png', medium: 'image', hash };
const shown = {
  root: hash,
  files: [{ ...file, index: 1, proof: [hash], bytes: 3, leaks: [1, 2] }],
  pieceHashes: bytes(64),
  pieces: [0, 1],
};
const conviction = { score: 9, threshold: 5, log10Tail: -20 };
const failure = { check: 'leak', detail: 'é' };
const record = { salt: bytes(32), caseId: hash, outcome: 'guilty', failure, leak: hash, conviction };
const formats = [
  ['manifest', MANIFEST, manifest],
  ['manifest of version 1', MANIFEST, firstManifest],
  ['lists', listsFormat(shape), bytes(16 * 2 * 65)],
  [
    'receipt',
    RECEIPT,
    { work: hash, buyer: address, request: hash, decks: hash, picks: hash, halfwordPicks: hash, answers: hash },
  ],
  ['statement', STATEMENT, statement],
  [
    'statement of version 2',
    STATEMENT,
    { ...statement, version: 2, heights: { published: 3 }, request: bytes(9), announced: true },
  ],
  ['statement on a collection', STATEMENT, { ...statement, version: 2, heights: {}, announced: false, shown }],
  ['list of files', FILE_LIST, [file, { name: 'notes.txt', hash }]],
  [
    'request with a certificate',
    saleFormats({ ...manifest, identity: 'email' }).request,
    { ...bodies.request, certificate: bytes(9) },
  ],
  ['enrolment request', ENROLMENT_REQUEST, { email: 'ada@example.org' }],
  ['enrolment', ENROLMENT, { token: bytes(32), key: address, signature }],
  ['certificate', CERTIFICATE, { email: 'ada@example.org', key: address, time: 9, signature }],
  ['answer', ANSWER, { sealedSeed: bytes(112), signature }],
  ['acknowledgement', ACKNOWLEDGEMENT, { signature }],
  ['record', RECORD, { ...record, version: 2, spoiled: 3, identity: 'email' }],
  ['record of version 1', RECORD, { ...record, version: 1 }],
  ...Object.entries(bodies).map(([step, body]) => [step, conversation.formats[step], body]),
];

describe('every decoder, fed truncated and altered bytes', () => {
  for (const [name, format, value] of formats) {
    it(`${name}: has one encoding a value, and a version`, async () => {
      const whole = format.encode(value);
      expect(format.encode(format.decode(whole))).to.deep.equal(whole);
      await fuzz(whole, (input) => expect(format.encode(format.decode(input)).equals(input)).to.equal(true));
      whole[whole.indexOf(0) + 1] = 3;
      expect(() => format.decode(whole)).to.throw(UnknownVersionError, /upgrade cardmark/);
    });
  }

  it('a message of a sale: is read only in the version of its manifest, and only with its deposits', () => {
    const read = conversation.formats.picks.decode;
    const bare = { ...bodies.picks, deposits: bytes(0) };
    for (const other of [firstManifest, { ...manifest, depositKey: undefined }]) {
      expect(() => read(saleFormats(other).picks.encode(bare))).to.throw(CardmarkError, /picks is malformed/);
    }
    const older = saleFormats(firstManifest).request.encode(bodies.request);
    expect(() => conversation.formats.request.decode(older)).to.throw(CardmarkError, /malformed/);
  });

  it('a manifest: is refused if anybody could open its deposits', () => {
    const whole = MANIFEST.encode(manifest);
    whole.fill(0, whole.length - 40, whole.length - 8);
    expect(() => MANIFEST.decode(whole)).to.throw(CardmarkError, /manifest is malformed/);
  });

  it('a statement: has room for the longest code', () => {
    const most = LIMITS.positions.most;
    const long = { ...manifest, bitCheck: 'silent', shape: { positions: most, halfword: most - 1, cards: 2 } };
    const { picks, answers } = saleFormats(long);
    // The biases, the halfword and the reading take 15 bytes a position.
    expect(picks.maxBytes + answers.maxBytes + 15 * most + MANIFEST.maxBytes).to.be.below(STATEMENT.maxBytes);
  });

  it('lists of another length: are not written either', () => {
    expect(() => listsFormat(shape).encode(bytes(16 * 2 * 65 - 1))).to.throw(RangeError, /2080 bytes, not 2079/);
  });

  it('a signed message: is never accepted changed', () => {
    const whole = conversation.write('request', bodies.request, account).bytes;
    return fuzz(whole, (input) => {
      conversation.checkSender('request', conversation.open('request', input), address);
      expect(input).to.deep.equal(whole);
    });
  });

  it('a package', async () => {
    const whole = await buffer(
      packWork(bytes(32), new Array(16).fill([bytes(7), bytes(7)]), Readable.from([bytes(3)])),
    );
    await fuzz(whole, (input) => readBlocks(new ByteReader(Readable.from([input])), 16, (pair) => pair));
  });

  it("a collection's package, as the Judge opens it: gives no span outside itself", async () => {
    const joined = new JoinedSplit(16);
    await joined.add('a.png', __filename, { medium: 'image', blocks: new Array(16).fill([bytes(2), bytes(2)]) });
    await joined.add('b.txt', __filename);
    const whole = await buffer(packWork(bytes(32), joined.blocks(), joined.base()));
    await fuzz(whole, async (input) => {
      const read = (start, end) => Readable.from([input.subarray(start, end)]);
      const { contents, spansOf } = await openCollection(read, { shape, packageBytes: input.length }, bytes(32));
      for (const [start, end] of spansOf([...contents.entries.keys()])) expect(end).to.be.within(start, input.length);
    });
  });

  it('an enrolment and a certificate: are never accepted changed', async () => {
    const enrolment = writeEnrolment(domain, bytes(32), account);
    await fuzz(enrolment, (input) => (readEnrolment(domain, input), expect(input).to.deep.equal(enrolment)));
    const certificate = certify(domain, { email: 'ada@example.org', key: address, time: 9 }, account);
    await fuzz(certificate, (input) => {
      readCertificate(domain, input, { judge: address, key: address });
      expect(input).to.deep.equal(certificate);
    });
  });

  it('sealed evidence: is never accepted changed', async () => {
    const keys = sealingKeys(bytes(32));
    const whole = await buffer(sealEvidence(keys.publicKey, statement, () => Readable.from([bytes(3)])));
    await fuzz(whole, async (input) => {
      await unsealEvidence(keys, Readable.from([input]), async (_, content) => (await buffer(content)).length);
      expect(input).to.deep.equal(whole);
    });
  });

  it('a link, with an email address and without', async () => {
    const link = {
      url: 'https://a.invalid',
      work: hash,
      token: bytes(32),
      chainId: 1,
      registry: address,
      rpc: 'https://b.invalid',
      mirror: '',
    };
    expect(readLink(` <${writeLink(link)}>\n`)).to.deep.equal(link);
    for (const email of [undefined, 'ada@example.org'])
      await fuzz(Buffer.from(writeLink({ ...link, email })), (input) => readLink(input.toString()));
  });

  it("a link in the Judge's mail", () => {
    const link = {
      url: 'https://a.invalid',
      token: bytes(32),
      email: 'ada@example.org',
      chainId: 1,
      registry: address,
      judge: address,
    };
    expect(readEnrolmentLink(writeEnrolmentLink(link))).to.deep.equal(link);
    return fuzz(Buffer.from(writeEnrolmentLink(link)), (input) => readEnrolmentLink(input.toString()));
  });

  it('a stored secret: is never accepted changed, or in another place', () => {
    const vault = new Vault(account);
    const whole = vault.lock('here', bytes(32));
    expect(() => vault.unlock('there', whole)).to.throw(CardmarkError, /damaged/);
    return fuzz(whole, (input) => (vault.unlock('here', input), expect(input).to.deep.equal(whole)));
  });
});
