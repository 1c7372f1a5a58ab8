/** A Buyer with its own account and its own code, which sends the real Provider whatever a test gives it. */
import { randomBytes } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { Wallet } from 'ethers';
import { answerHalfword, openFingerprint, pickCards } from '../../src/protocol/buyer-steps';
import { Conversation, sessionOf } from '../../src/protocol/conversation';
import { readLink } from '../../src/protocol/link';
import { listsFormat } from '../../src/protocol/lists';
import { MANIFEST } from '../../src/protocol/manifest';
import { replyStep, STEP } from '../../src/protocol/messages';
import { answersHash, saleIdOf } from '../../src/protocol/receipt';
import { sign } from '../../src/protocol/signing';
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
  picks;
  asked;
  sale;

  constructor(readonly world: World) {}

  /** Downloads the public files and sends message 1. */
  static async begin(world: World, work: string, seed?: Buffer) {
    const rogue = new RogueBuyer(world);
    const download = (hash) => buffer(world.provider.endpoint().blob(hash, 0));
    rogue.seed = seed ?? rogue.seed;
    rogue.link = await world.invite(work, 'Rogue');
    const { token } = readLink(rogue.link);
    rogue.manifest = MANIFEST.decode(await download((await world.registry.work(work))!.manifestHash));
    rogue.lists = listsFormat(rogue.manifest.shape).decode(await download(rogue.manifest.listsRoot));
    rogue.conversation = new Conversation(world.registry.domain, work, sessionOf(token), rogue.manifest);
    rogue.decks = await rogue.send('request', { token, buyer: rogue.account.address });
    return rogue;
  }

  async send(step, body) {
    const { conversation } = this;
    const message = conversation.write(step, body, this.account);
    const answering = replyStep(step, this.manifest);
    const bytes = await this.world.provider.endpoint().send(conversation.session, STEP[step], message.bytes, Infinity);
    const reply = conversation.open(answering, bytes);
    Object.assign(this.hashes, { [step]: message.hash, [answering]: reply.hash });
    return reply.body;
  }

  /** Message 3, after `edit` has changed it in place. */
  async pick(edit = (picks) => void picks) {
    this.picks = await pickCards(this.manifest, this.seed, this.decks);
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
    return (await openFingerprint(this.manifest, this.seed, release.answers, this.lists)).bits;
  }
}
