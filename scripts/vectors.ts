/** One whole sale of each delivery from fixed seeds, on the smallest code: every value that another implementation must match. */
import { Wallet } from 'ethers';
import { buildBatch } from '../src/chain/batch';
import { LOCAL_CHAIN_ID, LOCAL_REGISTRY } from '../src/chain/contract';
import { caseIdOf, workIdOf } from '../src/chain/ids';
import { ByteReader } from '../src/crypto/byte-reader';
import { toHex } from '../src/crypto/bytes';
import { startHash } from '../src/crypto/hash';
import { generatePrimes } from '../src/crypto/paillier';
import { sealingKeys } from '../src/crypto/sealing';
import type { Version } from '../src/protocol/format';
import { certificateHash, certify, writeEnrolment } from '../src/protocol/identity';
import { dealDecks, listsFormat, listsRoot, lockLists } from '../src/protocol/lists';
import { MANIFEST, manifestHash, type Delivery, type Manifest } from '../src/protocol/manifest';
import { packWork, refsOf, type Versions } from '../src/protocol/package';
import { answersHash, RECEIPT, saleIdOf, saleLeaf } from '../src/protocol/receipt';
import { RECORD, recordHash, rulingDigest } from '../src/protocol/record';
import { answerHalfword, openFingerprint, pickCards, preparePicks } from '../src/protocol/sale/buyer-steps';
import { Conversation, sessionOf } from '../src/protocol/sale/conversation';
import { makeDeposit, openDeposit, saleBinding } from '../src/protocol/sale/deposit';
import type { Bodies, Step } from '../src/protocol/sale/messages';
import { encryptBits, openCiphertexts } from '../src/protocol/sale/paillier-buyer';
import { challenge, embedBlocks, readEncryptedBits } from '../src/protocol/sale/paillier-provider';
import { answerPicks, pickHalfword, readHalfword } from '../src/protocol/sale/provider-steps';
import { sign } from '../src/protocol/signing';
import { baseKey, commitmentsOf, markKey } from '../src/protocol/work-secrets';

/** In decimal. */
export type Primes = Record<'p' | 'q', string>;

const filled = (byte: number): Buffer => Buffer.alloc(32, byte);
const [workSeed, providerSeed, buyerSeed, token] = [1, 2, 3, 4].map(filled);
const [provider, buyer, judge] = [5, 6, 7].map((byte) => new Wallet(toHex(filled(byte))));
const domain = { name: 'cardmark', version: '1', chainId: LOCAL_CHAIN_ID, verifyingContract: LOCAL_REGISTRY };
const shape = { positions: 16, halfword: 6, cards: 3 };
const biases = { cards: 3, ones: Uint16Array.from({ length: 16 }, (_, i) => 1 + (i % 2)) };
const blocks = Array.from({ length: 16 }, (_, i): Versions => [Uint8Array.of(i, 0), Uint8Array.of(i, 1)]);

export function drawPrimes(): Primes {
  const { p, q } = generatePrimes(2048);
  return { p: String(p), q: String(q) };
}

async function publication(
  delivery: Delivery,
  version: Version,
): Promise<{ manifest: Manifest; lists: Buffer; packed: Buffer }> {
  const lists = await lockLists({ seed: workSeed, biases }, refsOf(delivery, workSeed, blocks));
  const base = new Blob(['base']).stream() as AsyncIterable<Uint8Array>;
  const packed = await new ByteReader(packWork(workSeed, blocks, base)).take(Infinity);
  const hashOf = (label: string, bytes: Uint8Array): string => toHex(startHash(label).update(bytes).digest());
  const [packageHash, packageBytes] = [hashOf('package', packed), packed.length];
  const commitments = commitmentsOf(workSeed, hashOf('original', Buffer.from('original')));
  const depositKey = toHex(sealingKeys(filled(8)).publicKey);
  const manifest: Manifest = {
    ...(version === 1 ? { version } : { version, depositKey, registryBlock: 1, identity: 'none' }),
    ...{ title: 'Vectors', medium: 'image', provider: provider.address, judge: judge.address, shape },
    ...{ buyers: 10, colluders: 1, risk: 0.01, decoder: 'likelihood', delivery, bitCheck: 'open', openings: 2 },
    ...{ listsRoot: listsRoot(lists, shape), packageHash, packageBytes, commitments },
  };
  return { manifest, lists, packed };
}

