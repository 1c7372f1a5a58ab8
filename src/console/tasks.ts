/** Each task is a call of the Provider's public API, and can be made again after a failure. */
import { readFile } from 'node:fs/promises';
import { InputError } from '../errors';
import { parseRecipients, type InviteOptions, type Provider, type TracedFile, type TracedWork } from '../provider';
import type { Perform, Run } from './jobs';
import type { MailAccount } from './mail-account';
import type { Finding, Results, Task } from './types';

/** How many of a long list a page is shown. */
const SHOWN = 8;
const DAY_MS = 86_400_000;

export interface Sender {
  readonly provider: Provider;
  readonly judge: string;
  readonly links: Pick<InviteOptions, 'url' | 'publicRpc' | 'mirror'>;
  readonly mail: MailAccount;
}

type TaskOf<Name> = Extract<Task, { do: Name }>;

async function listOf(
  { isPasted, encoding }: TaskOf<'read' | 'invite'>,
  { uploads }: Run,
): Promise<ReturnType<typeof parseRecipients>> {
  const bytes = await readFile(uploads.path(0));
  return parseRecipients(isPasted ? bytes.toString() : bytes, { encoding });
}

async function invite({ provider, links }: Sender, task: TaskOf<'invite'>, run: Run): Promise<Results> {
  const recipients = await listOf(task, run);
  const expires = task.days === undefined ? undefined : new Date(Date.now() + task.days * DAY_MS);
  const made = await provider.invite(recipients, {
    ...links,
    work: run.job.work,
    expires,
    keep: true,
    onlyNew: true,
    onProgress: run.progress,
  });
  return { invite: { made: made.length, skipped: recipients.length - made.length } };
}

async function mail(sender: Sender, { message }: TaskOf<'mail'>, { job, signal, progress }: Run): Promise<Results> {
  const options = { ...(await sender.mail.server()), work: job.work, message, signal, onProgress: progress };
  const { mailed, unsent } = await sender.provider.mail(options);
  return { mail: { mailed, unsent: unsent.slice(0, SHOWN), missed: unsent.length } };
}

async function findingOf(traced: TracedWork, files: number[], { keepPicture }: Run): Promise<Finding> {
  const { finding, work, title, original, summary, ranking, comparison: shown } = traced;
  const comparison = shown && {
    medium: shown.medium,
    regions: shown.regions,
    pictures: [await keepPicture(shown.original.bytes), await keepPicture(shown.leak.bytes)],
  };
  return { finding, work, title, original, summary, ranking, comparison, files };
}

/** One finding for each work that was found, then one for the files that match none, and one for the unreadable. */
async function trace({ provider }: Sender, run: Run): Promise<Finding[]> {
  const traced = await provider.trace(await run.uploads.source(), { compare: true });
  const { works, files } = traced;
  if (!works || !files) return [await findingOf(traced, [0], run)];
  const placesOf = (some: readonly TracedFile[]): number[] => run.uploads.indicesOf(some.map(({ name }) => name));
  const findings: Finding[] = [];
  for (const one of works)
    findings.push(await findingOf(one, placesOf(files.filter(({ work }) => work === one.work)), run));
  for (const kind of ['unrelated', 'unreadable']) {
    const rest = files.filter(({ finding }) => finding === kind);
    const problems = kind === 'unreadable' ? rest.map(({ summary = '' }) => summary) : undefined;
    if (rest.length > 0) findings.push({ finding: 'unrelated', ranking: [], files: placesOf(rest), problems });
  }
  return findings;
}

async function accuse(
  { provider }: Sender,
  { finding, sale }: TaskOf<'accuse'>,
  { job, uploads }: Run,
): Promise<Results> {
  const traced = job.results.trace?.[finding];
  if (!traced) throw new InputError('this leak has not been traced');
  const { cases } = await provider.accuse(await uploads.source(traced.files), { sale });
  if (cases.length === 0)
    throw new InputError("this leak carries no mark of that recipient's file, so no case was opened");
  return { accuse: [...(job.results.accuse ?? []), sale] };
}

export function tasksOf(sender: Sender): Perform {
  const { provider, judge } = sender;
  return async (task, run) => {
    switch (task.do) {
      case 'assess': {
        // Files that cannot be marked are then listed, and the sender chooses when publishing.
        const assessment = await provider.assess(await run.uploads.source(), { ...task, unmarked: 'omit' });
        return { assess: { ...assessment, warnings: assessment.warnings.map((line) => run.uploads.inOwnNames(line)) } };
      }
      case 'publish': {
        const options = { ...task, judge, askedAt: run.job.created };
        return { publish: { work: (await provider.publish(await run.uploads.source(), options)).work } };
      }
      case 'read': {
        const recipients = await listOf(task, run);
        return { read: { count: recipients.length, first: recipients.slice(0, SHOWN) } };
      }
      case 'invite':
        return invite(sender, task, run);
      case 'mail':
        return mail(sender, task, run);
      case 'trace':
        return { trace: await trace(sender, run), accuse: [] };
      case 'accuse':
        return accuse(sender, task, run);
    }
  };
}
