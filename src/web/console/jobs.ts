/** Starting the server's jobs, and showing how they stand. */
import type { Job, JobRequest, JobSummary, Task } from '../../console/types';
import { fill, h, p, panel, type Content } from '../shared/dom';
import { call, putFile } from './api';
import { action, badge, note, problem, row } from './controls';
import type { Dropped } from './dropping';
import { refill } from './watch';
import { sentence, size } from './words';

/** What this tab is uploading, by job. Only this cannot outlast a reload: a page loses its files then. */
const sending = new Map<string, NonNullable<Job['progress']>>();
const uploadErrors = new Map<string, string>();

addEventListener('beforeunload', (event) => sending.size > 0 && event.preventDefault());

export const run = (id: string, task: Task): Promise<Job> => call('PUT', `jobs/${id}/task`, task);
export const remove = (id: string): Promise<unknown> => call('DELETE', `jobs/${id}`);

export const isBusy = ({ id, state }: Pick<Job, 'id' | 'state'>): boolean =>
  state === 'waiting' || state === 'running' || sending.has(id);

async function upload(id: string, files: readonly Dropped[], task: Task): Promise<void> {
  const total = files.reduce((sum, { file }) => sum + file.size, 0);
  const report = (done: number): unknown => sending.set(id, { stage: `Copying ${size(total)}`, done, total });
  let sent = 0;
  report(0);
  for (const [index, { file }] of files.entries()) {
    await putFile(`jobs/${id}/files/${index}`, file, (bytes) => report(sent + bytes));
    sent += file.size;
  }
  await run(id, task);
}

/** Returns the job's id as soon as it has one. Its files follow, and then its first task. */
export async function begin(about: Omit<JobRequest, 'files'>, files: readonly Dropped[], task: Task): Promise<string> {
  const announced = files.map(({ name, file }) => ({ name, size: file.size }));
  const { id } = await call<Job>('POST', 'jobs', { ...about, files: announced });
  upload(id, files, task)
    .catch((error: unknown) => uploadErrors.set(id, sentence(error)))
    .finally(() => sending.delete(id));
  return id;
}

/** Loads jobs, and adds what only this tab knows. An upload that ends meanwhile counts as still going. */
export async function withUploads(load: () => Promise<Job[]>): Promise<Job[]> {
  const before = new Map(sending);
  return (await load()).map((job) => {
    if (job.state !== 'uploading') return job;
    const progress = sending.get(job.id) ?? before.get(job.id);
    return progress ? { ...job, state: 'running', progress } : { ...job, error: uploadErrors.get(job.id) };
  });
}

const STAGES: Record<string, string> = { 'Locking the cards': 'Preparing the fingerprints' };

function progressWords({ state, progress }: Job): string {
  if (state === 'waiting') return 'Waiting for an earlier job…';
  if (!progress) return 'Working…';
  const { stage, done, total } = progress;
  const part = stage === 'Mailing links' ? `: ${done.toLocaleString('en-US')} of ${total.toLocaleString('en-US')}` : '';
  return `${STAGES[stage] ?? stage}${part}…`;
}

interface Screen {
  /** The heading over the progress bar, and what may follow it. */
  readonly busy: (job: Job) => readonly [title: string, ...more: Content[]];
  readonly idle: (job: Job) => Content[];
}

/** Returns the function that shows a job in a place. Progress moves the bar only, so a button stays under the pointer. */
export function jobScreen(place: HTMLElement, { busy, idle }: Screen): (job?: Job) => void {
  const [bar, status] = [h('progress', { 'aria-label': 'Progress' }), h('p', { role: 'status' })];
  let shown = '';
  return (job) => {
    const isWorking = job && isBusy(job);
    const key = JSON.stringify([job?.id, job?.task, isWorking || job]);
    if (job && isWorking) {
      const { done = 0, total = 0 } = job.progress ?? {};
      if (total > 1 && done < total) bar.value = done / total;
      else bar.removeAttribute('value');
      if (status.textContent !== progressWords(job)) fill(status, progressWords(job));
    }
    if (key === shown) return;
    shown = key;
    if (!job || !isWorking) return refill(place, ...(job ? idle(job) : []));
    const [title, ...more] = busy(job);
    const advice = job.task
      ? 'You can close this page. The work goes on.'
      : 'Keep this page open until the copying ends.';
    refill(place, panel('neutral', title, bar, status, note(advice), ...more));
  };
}

/** For a job that did not end well, why, and the way on; for any other, nothing. */
export function setback(
  job: Job,
  failed: string,
  refresh: () => Promise<void>,
  ...buttons: Content[]
): HTMLElement | undefined {
  const { id, state, task, error } = job;
  const again = task && action('Try again', () => run(id, task).then(refresh));
  if (state === 'failed') return problem(failed, error, row(again, ...buttons));
  if (state === 'interrupted') {
    const words = 'cardmark was stopped before it had finished. Nothing is lost: try again, and it does what is left.';
    return panel('caution', 'This was cut off', p(words), row(again, ...buttons));
  }
  if (state !== 'uploading') return undefined;
  const cause = error ?? 'The page was closed while they were being copied, or another tab is still at it.';
  return panel('caution', 'The files have not all arrived', p(cause), p('Choose them again.'), row(...buttons));
}

/** How a job stands, for a list; nothing if it is done. */
export function jobBadge(job: JobSummary): HTMLElement | undefined {
  if (isBusy(job)) return badge('neutral', 'Working…');
  if (job.state === 'failed') return badge('adverse', 'Did not work');
  return job.state === 'done' ? undefined : badge('caution', 'Cut off');
}