async function sale(delivery: Delivery, key: Primes, version: Version): Promise<Record<string, string>> {
  const { manifest, lists, packed } = await publication(delivery, version);
  const work = workIdOf(provider.address, manifestHash(MANIFEST.encode(manifest)));
  const conversation = new Conversation(domain, work, sessionOf(token), manifest);
  const messages: Record<string, string> = {};
  const write = <Name extends Step>(step: Name, body: Bodies[Name], from: Wallet): string => {
    const { bytes, hash } = conversation.write(step, body, from);
    messages[step] = toHex(bytes);
    return hash;
  };

  const dealing = { manifest, workSeed, providerSeed };
  const decks = await dealDecks(workSeed, providerSeed, shape);
  const start = { work, buyer: buyer.address, request: write('request', { token, buyer: buyer.address }, buyer) };
  const picking = await preparePicks(manifest, buyerSeed, start);
  const picks = await pickCards(picking, decks);
  const asked = await pickHalfword(dealing, picks);
  const answers = await answerHalfword(manifest, buyerSeed, asked);
  const receipt = {
    ...start,
    decks: write('decks', decks, provider),
    picks: write('picks', picks, buyer),
    halfwordPicks: write('halfwordPicks', asked, provider),
    answers: answersHash(answers),
  };
  const saleId = saleIdOf(domain, receipt);
  const [buyerSignature, providerSignature] = [buyer, provider].map((account) => sign(account, saleId));
  write('answers', { answers, signature: buyerSignature }, buyer);
  const { root } = buildBatch([saleLeaf(saleId, { buyerSignature, providerSignature })]);
  const unlocked = await answerPicks(dealing, picks);
  write(
    'release',
    { answers: unlocked, baseKey: baseKey(workSeed), signature: providerSignature, root, proof: [] },
    provider,
  );
  const { bits } = await openFingerprint(picking, unlocked, lists);
  const halfword = await readHalfword(dealing, { ...picks, start, answers, unlocked }, lists);

  if (delivery === 'paillier') {
    const primes = { p: BigInt(key.p), q: BigInt(key.q) };
    const ciphertexts = await encryptBits(primes, buyerSeed, bits);
    write('ciphertexts', ciphertexts, buyer);
    write('challenge', challenge(dealing, halfword), provider);
    write('openings', openCiphertexts(primes, buyerSeed, challenge(dealing, halfword)), buyer);
    write('blocks', await embedBlocks(providerSeed, readEncryptedBits(ciphertexts, shape.positions), blocks), provider);
  }
  return {
    ...{ markKey: toHex(markKey(workSeed)), lists: toHex(listsFormat(shape).encode(lists)), package: toHex(packed) },
    ...{ manifest: toHex(MANIFEST.encode(manifest)), work, session: conversation.session, ...messages },
    ...{ receipt: toHex(RECEIPT.encode(receipt)), sale: saleId, firstCase: caseIdOf(work, saleId, 1) },
    ...{ fingerprint: bits.join(''), halfwordPositions: halfword.positions.join() },
  };
}

export async function makeVectors(
  primes: Primes,
  version: Version = 1,
): Promise<Record<Delivery, Record<string, string>>> {
  return { keyed: await sale('keyed', primes, version), paillier: await sale('paillier', primes, version) };
}

/** What version 2 has the Judge open and sign, from the same fixed keys. */
export function makeJudgeVectors(): Record<string, Record<string, string>> {
  const [work, request, caseId, evidence, batch, leak] = [9, 10, 11, 12, 13, 14].map((byte) => toHex(filled(byte)));
  const keys = sealingKeys(filled(8));
  const binding = saleBinding({ work, buyer: buyer.address, request });
  const { publicKey, blinding } = makeDeposit(binding, 5, filled(15), keys.publicKey);
  const opened = openDeposit(binding, 5, publicKey, keys.secretKey) as Buffer;
  const certificate = certify(domain, { email: 'ada@example.org', key: buyer.address, time: 2e9 }, judge);
  const record = RECORD.encode({
    ...{ version: 2, salt: filled(16), caseId, outcome: 'guilty', failure: undefined, leak },
    conviction: { score: 20.5, threshold: 10.25, log10Tail: -12 },
    ...{ spoiled: 1, identity: 'email', certificate: certificateHash(certificate) },
  });
  const digest = rulingDigest(domain, { caseId, evidence, batch }, record);
  const inHex = (values: Record<string, Uint8Array>): Record<string, string> =>
    Object.fromEntries(Object.entries(values).map(([name, bytes]) => [name, toHex(bytes)]));
  return {
    deposit: inHex({ judgeKey: keys.publicKey, binding, publicKey, blinding, opened }),
    identity: inHex({ enrolment: writeEnrolment(domain, token, buyer), certificate }),
    ruling: { record: toHex(record), recordHash: recordHash(record), digest, signature: sign(judge, digest) },
  };
}
