/** Seals what the Provider must show the Judge about one sale. */
import { stat } from 'node:fs/promises';
import { fromHex, toHex, unpackBits } from '../../crypto/bytes';
import { startHash } from '../../crypto/hash';
import { sealEvidence, type Exhibit, type Statement } from '../../protocol/dispute/evidence';
import { Conversation } from '../../protocol/sale/conversation';
import { STEP } from '../../protocol/sale/messages';
import { splitPositions } from '../../protocol/work-secrets';
import { digest, readPieces, type Digest } from '../../storage/files';
import { symmetricScore, type SoftWord } from '../../tardos';
import type { ProviderContext } from '../context';
import type { Sale, StoredReceipt } from '../store/sale-store';
import { damagedFile, type Work } from '../store/work-store';

export interface Charge {
  readonly work: Work;
  readonly session: string;
  readonly word: SoftWord;
  /** A copy of the leak that nobody else writes to. */
  readonly leak: string;
}

async function statementOf(
  context: ProviderContext,
  { work, session, word }: Charge,
  sizes: Statement['sizes'],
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
    ...(work.manifest.version === 1 ? { version: 1 } : { version: 2, heights, request, announced }),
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
  const { work, leak } = charge;
  const paths = {
    original: context.workStore.originalPath(work.originalHash),
    package: context.workStore.blobPath(work.manifest.packageHash),
    leak,
  };
  const [original, packed, leaked] = await Promise.all(Object.values(paths).map((file) => stat(file)));
  const sizes = { original: original.size, package: packed.size, leak: leaked.size };
  const statement = await statementOf(context, charge, sizes);
  const published = { original: work.originalHash, package: work.manifest.packageHash, leak: undefined };
  // A file that has rotted on our disk would look to the Judge like a forgery, which is blacklisted for good.
  async function* checked(exhibit: Exhibit): AsyncGenerator<Uint8Array> {
    const state = startHash(exhibit);
    for await (const piece of readPieces(paths[exhibit])) {
      state.update(piece);
      yield piece;
    }
    if (published[exhibit] && toHex(state.digest()) !== published[exhibit]) throw damagedFile(paths[exhibit]);
  }
  return digest('evidence', sealEvidence(fromHex(sealingKey), statement, checked), path);
}
