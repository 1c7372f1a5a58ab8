/** An invitation: its terms, one button, a progress bar and a download. */
import { nameFor } from '../../../buyer/sale/file-name';
import { startThreads } from '../../../platform/browser/thread-pool';
import { writeLink } from '../../../protocol/link';
import type { Copy } from '../assembly/job';
import type { Context } from '../context';
import { certificateKey } from '../enrolment';
import { openInvitation, type Invitation } from '../invitation';
import { getCopy, type Order, type Report, type Stage } from '../purchase';
import { writesVideo } from '../video-support';
import { keyFileLink } from './copies';
import {
  button,
  day,
  downloadLink,
  fill,
  foreign,
  h,
  p,
  panel,
  present,
  showPage,
  type Content,
} from '../../shared/dom';
import { askView } from './enrolment';
import { problemPanel } from './problem';
import { downloadSize, recordView, termsView } from './terms';

const STAGES: Record<Stage, readonly [words: string, from: number, to: number]> = {
  waiting: ['Another tab is making this copy. If you close that one, this one goes on.', 0, 0],
  downloading: ['Downloading the file…', 0, 30],
  picking: ['Choosing your fingerprint, unseen by the sender…', 30, 75],
  assembling: ['Putting your copy together…', 75, 100],
};
const STALL_MS = 15_000;
const STALLED = 'This is taking a while. If the connection has dropped, the page keeps trying.';

function progressView(): { view: HTMLElement; report: Report } {
  const bar = h('progress', { max: '100', value: '0', 'aria-label': 'Making your copy' });
  const status = h('p', { role: 'status' });
  const say = (words: string): unknown => status.textContent === words || fill(status, words);
  let stall: ReturnType<typeof setTimeout> | undefined;
  const report: Report = (stage, share) => {
    const [words, from, to] = STAGES[stage];
    bar.value = Math.max(bar.value, from + share * (to - from));
    say(words);
    clearTimeout(stall);
    if (stage === 'downloading' || stage === 'picking') stall = setTimeout(() => say(`${words} ${STALLED}`), STALL_MS);
  };
  const note = h('p', { class: 'note' }, 'If you close this page, open the link again in this browser to go on.');
  return { view: panel('neutral', 'Making your copy', bar, status, note), report };
}

/** For a work with no deposits, once the receipt is signed, whether or not a copy came of it. */
async function keyView({ store }: Context, { session, terms }: Invitation): Promise<Content> {
  const sale = (await store.all('sales')).find((one) => one.session === session);
  if (!sale || terms.deposit === 'judge') return undefined;
  void navigator.storage?.persist?.();
  return panel(
    'caution',
    'Save your key too',
    p(
      'It is what clears you if you are wrongly accused, and a browser may forget it. Keep it private: it can make your copy, and sign as you.',
    ),
    p('Nobody notifies you of a case, so look under “Your copies” every week or so.'),
    h('div', { class: 'row' }, keyFileLink(sale)),
  );
}

function deliver({ file, extension, notes }: Copy, title: string): HTMLElement {
  const name = `${nameFor(title)}.${extension}`;
  const link = downloadLink('Save it again', file, name);
  link.click();
  return panel(
    'clear',
    'Your copy is ready',
    p(
      'Look for ',
      h('strong', {}, foreign(name)),
      ' among your downloads. It carries your fingerprint: do not pass it on.',
    ),
    ...notes.map((note) => p(note)),
    h('div', { class: 'row' }, link),
  );
}

async function makeCopy(context: Context, invitation: Order, place: HTMLElement): Promise<void> {
  const { view, report } = progressView();
  present(place, view);
  const outcome = await getCopy(context.store, invitation, report).then(
    (copy) => deliver(copy, invitation.terms.title),
    problemPanel,
  );
  present(place, outcome, await keyView(context, invitation));
}

function commandView({ link, terms }: Invitation, why: string, otherwise: string): HTMLElement {
  // The Provider chose the URL, so nothing in it may mean anything to a shell.
  const escaped = writeLink(link).replace(/[^\w:/.#%[\]-]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`);
  const command = `cardmark buyer get "${escaped}" --judge ${terms.judge}`;
  return panel(
    'caution',
    'This file needs the command line',
    p(`${why} Install cardmark, and run:`),
    h('pre', {}, command),
    p(otherwise),
  );
}

export async function showInvitation(context: Context, session: string): Promise<void> {
  showPage('Checking your link', h('h1', {}, 'Checking your link…'), p('It is being compared with the public record.'));
  const invitation = await openInvitation(context, session);
  const purchase = await context.store.get('purchases', session);
  const place = h('div', { class: 'action' });
  showPage('A file for you', ...termsView(invitation), place, recordView(invitation));
  if (invitation.manifest.delivery !== 'keyed') {
    const why = 'The sender chose Paillier delivery, which is too slow for a browser.';
    const otherwise = 'Or ask the sender to publish the file with the usual, keyed delivery.';
    return void fill(place, commandView(invitation, why, otherwise));
  }
  if (invitation.manifest.medium === 'video' && !purchase && !(await writesVideo())) {
    const otherwise = 'Or open the link in Chrome or Edge on a computer. It is still unused.';
    return void fill(place, commandView(invitation, 'This browser cannot write a video.', otherwise));
  }

  const email = invitation.terms.identity === 'email' ? invitation.link.email : undefined;
  const certificate = email ? await context.store.get('certificates', certificateKey(context, email)) : undefined;
  if (email && !certificate) return void fill(place, askView(context, invitation, email));

  startThreads();
  const start = (): Promise<void> => makeCopy(context, { ...invitation, certificate }, place);
  if (purchase && !purchase.done) return start();
  const note = purchase
    ? `You took this copy on ${day(purchase.startedAt)}. You will get the same one again.`
    : `The link works for one copy, and only in the browser that first uses it. About ${downloadSize(invitation)} to download.`;
  fill(place, button('Get my copy', start, 'primary'), h('p', { class: 'note' }, note));
}
