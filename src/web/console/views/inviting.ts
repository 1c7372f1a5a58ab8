/** From a pasted or uploaded list to links. The list is shown as it was understood before any link is made. */
import type { Job, Results, Task } from '../../../console/types';
import { foreign, h, p, panel, type Content } from '../../shared/dom';
import { action, field, form, note, problem, row, select } from '../controls';
import { acceptFiles, type Dropped } from '../dropping';
import { begin, isBusy, jobScreen, remove, run, setback } from '../jobs';
import { count } from '../words';

type Reading = Extract<Task, { do: 'read' | 'invite' }>;

const EXAMPLE = 'Press office, press@example.org\npicturedesk@example.org\nPrint lab';
const EXPIRIES = [
  ['', 'Never'],
  [1, 'After a day'],
  [7, 'After a week'],
  [30, 'After 30 days'],
] as const;
const ENCODINGS = [
  ['windows-1252', 'Western European (Windows)'],
  ['macintosh', 'Western European (Mac)'],
  ['windows-1250', 'Central European'],
  ['windows-1251', 'Cyrillic'],
  ['windows-1253', 'Greek'],
  ['windows-1254', 'Turkish'],
  ['windows-1255', 'Hebrew'],
  ['windows-1256', 'Arabic'],
  ['shift_jis', 'Japanese'],
  ['gbk', 'Chinese, simplified'],
  ['big5', 'Chinese, traditional'],
  ['euc-kr', 'Korean'],
] as const;

function sample({ count: all, first }: NonNullable<Results['read']>): Content[] {
  const cell = (text: string): HTMLElement => h('td', {}, text ? foreign(text) : h('span', { class: 'none' }, 'None'));
  return [
    h(
      'table',
      {},
      h('thead', {}, h('tr', {}, h('th', {}, 'Name'), h('th', {}, 'Email address'))),
      h('tbody', {}, ...first.map(({ name, email }) => h('tr', {}, cell(name), cell(email)))),
    ),
    all > first.length && note(`And ${(all - first.length).toLocaleString('en-US')} more.`),
  ];
}

function outcome({ made, skipped }: NonNullable<Results['invite']>, dismiss: HTMLElement): HTMLElement {
  const left = `Left out: ${count(skipped, 'recipient')} who already had a copy or a working link.`;
  const title = made > 0 ? `${count(made, 'link')} made` : 'No new link was needed';
  return panel(
    'clear',
    title,
    made > 0 && p('You can mail, copy or download links below.'),
    skipped > 0 && p(left),
    row(dismiss),
  );
}

export function invitingPart(
  work: string,
  refresh: () => Promise<void>,
): { view: HTMLElement; show: (job?: Job) => void; isOpen: (open: boolean) => void } {
  const draftKey = `recipients ${work}`;
  const text = h(
    'textarea',
    { rows: '4', required: '', placeholder: EXAMPLE, spellcheck: 'false' },
    sessionStorage.getItem(draftKey) ?? '',
  );
  // A list too long for the browser to remember is on the server a moment later.
  text.oninput = () =>
    text.value.length < 500_000 ? sessionStorage.setItem(draftKey, text.value) : sessionStorage.removeItem(draftKey);
  const read = (files: Dropped[], isPasted: boolean): Promise<void> =>
    begin({ kind: 'recipients', work }, files, { do: 'read', isPasted }).then(refresh);

  const entry = h('details', { class: 'entry' }, h('summary', {}, 'Add recipients'));
  const chooser = acceptFiles(entry, (files) => read(files, false));
  const hint =
    'A name, an email address or both on each line. You can paste from a spreadsheet or from a mail’s To field.';
  entry.append(
    form(
      [field('recipients', 'Who gets a copy?', text, hint)],
      'Continue',
      () => read([{ name: 'list', file: new Blob([text.value]) }], true),
      chooser('Choose a CSV file', { accept: '.csv,.tsv,.txt' }),
    ),
  );

  const idle = (job: Job): Content[] => {
    const { id, results, state, error = '' } = job;
    const task = job.task as Reading;
    const dismiss = (name: string): HTMLElement => action(name, () => remove(id).then(refresh));
    if (results.invite) return [outcome(results.invite, dismiss('Dismiss'))];
    if (state === 'failed' && task.do === 'read') {
      const encoding = select(ENCODINGS, task.encoding ?? ENCODINGS[0][0]);
      const again = (): Promise<void> => run(id, { ...task, encoding: encoding.value }).then(refresh);
      const choice = form(
        [field('encoding', 'The file’s encoding', encoding)],
        'Read it again',
        again,
        dismiss('Dismiss'),
      );
      return [
        problem(
          'The list cannot be read',
          error,
          error.includes('--encoding') || task.encoding ? choice : row(dismiss('Dismiss')),
        ),
      ];
    }
    if (state !== 'done' || !results.read) return [setback(job, 'No links were made', refresh, dismiss('Dismiss'))];
    const days = select(EXPIRIES);
    const make = async (): Promise<void> => {
      await run(id, { ...task, do: 'invite', days: Number(days.value) || undefined });
      text.value = '';
      sessionStorage.removeItem(draftKey);
      entry.open = false;
      await refresh();
    };
    const fields = [...sample(results.read), field('expiry', 'Unused links expire', days)];
    const name = results.read.count === 1 ? 'Make the link' : 'Make the links';
    return [
      panel(
        'neutral',
        `${count(results.read.count, 'recipient')}: is this right?`,
        form(fields, name, make, dismiss('Go back')),
      ),
    ];
  };

  const place = h('div', { tabindex: '-1' });
  const screen = jobScreen(place, {
    busy: ({ task }) => [task?.do === 'invite' ? 'Making the links' : 'Reading the list'],
    idle,
  });
  const show = (job?: Job): void => {
    const hadFocus = entry.contains(document.activeElement);
    screen(job);
    entry.hidden = job !== undefined && (isBusy(job) || (job.state === 'done' && !job.results.invite));
    if (entry.hidden && hadFocus) place.focus({ preventScroll: true });
  };
  return { view: h('div', {}, place, entry), show, isOpen: (open) => (entry.open = open || text.value !== '') };
}
