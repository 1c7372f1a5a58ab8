/**
 * Takes the Buyers' messages. The first well-signed message of each step is pinned on disk, and no other is ever
 * answered, so an invitation yields one fingerprint whatever is retried, raced or restarted.
 */
import { ChainRefusal } from '../../chain';
import { freshSeed } from '../../crypto/kdf';
import { Refusal } from '../../http/endpoints';
import { plainEmail, readCertificate } from '../../protocol/identity';
import type { Manifest } from '../../protocol/manifest';
import { Conversation, sessionOf, type Opened } from '../../protocol/sale/conversation';
import { STEP, type Bodies, type Step } from '../../protocol/sale/messages';
import type { ProviderContext } from '../context';
import { closureOf, type Closure, type Sale } from '../store/sale-store';
import type { Tables } from '../store/schema';
import type { Work } from '../store/work-store';
import { Anchoring } from './anchoring';
import { BuyerFault, Replies } from './replies';
import { SpareDecks } from './spare-decks';

const USED = 'this invitation has been used: if by you, use the same --home; if not, ask the Provider for a new one';
const CLOSED: Record<Closure, string> = {
  revoked: 'this invitation has been revoked: ask the Provider for a new link',
  expired: 'this invitation has expired: ask the Provider for a new link',
};

/** A request from someone with an invitation, before its body is read. */
interface Visit {
  readonly invitation: Tables['invitations'];
  readonly work: Work;
  readonly step: Step;
  readonly conversation: Conversation;
}

/** A message that is pinned, and the work of answering it. */
export type Job = () => Promise<Buffer>;

function buyerSteps({ delivery, bitCheck }: Manifest): Step[] {
  const paillier: Step[] = bitCheck === 'open' ? ['ciphertexts', 'openings'] : ['ciphertexts'];
  return ['request', 'picks', 'answers', ...(delivery === 'paillier' ? paillier : [])];
}

function spent(failure: string): Refusal {
  return new Refusal(403, `${failure}; this invitation is spent`);
}

/** It comes before the sale starts, so a link that is opened by someone else stays good for its recipient. */
function checkInvitee({ invitation, work, conversation }: Visit, { buyer, certificate }: Bodies['request']): void {
  if (invitation.address && invitation.address !== buyer) {
    throw new Refusal(403, 'this link is for another key: use the home or the browser whose address you announced');
  }
  if (!certificate) return;
  const { email } = readCertificate(conversation.domain, certificate, { judge: work.manifest.judge, key: buyer });
  if (email !== plainEmail(invitation.email)) {
    throw new Refusal(403, 'this link is for another email address: ask the Provider for one of your own');
  }
}

export class MessageHandler {
  readonly anchoring: Anchoring;
  readonly spares: SpareDecks;

  constructor(private readonly context: ProviderContext) {
    this.anchoring = new Anchoring(context);
    this.spares = new SpareDecks(context);
  }

  /** Costs one look-up, which is all that a stranger can make the Provider do. */
  async admit(session: string, number: number): Promise<Visit> {
    const invitation = await this.context.sales.invitation(session);
    if (!invitation) throw new Refusal(404, 'there is no such invitation: ask the Provider for a new link');
    const work = await this.context.workStore.work(invitation.work);
    const step = buyerSteps(work.manifest).find((name) => STEP[name] === number);
    if (!step) throw new Refusal(404, `a Buyer sends no message ${number} in a sale of this work`);
    return {
      invitation,
      work,
      step,
      conversation: new Conversation(this.context.registry.domain, work.id, session, work.manifest),
    };
  }

  /** Throws what a first message would be told of a link that is revoked or has expired. */
  async checkOpen(session: string): Promise<void> {
    const closure = closureOf((await this.admit(session, STEP.request)).invitation);
    if (closure) throw new Refusal(403, CLOSED[closure]);
  }

  /** Checks who sent a message and pins it. */
  async accept(visit: Visit, bytes: Uint8Array): Promise<Job> {
    const { work, step, conversation } = visit;
    const { sales } = this.context;
    const message = conversation.open(step, bytes);
    const { sale, dealt } =
      step === 'request' ? await this.#start(visit, message as Opened<'request'>) : await this.#resume(visit, message);
    if (sale.failure !== null) throw spent(sale.failure);
    if ((await sales.pin(sale.session, STEP[step], message.hash, bytes)) !== message.hash) {
      throw new Refusal(409, `another message ${STEP[step]} was sent for this sale, and only that one is answered`);
    }

    const replies = new Replies(this.context, work, sale, conversation);
    const answer = (): Promise<Buffer> => {
      if (step === 'request') return replies.decks(dealt);
      if (step === 'picks') return replies.halfwordPicks(message.body as Bodies['picks']);
      if (step === 'answers') return replies.release(message.body as Bodies['answers'], this.anchoring);
      if (step === 'ciphertexts') return replies.afterCiphertexts(message.body as Bodies['ciphertexts']);
      return replies.afterOpenings(message.body as Bodies['openings']);
    };
    return () =>
      answer().catch(async (error: unknown) => {
        if (error instanceof ChainRefusal && error.reason === 'Blacklisted') throw new Refusal(403, error.message);
        if (!(error instanceof BuyerFault)) throw error;
        await sales.fail(sale.session, error.message);
        throw spent(error.message);
      });
  }

  async #start(visit: Visit, message: Opened<'request'>): Promise<{ sale: Sale; dealt?: Promise<Buffer> }> {
    const { work, conversation } = visit;
    const { session } = conversation;
    const { token, buyer } = message.body;
    if (sessionOf(token) !== session) throw new Refusal(403, 'that is not the token of this invitation');
    conversation.checkSender('request', message, buyer);
    let sale: Sale | Closure | undefined = (await this.context.sales.sale(session)) ?? closureOf(visit.invitation);
    if (typeof sale !== 'string') checkInvitee(visit, message.body);
    const spare = sale ? undefined : this.spares.take(work.id);
    sale ??= await this.context.sales.start({ session, work: work.id, buyer, seed: spare?.seed ?? freshSeed() });
    if (typeof sale === 'string') throw new Refusal(403, CLOSED[sale]);
    if (sale.buyer !== buyer) throw new Refusal(409, USED);
    // Another replica may have started the sale first, with its own seed.
    return { sale, dealt: spare && Buffer.compare(spare.seed, sale.seed) === 0 ? spare.decks : undefined };
  }

  async #resume(
    { step, conversation }: Visit,
    message: Opened<Step>,
  ): Promise<{ sale: Sale; dealt?: Promise<Buffer> }> {
    const { sales } = this.context;
    const sale = await sales.sale(conversation.session);
    const early = new Refusal(409, `message ${STEP[step]} cannot come before message ${STEP[step] - 1} is sent`);
    if (!sale) throw early;
    conversation.checkSender(step, message, sale.buyer);
    if (sale.failure === null && !(await sales.hashes(sale.session)).get(STEP[step] - 2)?.replyHash) throw early;
    return { sale };
  }
}
