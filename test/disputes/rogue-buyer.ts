/** A Buyer with its own account and its own code, which sends the real Provider whatever a test gives it. */
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { Wallet } from 'ethers';
import { loadAssembler } from '../../src/media';
import { readLink } from '../../src/protocol/link';
import { listsFormat } from '../../src/protocol/lists';
import { MANIFEST } from '../../src/protocol/manifest';
import { unlockBlock } from '../../src/protocol/package';
import { answersHash, saleIdOf } from '../../src/protocol/receipt';
import { answerHalfword, openFingerprint, pickCards, preparePicks } from '../../src/protocol/sale/buyer-steps';
import { Conversation, sessionOf } from '../../src/protocol/sale/conversation';
import { replyStep, STEP } from '../../src/protocol/sale/messages';
import { sign } from '../../src/protocol/signing';
import { unpack } from '../../src/storage/package-file';
import type { World } from '../support/world';

export class RogueBuyer {
  readonly account = Wallet.createRandom();
  readonly hashes = {};
  seed = randomBytes(32);
  link;
  manifest;
  lists;
  conversation;
  decks;
  picking;
  picks;
  asked;
  sale;

  /** @param seller - A rogue Provider, in place of the world's own. */
  constructor(
    readonly world: World,
    readonly seller?,
  ) {}

  get endpoint() {
    return this.seller ? this.world.endpoints.get(this.seller.url)! : this.world.provider.endpoint();
  }

  /** Downloads the public files and sends message 1. */
  static async begin(world: World, work: string, seed?: Buffer, seller?, certificateFor?) {
    const rogue = new RogueBuyer(world, seller);
    const download = (hash) => buffer(rogue.endpoint.blob(hash, 0));
    rogue.seed = seed ?? rogue.seed;
    rogue.link = seller ? seller.invite() : await world.invite(work, 'Rogue');
    const { token } = readLink(rogue.link);
    rogue.manifest = MANIFEST.decode(await download((await world.registry.work(work))!.manifestHash));
    rogue.lists = listsFormat(rogue.manifest.shape).decode(await download(rogue.manifest.listsRoot));
    rogue.conversation = new Conversation(world.registry.domain, work, sessionOf(token), rogue.manifest);
    rogue.decks = await rogue.send('request', {
      token,
      buyer: rogue.account.address,
      certificate: certificateFor?.(rogue.account.address),
    });
    rogue.picking = await rogue.prepare(rogue.seed);
    return rogue;
  }

  /** The blindings and deposits that a seed gives in this sale. */
  prepare(seed: Buffer) {
    const start = { work: this.conversation.work, buyer: this.account.address, request: this.hashes.request };
    return preparePicks(this.manifest, seed, start);
  }

  async send(step, body) {
    const { conversation } = this;
    const message = conversation.write(step, body, this.account);
    const answering = replyStep(step, this.manifest);
    const bytes = await this.endpoint.send(conversation.session, STEP[step], message.bytes, Infinity);
    const reply = conversation.open(answering, bytes);
    Object.assign(this.hashes, { [step]: message.hash, [answering]: reply.hash });
    return reply.body;
  }

  /** Message 3, after `edit` has changed it in place. */
  async pick(edit = (picks) => void picks) {
    this.picks = await pickCards(this.picking, this.decks);
    this.picks.deposits = Buffer.from(this.picks.deposits);
    await edit(this.picks);
    this.asked = await this.send('picks', this.picks);
    return this;
  }

  /** Message 5, after `edit` has changed its answers in place. Returns message 6. */
  async answer(edit = (answers) => void answers) {
    const answers = await answerHalfword(this.manifest, this.seed, this.asked);
    edit(answers);
    const { domain, work } = this.conversation;
    const { request, decks, picks, halfwordPicks } = this.hashes;
    const receipt = {
      work,
      buyer: this.account.address,
      request,
      decks,
      picks,
      halfwordPicks,
      answers: answersHash(answers),
    };
    this.sale = saleIdOf(domain, receipt);
    return this.send('answers', { answers, signature: sign(this.account, this.sale) });
  }

  /** Goes honestly through messages 3 to 6, and returns the bits. */
  async fingerprint() {
    const release = await (await this.pick()).answer();
    return (await openFingerprint(this.picking, release.answers, this.lists)).bits;
  }

  /** Writes the copy that message 6 gives under keyed delivery. */
  async copy(release) {
    const { world, manifest } = this;
    const { bits, refs } = await openFingerprint(this.picking, release.answers, this.lists);
    const [packed, base] = [world.path('package'), { key: release.baseKey, path: world.path('base') }];
    writeFileSync(packed, await buffer(this.endpoint.blob(manifest.packageHash, 0)));
    const blocks = await unpack(packed, bits.length, (versions, i) => unlockBlock(refs[i], versions[bits[i]]), base);
    return loadAssembler(manifest.medium).assemble(base.path, blocks, world.path('copy'));
  }
}
