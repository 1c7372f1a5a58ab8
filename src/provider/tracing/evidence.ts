/** Seals what the Provider must show the Judge about one sale. */
import { fromHex, unpackBits } from '../../crypto/bytes';
import { sealEvidence, type Statement } from '../../protocol/dispute/evidence';
import { Conversation } from '../../protocol/sale/conversation';
import { STEP } from '../../protocol/sale/messages';
import { splitPositions } from '../../protocol/work-secrets';
import { digest, releasing, type Digest } from '../../storage/files';
import { symmetricScore, type SoftWord } from '../../tardos';
import type { ProviderContext } from '../context';
import type { Sale, StoredReceipt } from '../store/sale-store';
import type { Work } from '../store/work-store';
import { exhibitsOf, type Exhibits, type LeakCopy } from './exhibits';

export interface Charge {
  readonly work: Work;
  readonly session: string;
  readonly word: SoftWord;
  /** In the order of their files in the work. Only a collection has more than one. */
  readonly leaks: readonly LeakCopy[];
}

async function statementOf(
  context: ProviderContext,
  { work, session, word }: Charge,
  { sizes, shown }: Exhibits,
): Promise<Statement> {
  const { sales, registry, batches } = context;
  const stored = (await sales.receipt(session)) as StoredReceipt;
  const conversation = new Conversation(registry.domain, work.id, session, work.manifest);
  const picks = conversation.open('picks', (await sales.message(session, STEP.picks)).bytes).body;
  const { answers } = conversation.open('answers', (await sales.message(session, STEP.answers)).bytes).body;
  const positions = splitPositions(work.seed, work.manifest.shape).halfword;
  const bits = unpackBits(stored.halfword, positions.length);
  const asked = conversation.open('request', (await sales.message(session, STEP.request)).bytes).body;
  const request = asked.certificate && conversation.formats.request.encode(asked);
  const announced = !!(await sales.invitation(session))?.address;
  const heights = { published: await batches.heightOf(work.id), anchored: await batches.heightOf(stored.root ?? '') };
  return {
    // A Judge that has not upgraded can still hear a work of version 1.
    ...(work.manifest.version === 1 ? { version: 1 } : { version: 2, heights, request, announced, shown }),
    sizes,
    manifest: work.manifestBytes,
    receipt: stored.receipt,
    buyerSignature: stored.buyer_signature,
    providerSignature: stored.provider_signature,
    proof: stored.proof ? stored.proof.split(',') : [],
    workSeed: work.seed,
    ones: [...work.biases.ones],
    providerSeed: ((await sales.sale(session)) as Sale).seed,
    picks: conversation.formats.picks.encode(picks),
    answers,
    seen: Array.from(positions, (position, j) => ({ position, bit: bits[j] === 1 })),
    values: [...word.values],
    noise: [...word.noise],
    halfscore: symmetricScore(word, work.biases, positions, bits),
  };
}

export async function writeEvidence(
  context: ProviderContext,
  charge: Charge,
  sealingKey: string,
  path: string,
): Promise<Digest> {
  const exhibits = await exhibitsOf(context.workStore, charge.work, charge.leaks);
  const statement = await statementOf(context, charge, exhibits);
  const sealed = sealEvidence(fromHex(sealingKey), statement, (exhibit) => exhibits.read[exhibit]());
  return digest('evidence', releasing(sealed), path);
}
