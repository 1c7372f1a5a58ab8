/** The first page: a place to drop files, and all that has been published. */
import type { JobSummary, WorkSummary } from '../../../console/types';
import { foreign, h, p } from '../../shared/dom';
import { get } from '../api';
import { badge, empty, field, heading, open, picture } from '../controls';
import { dropZone } from '../dropping';
import { begin, isBusy, jobBadge } from '../jobs';
import { QUICK_MS, refill, SLOW_MS, watch } from '../watch';
import { count, nameOfFiles } from '../words';
import { pager } from './pager';
import { USUAL_TERMS } from './publishing';
import type { Visit } from './view';

const A_PAGE = 12;

function card({ work, title, invited, sold }: WorkSummary): HTMLElement {
  const fetched =
    invited === 0 ? 'No recipients yet' : `${sold.toLocaleString('en-US')} of ${count(invited, 'link')} fetched`;
  const thumbnail = h('span', { class: 'thumbnail' }, picture(`works/${work}/preview`, ''));
  return h(
    'li',
    {},
    h(
      'a',
      { href: `#file/${work}` },
      thumbnail,
      h('strong', {}, foreign(title || 'Untitled')),
      h('small', {}, fetched),
    ),
  );
}

function draft(job: JobSummary): HTMLElement {
  const name = h('a', { href: `#new/${job.id}` }, foreign(nameOfFiles(job.firstName, job.fileCount)));
  return h('li', {}, h('div', {}, name), jobBadge(job) ?? badge('clear', 'Ready to publish'));
}

export async function showFiles({ signal }: Visit): Promise<void> {
  const [drafts, list] = [h('div', {}), h('div', {})];
  const search = h('input', { type: 'search' });
  const finder = field('title-search', 'Search by title', search);
  let works: WorkSummary[] = [];
  let offset = 0;
  const showWorks = (at = offset): void => {
    offset = at;
    const found = works.filter(({ title }) => title.toLowerCase().includes(search.value.trim().toLowerCase()));
    const none =
      works.length === 0
        ? 'Nothing yet. What you publish appears here, with who has fetched it.'
        : 'No title has those letters.';
    finder.hidden = works.length <= A_PAGE;
    refill(
      list,
      found.length === 0 ? empty(none) : h('ul', { class: 'cards' }, ...found.slice(offset, offset + A_PAGE).map(card)),
      pager(offset, A_PAGE, found.length, showWorks),
    );
  };
  search.oninput = () => showWorks(0);

  const refreshWorks = await watch(signal, {
    load: () => get<WorkSummary[]>('works'),
    show: (all) => ((works = all.toReversed()), showWorks()),
    // Counting the sales of many works takes the server a while.
    pauseMs: (all) => SLOW_MS + 50 * all.length,
  });
  await watch(signal, {
    load: async () =>
      (await get<JobSummary[]>('jobs')).filter(
        ({ kind, task, state }) => kind === 'send' && !(task === 'publish' && state === 'done'),
      ),
    show(jobs) {
      if (drafts.hasChildNodes()) void refreshWorks();
      refill(
        drafts,
        ...(jobs.length === 0
          ? []
          : [h('h2', {}, 'Not yet published'), h('ul', { class: 'list' }, ...jobs.map(draft))]),
      );
    },
    pauseMs: (jobs) => (jobs.some(isBusy) ? QUICK_MS : SLOW_MS),
  });

  const zone = dropZone('Drop files here', 'One file, or a whole shoot to go out under one link.', async (files) => {
    location.hash = `new/${await begin({ kind: 'send' }, files, { do: 'assess', ...USUAL_TERMS })}`;
  });
  const lead = p(
    'Each recipient gets a copy with an invisible mark of their own. If one leaks, you can find out whose it was.',
  );
  open(signal, 'Files', heading('Send something'), lead, zone, drafts, h('h2', {}, 'Your files'), finder, list);
}
