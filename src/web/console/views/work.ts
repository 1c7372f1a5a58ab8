/** One published work: adding recipients, getting their links to them, and who has fetched. */
import type { Job, WorkPage } from '../../../console/types';
import { nameFor } from '../../../buyer/sale/file-name';
import { fill, foreign, h, p } from '../../shared/dom';
import { get } from '../api';
import { action, back, heading, note, open, picture, row, save } from '../controls';
import { isBusy, withUploads } from '../jobs';
import { QUICK_MS, refill, SLOW_MS, watch } from '../watch';
import { count } from '../words';
import { invitingPart } from './inviting';
import { askToMail, mailingPart } from './mailing';
import { bearsWords } from './publishing';
import { RecipientList } from './recipients';
import type { Visit } from './view';

export async function showWork(visit: Visit): Promise<void> {
  const { signal, id, setup } = visit;
  const [top, tools] = [h('div', {}), h('div', {})];
  const list: RecipientList = new RecipientList(() => refreshList());
  const inviting = invitingPart(id, () => refreshJobs());
  const mailing = mailingPart(() => refreshJobs());
  const [title, tally] = [heading(), p()];
  let page: WorkPage;
  let isMailing = false;

  const showTools = (): void => {
    const { work, unmailed, unused } = page;
    const download = (): Promise<void> => save(`works/${id}/links`, `${nameFor(work.title)}-links.csv`);
    const mail = (): Promise<void> => Promise.resolve(askToMail(visit, page, refreshJobs));
    refill(
      tools,
      unused > 0 &&
        row(
          unmailed > 0 && !isMailing && action(`Mail ${count(unmailed, 'link')}`, mail, 'primary'),
          action('Download the unused links', download),
        ),
      unused > 0 && note('A link works once, for whoever opens it first, so send each one privately.'),
      unused > 0 &&
        setup.hasLocalLinks &&
        !setup.isTrial &&
        note('These links open on this computer only: the console was started without a public address.'),
    );
  };
  const refreshList = await watch(signal, {
    load: () => get<WorkPage>(`works/${id}?${list.query}`),
    show(loaded) {
      const { work } = (page = loaded);
      if (!title.hasChildNodes()) {
        fill(title, foreign(work.title || 'Untitled'));
        fill(top, title, tally, note(bearsWords(work.bears)));
        inviting.isOpen(work.invited === 0);
      }
      fill(
        tally,
        work.invited === 0
          ? 'Published. Nobody has a link yet.'
          : `${work.sold.toLocaleString('en-US')} of ${count(work.invited, 'link')} fetched.`,
      );
      showTools();
      list.show(page);
    },
    pauseMs: ({ work }) => SLOW_MS / 2 + work.invited / 10,
  });
  let states: string | undefined;
  const refreshJobs = await watch(signal, {
    load: () => withUploads(() => get<Job[]>(`works/${id}/jobs`)),
    show(jobs) {
      const [lists, mails] = ['recipients', 'mail'].map((kind) => jobs.find((job) => job.kind === kind));
      inviting.show(lists);
      mailing.show(mails);
      const now = jobs.map((job) => job.id + job.state + job.task?.do).join();
      if (states !== now) {
        isMailing = mails !== undefined && isBusy(mails);
        showTools();
        if (states !== undefined) void refreshList();
      }
      states = now;
    },
    pauseMs: (jobs) => (jobs.some(isBusy) ? QUICK_MS : SLOW_MS),
  });

  const thumbnail = h('span', { class: 'thumbnail' }, picture(`works/${id}/preview`, ''));
  const parts = [inviting.view, h('h2', {}, 'Recipients'), mailing.view, tools, list.view];
  open(
    signal,
    title.textContent,
    back('#files', 'All files'),
    h('div', { class: 'masthead' }, thumbnail, top),
    ...parts,
  );
}
