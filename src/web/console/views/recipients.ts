/** A work's recipients, a page at a time. The server searches, so a list of any length costs the same here. */
import type { RecipientSummary, WorkPage } from '../../../console/types';
import { button, fill, foreign, h, p } from '../../shared/dom';
import { call } from '../api';
import { badge, dialog, empty, field, select, toast, type Tone } from '../controls';
import { refill } from '../watch';
import { count, moment, sentence, whoIs } from '../words';
import { pager } from './pager';

const A_PAGE = 25;
const TYPING_MS = 250;

const STATES: Record<RecipientSummary['state'], readonly [Tone, string]> = {
  sold: ['clear', 'Fetched'],
  invited: ['neutral', 'Not fetched'],
  started: ['caution', 'Fetching'],
  failed: ['adverse', 'Failed'],
  revoked: ['adverse', 'Revoked'],
  expired: ['caution', 'Expired'],
};
const FILTERS = [
  ['', 'Everyone'],
  ...Object.entries(STATES).map(([state, [, words]]) => [state, words] as const),
  ['unmailed', 'Not mailed yet'],
] as const;

function remarks({ state, started, expires, mailed, mailFailure, failure }: RecipientSummary): string[] {
  if (failure) return [sentence(failure), 'Add them again for a new link.'];
  if (started) return [`${state === 'sold' ? '' : 'Began '}${moment(started)}`];
  if (state === 'expired' && expires) return [moment(expires)];
  if (state !== 'invited') return [];
  return [
    mailed && `Mailed ${moment(mailed)}`,
    mailFailure && `Not mailed: ${mailFailure}`,
    expires && `Expires ${moment(expires)}`,
  ].flatMap((line) => line ?? []);
}

async function copy(who: string, link: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(link);
    toast(`The link for ${who} is copied.`);
  } catch {
    // A browser may keep its clipboard to itself.
    const text = h('textarea', { readonly: '', rows: '6' }, link);
    dialog('Copy this link', [field('link', `The link for ${who}`, text)]);
    text.select();
  }
}

export class RecipientList {
  readonly #search = h('input', { type: 'search', maxlength: '200' });
  readonly #filter = select(FILTERS);
  readonly #finder = h(
    'div',
    { class: 'fields', role: 'search' },
    field('search', 'Search by name or address', this.#search),
    field('filter', 'Show', this.#filter),
  );
  readonly #found = h('p', { role: 'status', class: 'unseen' });
  readonly #rows = h('div', {});
  readonly view = h('div', {}, this.#finder, this.#found, this.#rows);
  #offset = 0;

  constructor(private readonly refresh: () => Promise<void>) {
    let typing: ReturnType<typeof setTimeout> | undefined;
    this.#search.oninput = () => {
      clearTimeout(typing);
      typing = setTimeout(() => void this.#go(0), TYPING_MS);
    };
    this.#filter.onchange = () => this.#go(0);
  }

  get query(): URLSearchParams {
    const [search, show] = [this.#search.value, this.#filter.value];
    return new URLSearchParams({ search, show, offset: String(this.#offset), limit: String(A_PAGE) });
  }

  show({ work, total, recipients }: WorkPage): void {
    // The last page may have emptied while it was shown.
    if (recipients.length === 0 && this.#offset > 0) return void this.#go(0);
    this.#finder.hidden = work.invited === 0;
    const found = `${count(total, 'recipient')} listed`;
    if (this.#found.textContent !== found) fill(this.#found, found);
    const none =
      work.invited === 0 ? 'Nobody yet. Add recipients above, and each gets a link of their own.' : 'Nobody fits that.';
    refill(
      this.#rows,
      total === 0 ? empty(none) : h('ul', { class: 'list people' }, ...recipients.map((one) => this.#row(one))),
      pager(this.#offset, A_PAGE, total, (offset) => this.#go(offset)),
    );
  }

  #go(offset: number): Promise<void> {
    this.#offset = offset;
    return this.refresh();
  }

  #row(recipient: RecipientSummary): HTMLElement {
    const { name, email, state, link } = recipient;
    const who = whoIs(recipient);
    const control = (words: string, joint: string, act: () => unknown): HTMLElement =>
      Object.assign(button(words, act, 'small'), { ariaLabel: `${words} ${joint} ${who}` });
    return h(
      'li',
      {},
      h('div', {}, h('strong', {}, foreign(who)), name && email && h('small', {}, foreign(email))),
      h('div', {}, badge(...STATES[state]), ...remarks(recipient).map((line) => h('small', {}, line))),
      h(
        'div',
        { class: 'row' },
        link && control('Copy link', 'for', () => copy(who, link)),
        state === 'invited' && control('Revoke', 'the link for', () => this.#revoke(recipient)),
      ),
    );
  }

  #revoke(recipient: RecipientSummary): void {
    const revoke = async (): Promise<void> => {
      await call('DELETE', `invitations/${recipient.invitation}`).finally(this.refresh);
      toast(`The link for ${whoIs(recipient)} is revoked.`);
    };
    const words = p(
      'The link for ',
      h('strong', {}, foreign(whoIs(recipient))),
      ' stops working for good. You can add them again for a new one.',
    );
    dialog('Revoke this link?', [words], ['Revoke', revoke]);
  }
}
