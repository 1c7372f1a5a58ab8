/** The Buyer's way through a sale. Each step asks for the one before only if its own message is not yet stored. */
import { inBatch } from '../../chain/batch';
import type { Registry } from '../../chain/registry';
import type { KeyBits } from '../../crypto/paillier';
import { ProtocolError, UnavailableError } from '../../errors';
import type { Progress } from '../../progress';
import type { Manifest } from '../../protocol/manifest';
import { answersHash, saleIdOf, saleLeaf } from '../../protocol/receipt';
import {
  answerHalfword,
  openFingerprint,
  pickCards,
  preparePicks,
  type Fingerprint,
} from '../../protocol/sale/buyer-steps';
import type { SaleStart } from '../../protocol/sale/deposit';
import type { Bodies } from '../../protocol/sale/messages';
import { decryptBlocks, encryptBits, openCiphertexts } from '../../protocol/sale/paillier-buyer';
import { sign, signerOf } from '../../protocol/signing';
import { run, type Pacing } from '../../protocol/threads';
import { commitToBaseKey } from '../../protocol/work-secrets';
import { sleep } from '../../sleep';
import type { Exchange } from './exchange';

/** The Buyer's node may lag behind the Provider's, or be asked for more confirmations. */
const ANCHOR_PATIENCE_MS = 120_000;
const REMIND_MS = 3000;

interface Sold {
  readonly sale: string;
  readonly fingerprint: Fingerprint;
  readonly baseKey: Uint8Array;
}

export class Sale {
  readonly #manifest: Manifest;

  constructor(
    private readonly exchange: Exchange,
    private readonly progress: Progress,
  ) {
    this.#manifest = exchange.conversation.manifest;
  }

  /** Messages 1 to 6. A work that asks for a certificate needs one. */
  async pick(token: Uint8Array, lists: Uint8Array, registry: Registry, certificate?: Uint8Array): Promise<Sold> {
    const { exchange, progress } = this;
    const { state, account } = exchange;
    const manifest = this.#manifest;
    const after = <T>(done: number, value: T): T => (progress('Picking cards', done, 4), value);
    progress('Picking cards', 0, 4);

    const request = (): Promise<Bodies['request']> => Promise.resolve({ token, buyer: account.address, certificate });
    await exchange.write('request', request);
    const picking = await preparePicks(manifest, state.seed, await this.#start());
    const picks = async (): Promise<Bodies['picks']> =>
      pickCards(picking, after(1, await exchange.ask<'decks'>('request', request)));
    const answers = async (): Promise<Bodies['answers']> => {
      const asked = after(2, await exchange.ask<'halfwordPicks'>('picks', picks));
      const answered = await answerHalfword(manifest, state.seed, asked);
      const sale = await this.#saleId(answered);
      await state.noteSale(sale);
      return { answers: answered, signature: sign(account, sale) };
    };
    const release = after(3, await exchange.ask<'release'>('answers', answers));

    const sent = await exchange.write('answers', answers);
    const { body } = exchange.conversation.open('answers', sent);
    const sale = await this.#saleId(body.answers);
    const leaf = saleLeaf(sale, { buyerSignature: body.signature, providerSignature: release.signature });
    if (signerOf(sale, release.signature) !== manifest.provider || !inBatch(leaf, release.root, release.proof)) {
      throw new ProtocolError('the Provider did not countersign the receipt and put it in a batch');
    }
    if (commitToBaseKey(release.baseKey) !== manifest.commitments.baseKey) {
      throw new ProtocolError('the Provider sent another base key than the one committed to');
    }
    await this.#awaitAnchor(registry, release.root);
    const fingerprint = after(4, await openFingerprint(picking, release.answers, lists));
    return { sale, fingerprint, baseKey: release.baseKey };
  }

  /** Messages 7 to 10. */
  async receiveBlocks(
    { bits, refs }: Fingerprint,
    lengths: readonly number[],
    keyBits: KeyBits,
  ): Promise<Uint8Array[]> {
    const { exchange } = this;
    const { state } = exchange;
    const pacing = (stage: string): Pacing => ({
      onProgress: (done, total) => this.progress(stage, done, total),
    });
    const primes = await state.primes(() => run('generatePrimes', keyBits));
    const ciphertexts = (): Promise<Bodies['ciphertexts']> =>
      encryptBits(primes, state.seed, bits, pacing('Encrypting'));
    const openings = async (): Promise<Bodies['openings']> =>
      openCiphertexts(primes, state.seed, await exchange.ask<'challenge'>('ciphertexts', ciphertexts));
    const reply = await (this.#manifest.bitCheck === 'open'
      ? exchange.ask<'blocks'>('openings', openings)
      : exchange.ask<'blocks'>('ciphertexts', ciphertexts));
    const expected = lengths.map((length, position) => ({ length, ref: refs[position] }));
    return decryptBlocks(primes, reply, expected, pacing('Decrypting'));
  }

  async #start(): Promise<SaleStart> {
    const request = await this.exchange.hash('request');
    return { work: this.exchange.conversation.work, buyer: this.exchange.account.address, request };
  }

  async #saleId(answers: Uint8Array): Promise<string> {
    const { exchange } = this;
    return saleIdOf(exchange.conversation.domain, {
      ...(await this.#start()),
      decks: await exchange.hash('decks'),
      picks: await exchange.hash('picks'),
      halfwordPicks: await exchange.hash('halfwordPicks'),
      answers: answersHash(answers),
    });
  }

  /** Sending message 5 again makes the Provider look at the chain, and anchor anew a batch that it has lost. */
  async #awaitAnchor(registry: Registry, root: string): Promise<void> {
    const started = Date.now();
    const pause = (): number => Math.min(2000, 250 + (Date.now() - started) / 8);
    for (
      let reminded = started;
      !(await registry.batch(this.exchange.conversation.work, root, 1));
      await sleep(pause())
    ) {
      if (Date.now() - started > ANCHOR_PATIENCE_MS) {
        throw new UnavailableError('the receipt is not yet anchored with its confirmations: run this again later');
      }
      if (Date.now() - reminded < Math.max(REMIND_MS, reminded - started)) continue;
      reminded = Date.now();
      await this.exchange.remind('answers');
    }
  }
}
