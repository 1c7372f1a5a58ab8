/** Surveys a folder's files one at a time, and sizes the one code that they share. The weakest decides what it bears. */
import { fileError, InputError, isDiskTrouble, plainText, UnmarkableFilesError } from '../../errors';
import { loadMedium, mediumOf } from '../../media';
import { listFolder, someNames, type ListedFile } from '../../media/collection';
import { MissingToolError, type Survey } from '../../media/medium';
import type { FileMedium } from '../../medium-names';
import type { Progress } from '../../progress';
import { LIMITS } from '../../protocol/manifest';
import { MOST_COLLECTION_BYTES } from '../../protocol/package-pieces';
import { digestFile } from '../../storage/files';
import { DEFAULT_NOISE } from '../../tardos';
import type { CollectionSummary, UnmarkableFile } from '../types';
import { carries, noiseOf, sizeCode, usualLength, type Request, type Sizing } from './sizing';

export const UNMARKED = ['refuse', 'send', 'omit'] as const;

/** A file of the work, as it was before it was opened. With no medium, it goes out unmarked. */
export interface DraftedFile extends ListedFile {
  readonly hash: string;
  readonly medium?: FileMedium;
}

export interface FolderDraft extends Sizing {
  readonly files: readonly DraftedFile[];
  readonly summary: CollectionSummary;
  readonly warnings: readonly string[];
}

/** Each length at which a file's noise is noted is this many times the last. */
const LENGTH_STEP = 1.02;

/** A survey's own functions may keep its file open, so only figures and words are held. */
interface Surveyed extends Pick<Survey, 'description' | 'maxPositions' | 'capacity' | 'warnings'> {
  readonly file: ListedFile & { readonly medium: FileMedium };
  readonly wouldFit: string;
  /** At the usual length, and at each step from there to the longest. */
  readonly noises: readonly number[];
}

const stepsTo = (length: number, usual: number): number =>
  Math.max(0, Math.ceil(Math.log(length / usual) / Math.log(LENGTH_STEP)));

async function surveyOf(listed: ListedFile, usual: number): Promise<Surveyed> {
  const medium = await mediumOf(listed.path);
  const survey = await (await loadMedium(medium).open(listed.path)).survey();
  const { description, maxPositions, capacity, warnings } = survey;
  const wouldFit = survey.wouldFit(usual, usual / DEFAULT_NOISE ** 2);
  const noises = Array.from({ length: stepsTo(LIMITS.positions.most, usual) + 1 }, (_, step) =>
    noiseOf(survey, usual * LENGTH_STEP ** step),
  );
  return { file: { ...listed, medium }, description, maxPositions, capacity, warnings, wouldFit, noises };
}

function weakestOf(surveys: readonly Surveyed[], usual: number): Survey {
  const least = (figure: 'maxPositions' | 'capacity'): number => Math.min(...surveys.map((one) => one[figure]));
  const [{ description, wouldFit }] = surveys;
  return {
    description,
    maxPositions: least('maxPositions'),
    capacity: least('capacity'),
    noiseAt: (length) =>
      Math.max(...surveys.map(({ noises }) => noises[Math.min(noises.length - 1, stepsTo(length, usual))])),
    wouldFit: () => wouldFit,
  };
}

/** The most files that can share a code, weakest first. */
function markable(surveys: readonly Surveyed[], request: Request, positions: number): Surveyed[] {
  const roomy = surveys.filter((one) => one.maxPositions >= positions).sort((a, b) => b.noises[0] - a.noises[0]);
  let [least, most] = [0, roomy.length];
  // Nearly always they all can, so that is tried first.
  for (let from = 0; least < most; from = (least + most) >> 1) {
    if (carries(request, weakestOf(roomy.slice(from), positions))) most = from;
    else least = from + 1;
  }
  return roomy.slice(least);
}

/** The same warning on many files is given once. */
function warningsOf(surveys: readonly Surveyed[]): string[] {
  const named = new Map<string, string[]>();
  for (const { file, warnings = [] } of surveys) {
    for (const warning of warnings) named.set(warning, [...(named.get(warning) ?? []), file.name]);
  }
  return [...named].map(([warning, names]) => `${someNames(names, 3)}: ${plainText(warning)}`);
}

function refusal(folder: string, unmarkable: readonly UnmarkableFile[], total: number): UnmarkableFilesError {
  const names = someNames(unmarkable.map(({ name }) => name));
  const message =
    unmarkable.length === total
      ? `no file in ${folder} can be marked: ${unmarkable[0].reason}`
      : `${folder} holds files that cannot be marked (${names}): choose --unmarked send or --unmarked omit`;
  return new UnmarkableFilesError(message, unmarkable);
}

export async function draftFolder(
  folder: string,
  request: Request,
  unmarked: (typeof UNMARKED)[number],
  progress?: Progress,
): Promise<FolderDraft> {
  const positions = usualLength(request);
  const { files: listed, passedOver } = await listFolder(folder);
  if (unmarked !== 'omit' && listed.reduce((sum, { bytes }) => sum + bytes, 0) > MOST_COLLECTION_BYTES) {
    throw new InputError(`${folder} holds over ${MOST_COLLECTION_BYTES / 2 ** 30} GiB: split it into several works`);
  }
  const hashes = new Map<string, string>();
  const reasons = new Map<string, string>();
  const surveys: Surveyed[] = [];
  for (const [done, file] of listed.entries()) {
    progress?.('Measuring the files', done, listed.length);
    try {
      hashes.set(file.name, (await digestFile('original', file.path)).hash);
      surveys.push(await surveyOf(file, positions));
    } catch (error) {
      // A missing program or a closed file is mended, and is no reason to send a file unmarked.
      if (!(error instanceof InputError) || error instanceof MissingToolError || isDiskTrouble(error)) {
        throw fileError(error);
      }
      reasons.set(file.name, plainText(error.message.replaceAll(file.path, file.name)));
    }
  }
  progress?.('Measuring the files', listed.length, listed.length);

  const chosen = markable(surveys, request, positions);
  const media = new Map(chosen.map(({ file }) => [file.name, file.medium]));
  for (const { file, description, wouldFit } of surveys.filter(({ file }) => !media.has(file.name))) {
    const problem = `is too small or too blank for a code of ${positions} positions: that takes ${wouldFit}`;
    reasons.set(file.name, plainText(`${file.name} (${description}) ${problem}`));
  }
  const unmarkable = listed.flatMap(({ name }) => (media.has(name) ? [] : { name, reason: reasons.get(name) ?? '' }));
  if (chosen.length === 0 || (unmarkable.length > 0 && unmarked === 'refuse')) {
    throw refusal(folder, unmarkable, listed.length);
  }

  const weakest = chosen[0].file.name;
  const files = listed
    .map((file) => ({ ...file, hash: hashes.get(file.name) as string, medium: media.get(file.name) }))
    .filter(({ medium }) => medium || unmarked === 'send');
  const [sent, omitted] = unmarked === 'send' ? [unmarkable, []] : [[], unmarkable];
  return {
    ...sizeCode(weakest, request, weakestOf(chosen, positions)),
    files,
    summary: { marked: chosen.length, weakest, unmarked: sent, omitted },
    warnings: [
      ...(passedOver.length > 0 ? [`Links and devices are left out: ${someNames(passedOver)}.`] : []),
      ...warningsOf(surveys.filter(({ file }) => media.has(file.name))),
    ],
  };
}
