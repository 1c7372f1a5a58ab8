/** The Provider's reply to each pinned message of one sale. Each is a function of the stored state alone. */
import { packBits } from '../../crypto/bytes';
import { ProtocolError } from '../../errors';
import { dealDecks } from '../../protocol/lists';
import { answersHash, RECEIPT, saleIdOf, type Receipt } from '../../protocol/receipt';
import type { Conversation } from '../../protocol/sale/conversation';
import { STEP, type Bodies, type Step } from '../../protocol/sale/messages';
import * as paillier from '../../protocol/sale/paillier-provider';
import {
  answerPicks,
  pickHalfword,
  readHalfword,
  type Dealing,
  type Disclosed,
  type Halfword,
} from '../../protocol/sale/provider-steps';
import { sign, signerOf } from '../../protocol/signing';
import { baseKey } from '../../protocol/work-secrets';
import type { ProviderContext } from '../context';
import type { Sale } from '../store/sale-store';
import type { Work } from '../store/work-store';
import type { Anchoring } from './anchoring';

/** The Buyer failed a check. That spends the invitation: a second try would tell where the check looked. */
export class BuyerFault extends ProtocolError {}

async function checked<T>(check: () => T | Promise<T>): Promise<T> {
  try {
    return await check();
  } catch (error) {
    throw error instanceof ProtocolError ? new BuyerFault(error.message) : error;
  }
}

export class Replies {
  readonly #dealing: Dealing;

  constructor(
    private readonly context: ProviderContext,
    private readonly work: Work,
    private readonly sale: Sale,
    private readonly conversation: Conversation,
  ) {
    this.#dealing = { manifest: work.manifest, workSeed: work.seed, providerSeed: sale.seed };
  }

  async decks(dealt?: Promise<Buffer>): Promise<Buffer> {
    return this.#send(
      'decks',
      'request',
      await (dealt ?? dealDecks(this.work.seed, this.sale.seed, this.work.manifest.shape)),
    );
  }

  async halfwordPicks(picks: Bodies['picks']): Promise<Buffer> {
    const [unlocked, asked] = await checked(() =>
      Promise.all([answerPicks(this.#dealing, picks), pickHalfword(this.#dealing, picks)]),
    );
    return this.#send('halfwordPicks', 'picks', asked, unlocked);
  }

  async release(answers: Bodies['answers'], anchoring: Anchoring): Promise<Buffer> {
    const { sales, home, registry } = this.context;
    const { session, buyer } = this.sale;
    const receipt = await this.#receipt(answers.answers);
    const saleId = saleIdOf(registry.domain, receipt);
    if (signerOf(saleId, answers.signature) !== buyer) throw new BuyerFault('the Buyer did not sign the receipt');
    const signature = sign(home.account, saleId);
    const picks = await this.#picks();
    if (!(await sales.receipt(session))) {
      const { bits } = await this.#halfword(picks, answers);
      await sales.keepReceipt({
        sale: saleId,
        session,
        work: this.work.id,
        receipt: RECEIPT.encode(receipt),
        buyer_signature: answers.signature,
        provider_signature: signature,
        halfword: packBits(bits),
      });
    }
    const inclusion = await anchoring.inclusion(this.work, session);
    const release = { answers: picks.unlocked, baseKey: baseKey(this.work.seed), signature, ...inclusion };
    return this.#send('release', 'answers', release);
  }

  /** Message 8 under the `open` check, and message 10 under `silent`. */
  async afterCiphertexts(ciphertexts: Bodies['ciphertexts']): Promise<Buffer> {
    const bits = await checked(() => paillier.readEncryptedBits(ciphertexts, this.work.manifest.shape.positions));
    const halfword = await this.#halfword(await this.#picks(), await this.#pinned('answers'));
    if (this.work.manifest.bitCheck === 'open') {
      return this.#send('challenge', 'ciphertexts', paillier.challenge(this.#dealing, halfword));
    }
    await checked(() => paillier.checkSilently(bits, halfword));
    return this.#blocks('ciphertexts', bits);
  }

  async afterOpenings(openings: Bodies['openings']): Promise<Buffer> {
    const bits = paillier.readEncryptedBits(await this.#pinned('ciphertexts'), this.work.manifest.shape.positions);
    const halfword = await this.#halfword(await this.#picks(), await this.#pinned('answers'));
    await checked(() => paillier.checkOpenings(this.#dealing, bits, halfword, openings));
    return this.#blocks('openings', bits);
  }

  async #blocks(answering: Step, bits: paillier.EncryptedBits): Promise<Buffer> {
    const blocks = await this.context.workStore.blocks(this.work.id);
    return this.#send('blocks', answering, await paillier.embedBlocks(this.sale.seed, bits, blocks));
  }

  async #halfword(picks: Omit<Disclosed, 'answers'>, { answers }: Bodies['answers']): Promise<Halfword> {
    const lists = await this.context.workStore.lists(this.work.id);
    return checked(() => readHalfword(this.#dealing, { ...picks, answers }, lists));
  }

  async #picks(): Promise<Omit<Disclosed, 'answers'>> {
    const { session, buyer } = this.sale;
    const { bytes, memo } = await this.context.sales.message(session, STEP.picks);
    const request = (await this.context.sales.hashes(session)).get(STEP.request)?.hash as string;
    const start = { work: this.work.id, buyer, request };
    return { ...this.conversation.open('picks', bytes).body, start, unlocked: memo as Uint8Array };
  }

  async #pinned<Name extends Step>(step: Name): Promise<Bodies[Name]> {
    const { bytes } = await this.context.sales.message(this.sale.session, STEP[step]);
    return this.conversation.open(step, bytes).body;
  }

  async #receipt(answers: Uint8Array): Promise<Receipt> {
    const hashes = await this.context.sales.hashes(this.sale.session);
    const [first, third] = [STEP.request, STEP.picks].map(
      (step) => hashes.get(step) as { hash: string; replyHash: string },
    );
    return {
      work: this.work.id,
      buyer: this.sale.buyer,
      request: first.hash,
      decks: first.replyHash,
      picks: third.hash,
      halfwordPicks: third.replyHash,
      answers: answersHash(answers),
    };
  }

  /** Signs a reply, and notes it on disk before it leaves. */
  async #send<Name extends Step>(step: Name, answering: Step, body: Bodies[Name], memo?: Uint8Array): Promise<Buffer> {
    const { bytes, hash } = this.conversation.write(step, body, this.context.home.account);
    await this.context.sales.answered(this.sale.session, STEP[answering], hash, memo);
    return bytes;
  }
}
