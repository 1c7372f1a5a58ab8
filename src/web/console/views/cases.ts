/** The sender's cases, and the Judge's papers on those that have ended. */
import { nameFor } from '../../../buyer/sale/file-name';
import type { ProviderCase, WorkSummary } from '../../../console/types';
import { facts, foreign, h, p, type Content } from '../../shared/dom';
import { get } from '../api';
import { action, badge, empty, heading, note, open, row, save, type Tone } from '../controls';
import { QUICK_MS, refill, watch } from '../watch';
import { moment, whoIs } from '../words';
import type { Visit } from './view';

/** Each look asks the chain about every case, and a real chain's service has a quota. */
const CHAIN_MS = { open: 30_000, ended: 300_000 };

type Standing = readonly [Tone, word: string, meaning: string];

const OUTCOMES: Record<NonNullable<ProviderCase['outcome']>, Standing> = {
  guilty: [
    'adverse',
    'Guilty',
    'The leak was made from the copy fetched with this recipient’s link, alone or mixed with others. The ruling does not say how it got out.',
  ],
  acquitted: ['clear', 'Acquitted', 'The evidence does not show that the leak came from this recipient’s copy.'],
  dismissed: [
    'neutral',
    'Dismissed',
    'The Judge could read no mark in the leak. This says nothing about the recipient.',
  ],
  defaulted: [
    'caution',
    'No answer',
    'The recipient did not answer in time, so the accusation could not be tested. This is no conviction.',
  ],
  lapsed: ['neutral', 'Lapsed', 'The Judge did not rule in time. You can trace the leak again, and accuse anew.'],
  'provider-at-fault': [
    'caution',
    'Your evidence failed',
    'What you sent did not match what you had published, so this account can publish no more. The report says why.',
  ],
};

function standing({ outcome, state, deposit, answerBy = '', rulingBy = '' }: ProviderCase): Standing {
  if (outcome) return OUTCOMES[outcome];
  if (state === 'open')
    return [
      'neutral',
      'With the Judge',
      `The Judge checks your evidence first. A ruling is due by ${moment(rulingBy)}.`,
    ];
  if (deposit === 'judge')
    return [
      'neutral',
      'With the Judge',
      'Your evidence has passed. The ruling comes next, and needs nothing from you or the recipient.',
    ];
  return ['caution', 'Waiting for an answer', `Tell the recipient to answer by ${moment(answerBy)}. Nobody else will.`];
}

function caseView(one: ProviderCase, title: Content): HTMLElement {
  const [tone, word, meaning] = standing(one);
  const name = `case-${nameFor(whoIs(one))}-${one.case.slice(2, 8)}`;
  const paper = (words: string, which: string, extension: string, kind?: string): HTMLElement =>
    action(words, () => save(`cases/${one.case}/${which}`, `${name}.${extension}`), kind);
  const ids = { Case: one.case, Sale: one.sale, 'Their key': one.buyer };
  return h(
    'article',
    {},
    h('h2', {}, foreign(whoIs(one))),
    note(title, one.number > 1 && ` · case ${one.number} on this copy`),
    p(badge(tone, word)),
    p(meaning),
    one.outcome &&
      row(
        paper('Download the report', 'report', 'html', 'primary'),
        paper('Download the case file', 'caseFile', 'json'),
      ),
    one.outcome &&
      note(
        'The report is for people, and shows a small unmarked picture of your original. With the case file, anyone can check the ruling.',
      ),
    h(
      'details',
      {},
      h('summary', {}, 'Technical details'),
      facts(Object.entries(ids).map(([what, id]) => [what, h('code', {}, id)])),
    ),
  );
}

export async function showCases({ signal, setup }: Visit): Promise<void> {
  const list = h('div', { 'aria-live': 'polite' });
  const titles = new Map((await get<WorkSummary[]>('works')).map(({ work, title }) => [work, title]));
  const titleOf = ({ work }: ProviderCase): Content =>
    h('a', { href: `#file/${work}` }, foreign(titles.get(work) || 'Untitled'));
  await watch(signal, {
    load: () => get<ProviderCase[]>('cases'),
    show: (cases) =>
      refill(
        list,
        cases.length === 0 && empty('No cases. When a leak has a suspect, you can put it before the Judge.'),
        ...cases.toReversed().map((one) => caseView(one, titleOf(one))),
      ),
    pauseMs: (cases) =>
      cases.every(({ outcome }) => outcome) ? CHAIN_MS.ended : setup.isTrial ? 2 * QUICK_MS : CHAIN_MS.open,
  });
  open(
    signal,
    'Cases',
    heading('Cases'),
    p('The Judge tests a part of the mark that you never knew, and so could not have forged.'),
    list,
  );
}
