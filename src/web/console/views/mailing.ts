/** Mailing a work's links, and who got none. */
import type { Job, Results, WorkPage } from '../../../console/types';
import { foreign, h, p, panel, type Content } from '../../shared/dom';
import { call } from '../api';
import { action, dialog, field, note, row } from '../controls';
import { begin, jobScreen, remove, run, setback } from '../jobs';
import { count, sentence, whoIs } from '../words';
import type { Visit } from './view';

export function askToMail({ setup, id }: Visit, { work, unmailed }: WorkPage, refresh: () => Promise<void>): void {
  if (!setup.mail) {
    const go = (): Promise<string> => Promise.resolve((location.hash = `mail/${id}`));
    return dialog(
      'Set up mail first',
      [p('cardmark sends the links from your own mail account. It takes a minute, and is needed once.')],
      ['Set up mail', go],
    );
  }
  const message = h('textarea', { rows: '3', maxlength: '5000' });
  const content = [
    p(
      'Each recipient gets a mail of their own from ',
      foreign(setup.mail.from),
      ', with the subject “Your copy of ',
      foreign(work.title),
      '”.',
    ),
    setup.hasLocalLinks &&
      h(
        'p',
        { class: 'strip caution' },
        'These links open on this computer only. Mail them to yourself, and to nobody else.',
      ),
    field('message', 'A message to go with it (optional)', message),
  ];
  const send = (): Promise<void> =>
    begin({ kind: 'mail', work: id }, [], { do: 'mail', message: message.value }).then(refresh);
  dialog(`Mail ${count(unmailed, 'link')}?`, content, ['Send', send]);
}

function outcome(
  { mailed, missed, unsent }: NonNullable<Results['mail']>,
  again: Content,
  dismiss: Content,
): HTMLElement {
  if (missed === 0) {
    const bounces = p('Your mail server has taken them all. If one bounces, you will see that in your own inbox.');
    return panel(
      'clear',
      mailed > 0 ? `${count(mailed, 'link')} mailed` : 'No link was left to mail',
      mailed > 0 && bounces,
      row(dismiss),
    );
  }
  const reasons = [...new Set(unsent.map(({ reason }) => reason))].map((reason) => {
    const names = unsent.filter((one) => one.reason === reason).flatMap((one) => [', ', foreign(whoIs(one))]);
    return h('li', {}, h('strong', {}, ...names.slice(1)), h('div', {}, sentence(reason)));
  });
  return panel(
    'caution',
    `${count(missed, 'recipient')} got no mail`,
    mailed > 0 && p(`${count(mailed, 'other')} did, and will get no second one.`),
    h('ul', {}, ...reasons),
    missed > unsent.length && note('To see them all, show “Not mailed yet” in the list below.'),
    row(again, dismiss),
  );
}

export function mailingPart(refresh: () => Promise<void>): { view: HTMLElement; show: (job?: Job) => void } {
  const view = h('div', {});
  const show = jobScreen(view, {
    busy: ({ id }) => ['Mailing the links', row(action('Stop', () => call('DELETE', `jobs/${id}/task`).then(refresh)))],
    idle(job) {
      const { id, task, results } = job;
      const dismiss = action('Dismiss', () => remove(id).then(refresh));
      const again = task && action('Try again', () => run(id, task).then(refresh));
      return [
        setback(job, 'The links were not mailed', refresh, dismiss) ??
          (results.mail && outcome(results.mail, again, dismiss)),
      ];
    },
  });
  return { view, show };
}
