/** The copies that this browser has taken, and any case against them. */
import { nameFor } from '../../../buyer/sale/file-name';
import { OUTCOMES } from '../../../report/outcomes';
import { joined } from '../blobs';
import { answerSummons, casesOn, fetchCaseFile, type PageCase } from '../cases';
import type { Context } from '../context';
import { readKeyFile, writeKeyFile } from '../key-file';
import { alone } from '../purchase';
import { accountOf, type Purchase, type SignedSale } from '../store';
import {
  button,
  day,
  downloadLink,
  facts,
  fill,
  foreign,
  h,
  p,
  panel,
  present,
  showPage,
  type Content,
} from '../../shared/dom';
import { action, problemPanel } from './problem';

const FORGET =
  'Remove this copy’s secrets from this browser? You could not get it again, and only a saved key file would show or ' +
  'answer a case on it. Files that you have downloaded stay.';

export function keyFileLink(sale: SignedSale): HTMLElement {
  return downloadLink('Save my key', writeKeyFile(sale), `${nameFor(sale.title)}.cardmark-key.json`);
}

function caseView(context: Context, sale: SignedSale, found: PageCase): HTMLElement {
  const place = h('div', {});
  const save = async (): Promise<void> => {
    const file = joined([await fetchCaseFile(context, sale, found.case)], 'application/json');
    downloadLink('', file, `case-${found.case.slice(2, 14)}.json`).click();
  };
  const answer = async (): Promise<void> => {
    await answerSummons(context, sale, found.case);
    present(place, caseView(context, sale, { ...found, answered: true }));
  };

  if (found.outcome) {
    const { tone, label, finding, explanation } = OUTCOMES[found.outcome];
    const roles = h(
      'p',
      { class: 'note' },
      'You are the Buyer, and the sender is the Provider. Anyone can check the case file with “cardmark verify”.',
    );
    return panel(
      tone,
      label,
      p(finding),
      found.outcome !== 'guilty' && p(explanation),
      roles,
      action('Save the case file', save),
    );
  }
  const due = p(`The Judge’s ruling is due by ${day(found.rulingBy ?? '')}.`);
  const accused = 'The sender says that a leak came from this copy.';
  if (sale.deposit === 'judge') return panel('caution', 'A case is open', p(`${accused} You need do nothing.`), due);
  if (found.state === 'open') {
    return panel(
      'caution',
      'A case is open',
      p(`${accused} Look here every few days: you may be asked to answer.`),
      due,
    );
  }
  const asked = found.answered
    ? panel('neutral', 'The Judge has signed for your answer', due, action('Send it again', answer))
    : panel(
        'adverse',
        'You are asked to answer',
        p(`${accused} Answer by ${day(found.answerBy ?? '')}.`),
        p(
          'Your answer lets the Judge, and nobody else, open your fingerprint. If you leaked nothing, that clears you.',
        ),
        action('Answer the summons', answer, 'primary'),
      );
  return fill(place, asked);
}

function casesView(context: Context, sale: SignedSale): HTMLElement {
  const place = h('div', { 'aria-live': 'polite' }, p('Looking for cases…'));
  casesOn(context, sale).then(
    (cases) =>
      fill(
        place,
        cases.length === 0 && p('There is no case against this copy.'),
        ...cases.map((one) => caseView(context, sale, one)),
      ),
    (error) => fill(place, problemPanel(error)),
  );
  return place;
}

function copyView(
  context: Context,
  { title, startedAt, session }: Purchase | SignedSale,
  done: boolean,
  sale?: SignedSale,
): HTMLElement {
  const forget = async (): Promise<void> => {
    if (!confirm(FORGET)) return;
    await alone(session ?? 'key file', () => context.store.forget({ session, sale: sale?.sale }));
    location.reload();
  };
  const state = !session ? 'From a key file. Taken' : done ? 'Taken' : 'Not finished. Begun';
  return h(
    'article',
    {},
    h('h2', {}, foreign(title.trim() || 'Untitled')),
    h('small', {}, `${state} on ${day(startedAt)}`),
    sale && casesView(context, sale),
    h(
      'div',
      { class: 'row' },
      session && h('a', { class: 'button', href: `#copy=${session}` }, done ? 'Get it again' : 'Go on'),
      sale?.deposit === 'none' && keyFileLink(sale),
      button('Remove', forget),
    ),
  );
}

function openers({ store }: Context): Content[] {
  const link = h('input', { id: 'link', type: 'text', autocomplete: 'off', spellcheck: 'false', required: '' });
  const form = h('form', { class: 'row' }, link, h('button', {}, 'Open'));
  form.onsubmit = (event) => {
    event.preventDefault();
    location.hash = `link=${encodeURIComponent(link.value)}`;
  };
  const keyFile = h('input', { id: 'key-file', type: 'file', accept: '.json' });
  const failure = h('div', {});
  keyFile.onchange = async () => {
    try {
      const sale = await readKeyFile(keyFile.files?.[0] ?? new Blob());
      await store.keep('sales', sale.sale, sale);
      location.reload();
    } catch (error) {
      present(failure, problemPanel(error));
    }
  };
  return [
    h('h2', {}, 'Add one'),
    h('label', { for: 'link' }, 'Paste a link that you were sent'),
    form,
    h('label', { for: 'key-file' }, 'Or choose a key file that you saved'),
    h('div', { class: 'row' }, keyFile),
    failure,
  ];
}

export async function showCopies(context: Context): Promise<void> {
  const [purchases, sales] = await Promise.all([context.store.all('purchases'), context.store.all('sales')]);
  const { address } = accountOf(await context.store.privateKey());
  const copies = [...purchases, ...sales.filter(({ session }) => !session)]
    .toSorted((a, b) => b.startedAt.localeCompare(a.startedAt))
    .map((one) =>
      'sale' in one
        ? copyView(context, one, true, one)
        : copyView(
            context,
            one,
            one.done,
            sales.find(({ session }) => session === one.session),
          ),
    );
  showPage(
    'Your copies',
    h('h1', {}, 'Your copies'),
    p(copies.length > 0 ? 'Only this browser holds this list.' : 'This browser has taken no copy from this page.'),
    ...copies,
    h('div', { class: 'more' }, ...openers(context)),
    facts([
      [
        'Your key',
        h('code', {}, address),
        h('small', {}, 'A sender may ask for it, to make a link that works in this browser alone. It is no secret.'),
      ],
      ['Judge’s key', h('code', {}, context.config.judge)],
    ]),
  );
}
