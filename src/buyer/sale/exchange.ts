/**
 * The Buyer's messages of one sale. Each is written once and kept; each reply is kept before it is used. A repeat
 * therefore sends the same bytes and acts on the same reply, and no Provider gets an answer to a second query.
 */
import type { BaseWallet } from 'ethers';
import { ProtocolError } from '../../errors';
import type { ProviderEndpoint } from '../../http/endpoints';
import type { SaleState } from '../../platform/types';
import type { Conversation } from '../../protocol/sale/conversation';
import { replyStep, STEP, type Bodies, type Step } from '../../protocol/sale/messages';

export class Exchange {
  constructor(
    readonly conversation: Conversation,
    readonly state: SaleState,
    readonly account: BaseWallet,
    private readonly provider: ProviderEndpoint,
  ) {}

  /** The hash of a message that has been written or received. */
  async hash(step: Step): Promise<string> {
    return (await this.state.message(STEP[step]))?.hash as string;
  }

  /** The Buyer's message of a step. `make` is called only if there is none yet. */
  async write<Name extends Step>(step: Name, make: () => Promise<Bodies[Name]>): Promise<Uint8Array> {
    const kept = (await this.state.message(STEP[step]))?.bytes;
    if (kept) return kept;
    const message = this.conversation.write(step, await make(), this.account);
    await this.state.pin(STEP[step], message);
    return message.bytes;
  }

  /** The Provider's reply to the Buyer's message of a step. `Reply` names the reply's step. */
  async ask<Reply extends Step, Name extends Step = Step>(
    step: Name,
    make: () => Promise<Bodies[Name]>,
  ): Promise<Bodies[Reply]> {
    const { conversation, state } = this;
    const { session, manifest } = conversation;
    const answering = replyStep(step, manifest) as Reply;
    const kept = await state.message(STEP[answering]);
    if (kept?.bytes) return conversation.open(answering, kept.bytes).body;

    const message = await this.write(step, make);
    const bytes = await this.provider.send(session, STEP[step], message, conversation.maxBytes(answering));
    const reply = conversation.open(answering, bytes);
    conversation.checkSender(answering, reply, manifest.provider);
    if (kept && kept.hash !== reply.hash) {
      throw new ProtocolError(`the Provider sent a second, different message ${STEP[answering]}`);
    }
    if (!kept) await state.pin(STEP[answering], { hash: reply.hash, bytes: answering === 'decks' ? null : bytes });
    return reply.body;
  }

  /** Sends a message again, and ignores the reply: the first one stands. */
  async remind(step: Step): Promise<void> {
    const { session, manifest } = this.conversation;
    const message = (await this.state.message(STEP[step]))?.bytes as Uint8Array;
    await this.provider.send(session, STEP[step], message, this.conversation.maxBytes(replyStep(step, manifest)));
  }
}
