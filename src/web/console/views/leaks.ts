/** A place to drop leaks, and those that were dropped before. */
import type { JobSummary } from '../../../console/types';
import { foreign, h, p } from '../../shared/dom';
import { get } from '../api';
import { badge, empty, heading, open } from '../controls';
import { dropZone } from '../dropping';
import { begin, isBusy, jobBadge } from '../jobs';
import { QUICK_MS, refill, SLOW_MS, watch } from '../watch';
import { count, moment, nameOfFiles } from '../words';
import type { Visit } from './view';

function entry(job: JobSummary): HTMLElement {
  const name = h('a', { href: `#leak/${job.id}` }, foreign(nameOfFiles(job.firstName, job.fileCount)));
  const found = job.suspects > 0 ? badge('caution', count(job.suspects, 'suspect')) : badge('neutral', 'No suspect');
  return h('li', {}, h('div', {}, name, h('small', {}, moment(job.created))), jobBadge(job) ?? found);
}

export async function showLeaks({ signal }: Visit): Promise<void> {
  const list = h('div', {});
  await watch(signal, {
    load: async () => (await get<JobSummary[]>('jobs')).filter(({ kind }) => kind === 'leak'),
    show: (jobs) =>
      refill(list, jobs.length === 0 ? empty('None so far.') : h('ul', { class: 'list' }, ...jobs.map(entry))),
    pauseMs: (jobs) => (jobs.some(isBusy) ? QUICK_MS : SLOW_MS),
  });
  const zone = dropZone(
    'Drop a leak here',
    'Just as you found it: a download, a crop or a screenshot. Several at once will do.',
    async (files) => {
      location.hash = `leak/${await begin({ kind: 'leak' }, files, { do: 'trace' })}`;
    },
  );
  const lead = p(
    'Found your work where it should not be? See whose copy it may have come from. Nobody is told that you looked.',
  );
  open(signal, 'Leaks', heading('Trace a leak'), lead, zone, h('h2', {}, 'Earlier leaks'), list);
}
