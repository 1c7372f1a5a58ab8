/** Opens a file or a folder and settles the terms of its work. It needs no home or chain, and writes nothing. */
import { basename, parse, resolve } from 'node:path';
import { InputError, plainText } from '../../errors';
import { loadMedium, mediumOf } from '../../media';
import { isFolder } from '../../media/collection';
import type { Original } from '../../media/medium';
import type { Progress } from '../../progress';
import { commitToFiles } from '../../protocol/dispute/shown-files';
import {
  BIT_CHECKS,
  DELIVERIES,
  DEPOSITS,
  endingsOf,
  IDENTITIES,
  LIMITS,
  type DepositKind,
  type Manifest,
} from '../../protocol/manifest';
import { digestFile } from '../../storage/files';
import { DECODERS, DEFAULT_GOAL, ENDINGS, MOST_COLLUDERS } from '../../tardos';
import type { CollectionSummary, PublishOptions } from '../types';
import { draftFolder, UNMARKED, type DraftedFile } from './folder-draft';
import { sizeCode, type Request } from './sizing';

/** The paper's `m_v`. */
const OPENINGS = 50;

type DraftOptions = Omit<PublishOptions, 'judge'>;
type Terms = Pick<
  Manifest,
  'title' | 'medium' | 'shape' | 'buyers' | 'colluders' | 'risk' | 'decoder' | 'delivery' | 'bitCheck' | 'openings'
>;

type Asked = Omit<Terms, 'medium' | 'shape' | 'openings'>;
type Measured = Omit<Draft, 'terms' | 'deposit' | 'identity'> & Pick<Terms, 'medium' | 'shape'>;

export interface Draft {
  readonly terms: Terms;
  readonly deposit: DepositKind;
  readonly identity: (typeof IDENTITIES)[number];
  /** One file, open; or the files of a collection, which are opened again one at a time. */
  readonly source: { readonly original: Original } | { readonly files: readonly DraftedFile[] };
  readonly collection?: CollectionSummary;
  /** Of the file as it was before it was opened. For a collection, the root over its files. */
  readonly originalHash: string;
  readonly bears: number;
  readonly warnings: readonly string[];
}

function oneOf<Name extends string>(what: string, given: Name | undefined, names: readonly Name[]): Name {
  if (given === undefined || names.includes(given)) return given ?? names[0];
  throw new InputError(`the ${what} is ${names.join(' or ')}, not ${String(given)}`);
}

function titleOf(name: string, given?: string): string {
  const characters = [...plainText(given ?? name).trim()];
  while (Buffer.byteLength(characters.join('')) > LIMITS.titleBytes) {
    if (given !== undefined) throw new InputError(`a title has at most ${LIMITS.titleBytes} bytes: shorten it`);
    characters.pop();
  }
  return characters.join('');
}

function askedFor(name: string, options: DraftOptions): Asked {
  const { buyers = DEFAULT_GOAL.buyers, colluders = DEFAULT_GOAL.colluders, risk = DEFAULT_GOAL.risk } = options;
  if (!(risk > 0 && risk <= LIMITS.risk))
    throw new InputError(`the risk is above 0 and at most ${LIMITS.risk}, not ${risk}`);
  if (!Number.isInteger(colluders) || colluders < 1 || colluders > MOST_COLLUDERS) {
    throw new InputError(`the number of colluders is from 1 to ${MOST_COLLUDERS}, not ${colluders}`);
  }
  return {
    title: titleOf(name, options.title),
    buyers,
    colluders,
    risk,
    decoder: oneOf('decoder', options.decoder, DECODERS),
    delivery: oneOf('delivery', options.delivery, DELIVERIES),
    bitCheck: oneOf('bit check', options.bitCheck, BIT_CHECKS),
  };
}

async function measureFile(file: string, request: Request, progress?: Progress): Promise<Measured> {
  const medium = await mediumOf(file);
  progress?.('Marking the file', 0, 1);
  const { hash: originalHash } = await digestFile('original', file);
  const original = await loadMedium(medium).open(file, progress);
  const survey = await original.survey();
  const warnings = survey.warnings ?? [];
  return { ...sizeCode(file, request, survey), medium, source: { original }, originalHash, warnings };
}

async function measureFolder(
  folder: string,
  request: Request & Asked,
  unmarked: (typeof UNMARKED)[number],
  progress?: Progress,
): Promise<Measured> {
  const medium = 'collection';
  // The planner knows the endings of one file's sale, and a collection's has more to share the risk among.
  const risk = (request.risk * ENDINGS[request.delivery]) / endingsOf({ ...request, medium });
  const { files, summary, ...sized } = await draftFolder(folder, { ...request, risk }, unmarked, progress);
  const { root } = commitToFiles(files);
  return { ...sized, medium, source: { files }, collection: summary, originalHash: root };
}

/** Throws `InputError` if the options are out of range, or the file or folder cannot carry the code. */
export async function draftWork(path: string, options: DraftOptions, progress?: Progress): Promise<Draft> {
  const folder = await isFolder(path);
  const asked = askedFor(folder ? basename(resolve(path)) : parse(path).name, options);
  const deposit = oneOf('deposit', options.deposit, DEPOSITS);
  const identity = oneOf('identity', options.identity, IDENTITIES);
  const unmarked = oneOf('choice for files that cannot be marked', options.unmarked, UNMARKED);
  const request = { ...asked, positions: options.positions, cards: options.cards };
  const { medium, shape, ...measured } = await (folder
    ? measureFolder(path, request, unmarked, progress)
    : measureFile(path, request, progress));
  const openings = asked.delivery === 'paillier' && asked.bitCheck === 'open' ? Math.min(OPENINGS, shape.halfword) : 0;
  return { terms: { ...asked, medium, shape, openings }, deposit, identity, ...measured };
}
