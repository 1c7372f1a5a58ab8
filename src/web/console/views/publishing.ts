/** From dropped files to a published work: what they bear, a title, and one button. */
import type { Job, Results, Task } from '../../../console/types';
import { foreign, h, p, panel, type Content } from '../../shared/dom';
import { get } from '../api';
import { action, back, bullets, field, form, heading, note, open, select } from '../controls';
import { isBusy, jobScreen, remove, run, setback, withUploads } from '../jobs';
import { QUICK_MS, SLOW_MS, watch } from '../watch';
import { count, nameOfFiles, sentence, size } from '../words';
import type { Visit } from './view';

export const USUAL_TERMS = { colluders: 4, buyers: 1000 };
const COLLUDERS = Array.from({ length: 12 }, (_, i) => i + 1);
const BUYERS = [100, 1000, 10_000, 100_000];
const IDENTITIES = [
  ['none', 'Whoever opens it first'],
  ['email', 'Only after confirming the email address'],
] as const;
const UNMARKED = [
  ['omit', 'Leave them out'],
  ['send', 'Send them as they are'],
] as const;

export function bearsWords(bears: number): string {
  return bears > 1
    ? `A leak can be traced even if up to ${bears} recipients mix their copies.`
    : 'A leak of one recipient’s copy can be traced. A mix of several copies may not be.';
}

function strength({ bears, colluders, warnings, collection }: NonNullable<Results['assess']>): Content[] {
  const isWeak = bears < colluders;
  const { marked = 0, weakest = '', omitted = [] } = collection ?? {};
  return [
    panel(
      isWeak ? 'caution' : 'clear',
      isWeak ? 'Ready, with less protection than you asked for' : 'Ready to publish',
      collection && p(`${count(marked, 'file')} will carry the mark, and any one of them can be traced.`),
      p(bearsWords(bears)),
      isWeak && collection && p('The file that holds the others back is ', foreign(weakest), '.'),
      note(
        'That is expected 99 times in 100, after ordinary compression. An innocent recipient is found guilty at most once in a million.',
      ),
    ),
    warnings.length > 0 && panel('caution', 'Good to know', bullets(warnings.map(sentence))),
    omitted.length > 0 &&
      panel(
        'caution',
        `${count(omitted.length, 'file')} cannot be marked`,
        bullets(omitted.map(({ reason }) => sentence(reason))),
      ),
  ];
}

function titleFor({ files }: Job): string {
  const name = nameOfFiles(files[0].name, files.length);
  return files.length === 1 ? name.replace(/(?<=.)\.[^.]*$/, '') : files[0].name.includes('/') ? name : '';
}

export async function showPublishing({ signal, id, setup }: Visit): Promise<void> {
  const load = async (): Promise<Job> => (await withUploads(async () => [await get<Job>(`jobs/${id}`)]))[0];
  const first = await load();
  const asked = first.task?.do === 'assess' || first.task?.do === 'publish' ? first.task : USUAL_TERMS;
  const colluders = select(
    COLLUDERS.map((n) => [n, n === 1 ? '1 (no mixing)' : `Up to ${n}`]),
    asked.colluders,
  );
  const buyers = select(
    BUYERS.map((n) => [n, `Up to ${n.toLocaleString('en-US')}`]),
    asked.buyers,
  );
  const earlier = first.task?.do === 'publish' ? first.task : undefined;
  const title = h('input', { required: '', value: earlier?.title ?? titleFor(first) });
  const identity = select(IDENTITIES, earlier?.identity ?? 'none');
  const unmarked = select(UNMARKED, earlier?.unmarked ?? 'omit');
  const unmarkedField = field(
    'unmarked',
    'Files that cannot be marked',
    unmarked,
    'A file that goes out unmarked cannot be traced.',
  );
  const terms = (): typeof USUAL_TERMS => ({ colluders: Number(colluders.value), buyers: Number(buyers.value) });
  const refresh = (): Promise<void> => hurry();
  const measure = (): Promise<void> => run(id, { do: 'assess', ...terms() }).then(refresh);
  const publish = (): Promise<void> => {
    const choices = { identity: identity.value, unmarked: unmarked.value };
    return run(id, { do: 'publish', ...terms(), title: title.value, ...choices } as Task).then(refresh);
  };
  const discard = (): HTMLElement => action('Discard', () => remove(id).then(() => location.replace('#files')));

  const protection = h(
    'details',
    {},
    h('summary', {}, 'Change the protection'),
    h(
      'div',
      { class: 'fields' },
      field('colluders', 'Recipients who may mix their copies', colluders, 'More needs a larger file.'),
      field('buyers', 'Recipients in all', buyers, 'A rough number will do.'),
      // The Judge of a trial sends no mail.
      !setup.isTrial && field('identity', 'Who may use a link', identity, 'A ruling can then name the address.'),
    ),
    h('div', { class: 'row' }, action('Measure again', measure)),
  );
  const hint = 'Recipients see it, and it is on public record. It cannot be changed.';
  const review = form([unmarkedField, field('title', 'Title', title, hint)], 'Publish', publish, discard());
  // What is published is always what was measured.
  for (const choice of [colluders, buyers]) choice.onchange = () => (review.hidden = true);

  const place = h('div', {});
  const screen = jobScreen(place, {
    busy: ({ task }) => [
      task?.do === 'publish' ? 'Publishing' : task ? 'Measuring how much mark it can carry' : 'Taking in your files',
    ],
    idle(job) {
      const failed = job.task?.do === 'publish' ? 'It was not published' : 'This cannot be sent as it is';
      const trouble = setback(job, failed, refresh, discard());
      review.hidden = false;
      unmarkedField.hidden = !job.results.assess?.collection?.omitted.length;
      if (job.state === 'done' && job.results.assess) return [...strength(job.results.assess), review, protection];
      if (job.state !== 'failed') return [trouble];
      protection.open = /--colluders/.test(job.error ?? '');
      return [trouble, job.task?.do === 'publish' && review, protection];
    },
  });
  const hurry = await watch(signal, {
    load,
    show(job) {
      if (!job.results.publish) return screen(job);
      location.replace(`#file/${job.results.publish.work}`);
      remove(id).catch(() => undefined);
    },
    pauseMs: (job) => (isBusy(job) ? QUICK_MS : SLOW_MS),
  });
  const { files } = first;
  const name = nameOfFiles(files[0].name, files.length);
  const amount = `${count(files.length, 'file')}, ${size(files.reduce((sum, file) => sum + file.size, 0))}`;
  open(signal, name, back('#files', 'All files'), heading(foreign(name)), note(amount), place);
}
