/** The Judge's replay of the Provider's side of a sale (paper, section 5.2). */
import { ProtocolError } from '../../errors';
import { followsArcsine, symmetricScore, type Biases } from '../../tardos';
import { dealDecks, listsRoot, lockLists } from '../lists';
import type { Manifest } from '../manifest';
import { answersHash, type Receipt } from '../receipt';
import type { Check } from '../record';
import { bodyHash } from '../sale/conversation';
import { saleFormats } from '../sale/messages';
import { answerPicks, pickHalfword, readHalfword, type Dealing, type Halfword } from '../sale/provider-steps';
import type { Pacing } from '../threads';
import { commitmentsOf, type WorkSecret } from '../work-secrets';
import type { Statement } from './evidence';

/** Far above what floating-point sums differ by between machines, and far below what could change a suspicion. */
const SCORE_TOLERANCE = 1e-4;

export class FailedCheck extends ProtocolError {
  constructor(
    readonly check: Check,
    detail: string,
  ) {
    super(detail);
  }
}

export function demand(holds: boolean, check: Check, otherwise: string): void {
  if (!holds) throw new FailedCheck(check, otherwise);
}

/** Lays malformed data at the door of `check`. Any other error is the Judge's own trouble, and decides nothing. */
export async function during<T>(check: Check, step: () => T | Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    throw error instanceof ProtocolError && !(error instanceof FailedCheck)
      ? new FailedCheck(check, error.message)
      : error;
  }
}

export function auditCommitments(manifest: Manifest, workSeed: Uint8Array, originalHash: string): void {
  const made = commitmentsOf(workSeed, originalHash);
  const names = { seed: 'work seed', original: 'original', markKey: 'watermark key', baseKey: 'base key' } as const;
  for (const key of Object.keys(names) as (keyof typeof names)[]) {
    demand(made[key] === manifest.commitments[key], 'commitments', `the ${names[key]} is not the one committed to`);
  }
}

/**
 * Makes every card again from the disclosed seed and biases. A card has one content, so reaching the anchored root
 * proves what opening each card would: these are the biases from which the Buyers drew.
 *
 * @returns The lists.
 */
export async function auditLists(
  manifest: Manifest,
  work: WorkSecret,
  refs: Uint8Array,
  pacing?: Pacing,
): Promise<Buffer> {
  const { positions, cards } = manifest.shape;
  const { ones } = work.biases;
  const inRange = ones.length === positions && ones.every((count) => count >= 1 && count < cards);
  demand(inRange, 'lists', 'the disclosed biases do not fit the code');
  const lists = await lockLists(work, refs, pacing);
  demand(
    listsRoot(lists, manifest.shape) === manifest.listsRoot,
    'lists',
    'the disclosed biases are not the published ones',
  );
  demand(followsArcsine(work.biases), 'biases', 'the published biases are far from the arcsine law');
  return lists;
}

/**
 * Makes messages 2 and 4 again, and holds them and the Buyer's messages to the receipt. That needs nothing of the
 * work's audit, and so can run beside it.
 *
 * @returns The last step, which reads the true halfword from the audited lists.
 */
export async function auditSale(
  dealing: Dealing,
  receipt: Receipt,
  sent: Pick<Statement, 'picks' | 'answers'>,
  pacing?: Pacing,
): Promise<(lists: Uint8Array) => Promise<Halfword>> {
  const formats = saleFormats(dealing.manifest);
  const decks = await dealDecks(dealing.workSeed, dealing.providerSeed, dealing.manifest.shape, pacing);
  demand(bodyHash(formats.decks.encode(decks)) === receipt.decks, 'decks', 'the decks dealt were not fair shuffles');

  demand(bodyHash(sent.picks) === receipt.picks, 'halfword-picks', "the Buyer's picks are not those in the receipt");
  const picks = await during('halfword-picks', () => formats.picks.decode(sent.picks));
  const asked = formats.halfwordPicks.encode(await during('halfword-picks', () => pickHalfword(dealing, picks)));
  demand(
    bodyHash(asked) === receipt.halfwordPicks,
    'halfword-picks',
    'the Provider picked other cards than the halfword',
  );

  demand(answersHash(sent.answers) === receipt.answers, 'halfword', "the Buyer's answers are not those in the receipt");
  const unlocked = await during('halfword', () => answerPicks(dealing, picks));
  const disclosed = { ...picks, start: receipt, answers: sent.answers, unlocked };
  return (lists) => during('halfword', () => readHalfword(dealing, disclosed, lists));
}

/** Holds what the Provider says it saw and scored against what the replay found. */
export function auditClaims(statement: Statement, biases: Biases, { positions, bits }: Halfword): void {
  const { seen, values, noise, halfscore } = statement;
  const samePositions = seen.length === positions.length && seen.every(({ position }, j) => position === positions[j]);
  demand(samePositions, 'halfword', 'the Provider names other positions than those it picked');
  demand(
    seen.every(({ bit }, j) => Number(bit) === bits[j]),
    'halfword',
    'the Provider names other bits than those it saw',
  );

  const whole = values.length === biases.ones.length && noise.length === biases.ones.length;
  demand(whole, 'halfscore', 'the sequence read from the leak does not fit the code');
  const word = { values: Float32Array.from(values), noise: Float32Array.from(noise) };
  const score = symmetricScore(word, biases, positions, bits);
  const close = Math.abs(score - halfscore) <= SCORE_TOLERANCE * Math.max(1, Math.abs(score));
  demand(close, 'halfscore', 'the halfscore does not follow from the halfword and the sequence');
}
