/** The sentences that more than one command prints. */
import type { Outcome } from '../chain/types';
import type { CaseStatus } from '../party/case-status';
import type { Assessment, Publication, Trace, TracedFile } from '../provider/types';
import { count, notice, odds, table } from './output';

export function codeLine({
  positions,
  halfword,
  cards,
}: Pick<Publication, 'positions' | 'halfword' | 'cards'>): string {
  return `${count(positions, 'position')} of ${cards} cards each, of which the Provider sees ${halfword.toLocaleString('en-US')}`;
}

const DEPOSIT_WORDS = {
  judge: 'with the Judge, who can rule on a Buyer that does not answer',
  none: 'none: a Buyer who does not answer cannot be convicted',
};

export function publicationLines(publication: Publication): string[] {
  const { work, title, bears, risk, transaction, collection } = publication;
  return [
    `Published "${title}" as work ${work}`,
    ...(collection
      ? [`  files        ${collection.marked} marked, of which the weakest is ${collection.weakest}`]
      : []),
    `  code         ${codeLine(publication)}`,
    `  bears        ${count(bears, 'colluder')}, with a false conviction no likelier than ${odds(Math.log10(risk))}`,
    `  deposit      ${DEPOSIT_WORDS[publication.deposit]}`,
    `  transaction  ${transaction}`,
  ];
}

export function warnIfWeak({ bears, colluders, warnings, collection }: Assessment): void {
  notice(
    ...(collection?.unmarked ?? []).map(({ reason }) => `Sent unmarked: ${reason}`),
    ...(collection?.omitted ?? []).map(({ reason }) => `Left out: ${reason}`),
  );
  notice(...warnings.map((warning) => `Warning: ${warning}`));
  if (bears >= colluders) return;
  notice(
    `Warning: with this code ${collection?.weakest ?? 'the file'} bears ${count(bears, 'colluder')}, not ${colluders}. ` +
      'A larger coalition may escape; innocent Buyers are as safe as ever.',
  );
}

function shownWords({ title, original }: Pick<Trace, 'title' | 'original'>): string {
  return original === undefined ? `"${title}"` : `"${original}" in "${title}"`;
}

export function fileLines(files: readonly TracedFile[]): string[] {
  const rows = files.map((file) => {
    const { name, finding, title, summary = '' } = file;
    return [finding, name, title === undefined ? summary : shownWords(file) + (summary && ` (${summary})`)];
  });
  return [`${count(files.length, 'file')} searched:`, ...table(rows, '  ')];
}

export function findingLine(trace: Omit<Trace, 'ranking'>): string {
  const { finding, summary } = trace;
  if (finding === 'unrelated') {
    return 'This file matches no work published from this folder, so nobody is suspected. Check the file and the folder, or find a less damaged leak.';
  }
  if (finding === 'unmarked') {
    return `This file shows ${shownWords(trace)}, but carries no copy's mark, so nobody is suspected. If it is the original, give the leaked copy.`;
  }
  return `This is a marked copy of ${shownWords(trace)}${summary ? ` (${summary})` : ''}.`;
}

export const NO_SUSPECT = 'No Buyer scores high enough to be suspected.';

export function outcomeWords(ended: { outcome?: Outcome; reason?: string; log10Tail?: number }): string {
  const { outcome, reason, log10Tail } = ended;
  if (log10Tail !== undefined)
    return `${outcome}: an innocent Buyer scores as high with a chance of ${odds(log10Tail)}`;
  return reason ? `${outcome}: ${reason}` : String(outcome);
}

export function stateWords({ state, outcome, answerBy, rulingBy, deposit }: CaseStatus & { deposit?: string }): string {
  const day = (time = ''): string => `${time.slice(0, 16).replace('T', ' ')} UTC`;
  if (state === 'ended') return String(outcome);
  if (state === 'summoned' && deposit === 'judge') return 'summoned; the Judge rules next, and needs no answer';
  return state === 'summoned' ? `summoned, answer due by ${day(answerBy)}` : `open, ruling due by ${day(rulingBy)}`;
}
