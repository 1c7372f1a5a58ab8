/** The sentences that more than one command prints. */
import type { Outcome } from '../chain/types';
import type { CaseStatus } from '../party/case-status';
import type { Assessment, Publication, Trace } from '../provider/types';
import { count, notice, odds } from './output';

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
  const { work, title, bears, risk, transaction } = publication;
  return [
    `Published "${title}" as work ${work}`,
    `  code         ${codeLine(publication)}`,
    `  bears        ${count(bears, 'colluder')}, with a false conviction no likelier than ${odds(Math.log10(risk))}`,
    `  deposit      ${DEPOSIT_WORDS[publication.deposit]}`,
    `  transaction  ${transaction}`,
  ];
}

export function warnIfWeak({ bears, colluders, warnings }: Assessment): void {
  notice(...warnings.map((warning) => `Warning: ${warning}`));
  if (bears >= colluders) return;
  notice(
    `Warning: with this code the file bears ${count(bears, 'colluder')}, not ${colluders}. ` +
      'A larger coalition may escape; innocent Buyers are as safe as ever.',
  );
}

export function findingLine({ finding, title, summary }: Omit<Trace, 'ranking'>): string {
  if (finding === 'unrelated') {
    return 'This file matches no work published from this folder, so nobody is suspected. Check the file and the folder, or find a less damaged leak.';
  }
  if (finding === 'unmarked') {
    return `This file shows "${title}", but carries no copy's mark, so nobody is suspected. If it is the original, give the leaked copy.`;
  }
  return `This is a marked copy of "${title}"${summary ? ` (${summary})` : ''}.`;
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
