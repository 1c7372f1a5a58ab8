/** A Provider with its own account and its own code, which follows the protocol except where a test says otherwise. */
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { Wallet } from 'ethers';
import { buildBatch, fundIfLocal } from '../../src/chain';
import { fromHex } from '../../src/crypto/bytes';
import { KeyStream } from '../../src/crypto/kdf';
import { writePass } from '../../src/http/endpoints';
import { imageMedium } from '../../src/media/image';
import { imageAssembler } from '../../src/media/image/assembler';
import { sealEvidence } from '../../src/protocol/dispute/evidence';
import { readLink, writeLink } from '../../src/protocol/link';
import { dealDecks, listsFormat, listsRoot, lockLists } from '../../src/protocol/lists';
import { MANIFEST, manifestHash } from '../../src/protocol/manifest';
import { packWork, refsOf } from '../../src/protocol/package';
import { startPackageHash } from '../../src/protocol/package-pieces';
import { answersHash, RECEIPT, saleIdOf, saleLeaf } from '../../src/protocol/receipt';
import { Conversation, sessionOf } from '../../src/protocol/sale/conversation';
import { replyStep, STEP } from '../../src/protocol/sale/messages';
import { challenge, embedBlocks, readEncryptedBits } from '../../src/protocol/sale/paillier-provider';
import { answerPicks, pickHalfword, readHalfword } from '../../src/protocol/sale/provider-steps';
import { sign } from '../../src/protocol/signing';
import { baseKey, commitmentsOf, markingOf } from '../../src/protocol/work-secrets';
import { digest } from '../../src/storage/files';
import { drawBiases, shapeFor, symmetricScore } from '../../src/tardos';
import { picture, SMALL, type World } from '../support/world';

const once = (bytes: Uint8Array) => Readable.from([bytes]);

async function splitPicture(marking, basePath: string) {
  const original = await imageMedium.open(await picture());
  const { hash } = await digest('original', once(readFileSync(await picture())));
  return { original, hash, blocks: await original.split(marking, basePath) };
}

export class RogueProvider {
  readonly account = Wallet.createRandom();
  readonly url = `http://${this.account.address.toLowerCase()}.invalid`;
  readonly seed = randomBytes(32);
  readonly blobs = new Map<string, Uint8Array>();
  /** By session: the Provider's seed, and every message as it was sent. */
  readonly sales = new Map();
  /** By step: replaces the body of a reply, or with `raw` its bytes. */
  readonly tamper = {};
  writer;
  biases;
  blocks;
  lists;
  manifest;
  work;
  original;
  basePath;

  constructor(readonly world: World) {}

  /** @param cheat - `biases` and `blocks` may change what is published, and `split` replace it; the rest goes into the manifest. */
  static async publish(
    world: World,
    { code = SMALL, biases = (p) => p, blocks = (b) => b, split = splitPicture, ...terms } = {},
  ) {
    const rogue = new RogueProvider(world);
    const { seed, account } = rogue;
    await fundIfLocal(world.chain.provider, account.address);
    rogue.writer = world.registry.writer(account);
    const shape = shapeFor(code.positions, code.cards);
    rogue.biases = biases(drawBiases(shape, new KeyStream(seed, 'biases')));
    rogue.basePath = world.path('base');
    const made = await split(markingOf({ version: terms.version ?? 2, shape }, rogue), rogue.basePath);
    [rogue.original, rogue.blocks] = [made.original, blocks(made.blocks)];
    const { sealingKey: depositKey } = (await world.registry.judge(world.judge.address))!;
    const chosen = {
      version: 2,
      depositKey,
      identity: 'none',
      delivery: 'keyed',
      bitCheck: 'silent',
      openings: 0,
      risk: 1e-6,
      ...terms,
    };
    rogue.lists = await lockLists(rogue, refsOf(chosen.delivery, seed, rogue.blocks));
    const packed = await buffer(packWork(seed, rogue.blocks, once(readFileSync(rogue.basePath))));
    rogue.manifest = {
      ...{ title: 'Bait', medium: 'image', provider: account.address, judge: world.judge.address, shape },
      ...{ buyers: 1000, colluders: 1, decoder: 'likelihood', ...chosen },
      listsRoot: listsRoot(rogue.lists, shape),
      packageHash: (await digest(startPackageHash(terms.medium ?? 'image'), once(packed))).hash,
      packageBytes: packed.length,
      commitments: commitmentsOf(seed, made.hash),
    };
    const encoded = MANIFEST.encode(rogue.manifest);
    rogue.blobs.set(manifestHash(encoded), encoded);
    rogue.blobs.set(rogue.manifest.listsRoot, listsFormat(shape).encode(rogue.lists));
    rogue.blobs.set(rogue.manifest.packageHash, packed);
    rogue.work = await rogue.writer.publish(manifestHash(encoded), world.judge.address);
    world.endpoints.set(rogue.url, {
      blob: (hash, from) => once(rogue.blobs.get(hash)!.subarray(from)),
      send: (session, step, bytes) => rogue.#reply(session, step, bytes),
    });
    return rogue;
  }

  invite(token = randomBytes(32)) {
    const { chainId, verifyingContract: registry } = this.world.registry.domain;
    return writeLink({ url: this.url, work: this.work, token, chainId, registry, rpc: '', mirror: '' });
  }

  saleOf(link: string) {
    return this.sales.get(sessionOf(readLink(link).token));
  }

