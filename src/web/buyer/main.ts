/** The Buyer's page. One load shows one thing, which the fragment names: a link, a mailed link, or past copies. */
import { loadSodium } from '../../platform/browser/sodium';
import { openContext } from './context';
import { keepLink } from './invitation';
import { Problem } from './problems';
import { sweepScratch } from './scratch-files';
import { showCopies } from './views/copies';
import { showConfirmation } from './views/enrolment';
import { showProblem } from './views/problem';
import { showInvitation } from './views/sale';

function checkBrowser(): void {
  if (window.top !== window) throw new Problem('This page is inside another', 'Open the link in a tab of its own.');
  if (!isSecureContext) {
    throw new Problem(
      'This connection is not secure',
      'Tell the sender that the Judge must serve this page over HTTPS.',
    );
  }
  if (!navigator.locks || !globalThis.indexedDB || !globalThis.WebAssembly) {
    throw new Problem('This browser cannot make your copy', 'Open the link in a current Chrome, Edge or Firefox.');
  }
}

async function start(): Promise<void> {
  checkBrowser();
  sweepScratch().catch(() => undefined);
  const [context] = await Promise.all([openContext(), loadSodium()]);
  if (location.search === '?enrolment') {
    // Out of the address bar, and still there after a reload.
    history.replaceState(location.hash.slice(1), '', `${location.pathname}#confirm`);
  }
  if (location.hash === '#confirm') return showConfirmation(context, String(history.state));
  const asked = new URLSearchParams(location.hash.slice(1));
  const link = asked.get('link');
  const session = link === null ? asked.get('copy') : await keepLink(context, link);
  if (session === null) return showCopies(context);
  // The link is a secret, and its session is not.
  history.replaceState(null, '', `#copy=${session}`);
  await showInvitation(context, session);
}

addEventListener('hashchange', () => location.reload());
start().catch(showProblem);
