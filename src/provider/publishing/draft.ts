/** Opens a file and settles the terms of its work. It needs no home or chain, and writes nothing. */
import { parse } from 'node:path';
import { InputError, plainText } from '../../errors';
import { loadMedium, mediumOf } from '../../media';
import type { Original } from '../../media/medium';
import type { Progress } from '../../progress';
import {
  BIT_CHECKS,
  DELIVERIES,
  DEPOSITS,
  IDENTITIES,
  LIMITS,
  type DepositKind,
  type Manifest,
} from '../../protocol/manifest';
import { digest, readPieces } from '../../storage/files';
import { DECODERS, DEFAULT_GOAL, MOST_COLLUDERS } from '../../tardos';
import type { PublishOptions } from '../types';
import { sizeCode } from './sizing';

/** The paper's `m_v`. */
const OPENINGS = 50;

type DraftOptions = Omit<PublishOptions, 'judge'>;
type Terms = Pick<
  Manifest,
  'title' | 'medium' | 'shape' | 'buyers' | 'colluders' | 'risk' | 'decoder' | 'delivery' | 'bitCheck' | 'openings'
>;

export interface Draft {
  readonly terms: Terms;
  readonly deposit: DepositKind;
  readonly identity: (typeof IDENTITIES)[number];
  readonly original: Original;
  /** Of the file as it was before it was opened. */
  readonly originalHash: string;
  readonly bears: number;
  readonly warnings: readonly string[];
}

function oneOf<Name extends string>(what: string, given: Name | undefined, names: readonly Name[]): Name {
  if (given === undefined || names.includes(given)) return given ?? names[0];
  throw new InputError(`the ${what} is ${names.join(' or ')}, not ${String(given)}`);
}

function titleOf(file: string, given?: string): string {
  const characters = [...plainText(given ?? parse(file).name).trim()];
  while (Buffer.byteLength(characters.join('')) > LIMITS.titleBytes) {
    if (given !== undefined) throw new InputError(`a title has at most ${LIMITS.titleBytes} bytes: shorten it`);
    characters.pop();
  }
  return characters.join('');
}

function askedFor(file: string, options: DraftOptions): Omit<Terms, 'medium' | 'shape' | 'openings'> {
  const { buyers = DEFAULT_GOAL.buyers, colluders = DEFAULT_GOAL.colluders, risk = DEFAULT_GOAL.risk } = options;
  if (!(risk > 0 && risk <= LIMITS.risk))
    throw new InputError(`the risk is above 0 and at most ${LIMITS.risk}, not ${risk}`);
  if (!Number.isInteger(colluders) || colluders < 1 || colluders > MOST_COLLUDERS) {
    throw new InputError(`the number of colluders is from 1 to ${MOST_COLLUDERS}, not ${colluders}`);
  }
  return {
    title: titleOf(file, options.title),
    buyers,
    colluders,
    risk,
    decoder: oneOf('decoder', options.decoder, DECODERS),
    delivery: oneOf('delivery', options.delivery, DELIVERIES),
    bitCheck: oneOf('bit check', options.bitCheck, BIT_CHECKS),
  };
}

/** Throws `InputError` if the options are out of range, or the file cannot carry the code. */
export async function draftWork(file: string, options: DraftOptions, progress?: Progress): Promise<Draft> {
  const asked = askedFor(file, options);
  const deposit = oneOf('deposit', options.deposit, DEPOSITS);
  const identity = oneOf('identity', options.identity, IDENTITIES);
  const medium = await mediumOf(file);
  progress?.('Marking the file', 0, 1);
  const { hash: originalHash } = await digest('original', readPieces(file));
  const original = await loadMedium(medium).open(file, progress);
  const { positions, cards } = options;
  const survey = await original.survey();
  const { shape, bears } = sizeCode(file, { ...asked, positions, cards }, survey);
  const openings = asked.delivery === 'paillier' && asked.bitCheck === 'open' ? Math.min(OPENINGS, shape.halfword) : 0;
  return {
    terms: { ...asked, medium, shape, openings },
    deposit,
    identity,
    original,
    originalHash,
    bears,
    warnings: survey.warnings ?? [],
  };
}