  /** Sells to a new, honest Buyer. `log` is the Provider's own side of that sale. */
  async sell() {
    const link = this.invite();
    return { ...(await this.world.buy(link)), log: this.saleOf(link) };
  }

  /** Makes a copy with any bits at all. */
  forge(bits: ArrayLike<number>) {
    const blocks = this.blocks.map((versions, i) => versions[bits[i]]);
    return imageAssembler.assemble(this.basePath, blocks, this.world.path('forgery'));
  }

  /** Anchors a receipt in a batch of its own. */
  async anchor(receipt, buyerSignature: string, domain = this.world.registry.domain, signer = this.account) {
    const saleId = saleIdOf(domain, receipt);
    const signatures = { buyerSignature, providerSignature: sign(signer, saleId) };
    const leaf = saleLeaf(saleId, signatures);
    const { root, proofs } = buildBatch([leaf]);
    await this.writer.anchorSales(this.work, root);
    return { receipt, ...signatures, leaf, root, proof: proofs[0] };
  }

  /** Opens a case, with the statement as `edit` leaves it, and returns the case's id. */
  async accuse(sale, leak: string, { edit = (s) => s, files = {}, seal = (b) => b, withhold = false } = {}) {
    const { registry, judge } = this.world;
    const { positions, bits } = sale.halfword;
    const reading = await this.original.read(markingOf(this.manifest, this), leak);
    const blank = new Float32Array(this.blocks.length);
    const word = reading.word ?? { values: blank, noise: blank };
    const exhibits = {
      original: readFileSync(await picture()),
      package: this.blobs.get(this.manifest.packageHash),
      leak: readFileSync(leak),
      ...files,
    };
    const { receipt, buyerSignature, providerSignature, proof, leaf, root } = sale.anchored;
    const statement = edit({
      ...{ manifest: MANIFEST.encode(this.manifest), receipt: RECEIPT.encode(receipt) },
      ...{ buyerSignature, providerSignature, proof, workSeed: this.seed, providerSeed: sale.providerSeed },
      ones: [...this.biases.ones],
      picks: sale.conversation.formats.picks.encode(sale.picks.body),
      answers: sale.answers.body.answers,
      seen: Array.from(positions, (position, j) => ({ position, bit: bits[j] === 1 })),
      values: [...word.values],
      noise: [...word.noise],
      halfscore: symmetricScore(word, this.biases, positions, bits),
      sizes: Object.fromEntries(Object.entries(exhibits).map(([name, bytes]) => [name, bytes.length])),
    });
    const { sealingKey } = (await registry.judge(judge.address))!;
    const sealed = seal(await buffer(sealEvidence(fromHex(sealingKey), statement, (name) => once(exhibits[name]))));
    const evidenceHash = (await digest('evidence', once(sealed))).hash;
    const number = (await registry.caseCount(this.work, leaf.saleId)) + 1;
    const caseId = await this.writer.openCase({ workId: this.work, ...leaf, root, proof, number, evidenceHash });
    const pass = writePass({ domain: registry.domain, caseId }, 'evidence', this.account);

    if (!withhold) await judge.endpoint().sendEvidence(caseId, pass, () => once(sealed));
    return caseId;
  }

  async #reply(session: string, number: number, bytes: Uint8Array) {
    const { manifest, seed: workSeed } = this;
    const conversation = new Conversation(this.world.registry.domain, this.work, session, manifest);
    const sale = this.sales.get(session) ?? {
      manifest,
      workSeed,
      providerSeed: randomBytes(32),
      conversation,
      heard: [],
    };
    this.sales.set(session, sale);
    const step = Object.keys(STEP).find((name) => STEP[name] === number);
    sale[step] = conversation.open(step, bytes);
    sale.heard.push({ step, bytes });

    const answering = replyStep(step, manifest);
    const honest = await this.#honestReply(sale, answering);
    const body = (await this.tamper[answering]?.(honest, sale)) ?? honest;
    if (body.raw) return body.raw;
    sale[answering] = conversation.write(answering, body, this.account);
    return sale[answering].bytes;
  }

  async #honestReply(sale, step: string) {
    const { shape } = this.manifest;
    if (step === 'decks') return dealDecks(this.seed, sale.providerSeed, shape);
    if (step === 'halfwordPicks') return pickHalfword(sale, sale.picks.body);
    if (step === 'challenge') return challenge(sale, sale.halfword);
    if (step === 'blocks') {
      return embedBlocks(sale.providerSeed, readEncryptedBits(sale.ciphertexts.body, shape.positions), this.blocks);
    }
    const { answers, signature } = sale.answers.body;
    const unlocked = await answerPicks(sale, sale.picks.body);
    sale.start = { work: this.work, buyer: sale.request.body.buyer, request: sale.request.hash };
    sale.halfword ??= await readHalfword(
      sale,
      { ...sale.picks.body, start: sale.start, answers, unlocked },
      this.lists,
    );
    const hashes = ['request', 'decks', 'picks', 'halfwordPicks'].map((name) => [name, sale[name].hash]);
    const receipt = {
      work: this.work,
      buyer: sale.request.body.buyer,
      ...Object.fromEntries(hashes),
      answers: answersHash(answers),
    };
    const { providerSignature, root, proof } = (sale.anchored ??= await this.anchor(receipt, signature));
    return { answers: unlocked, baseKey: baseKey(this.seed), signature: providerSignature, root, proof };
  }
}
