/** The sender's console. The fragment names the page, and no page does anything by being opened. */
import type { Setup } from '../../console/types';
import { button, h, p } from '../shared/dom';
import { Failure, get, takeToken } from './api';
import { heading, open, row } from './controls';
import { ignoreStrayDrops } from './dropping';
import { showCases } from './views/cases';
import { showFiles } from './views/files';
import { showLeak } from './views/leak';
import { showLeaks } from './views/leaks';
import { showMailAccount } from './views/mail-account';
import { showPublishing } from './views/publishing';
import type { View } from './views/view';
import { showWork } from './views/work';
import { sentence } from './words';

const PAGES = new Map<string, readonly [section: string, View]>([
  ['files', ['files', showFiles]],
  ['new', ['files', showPublishing]],
  ['file', ['files', showWork]],
  ['leaks', ['leaks', showLeaks]],
  ['leak', ['leaks', showLeak]],
  ['cases', ['cases', showCases]],
  ['mail', ['mail', showMailAccount]],
]);

let leaving = new AbortController();

function showFailure(signal: AbortSignal, error: unknown): void {
  const show = (title: string, ...rest: Node[]): void => open(signal, title, heading(title), ...rest);
  const status = error instanceof Failure ? error.status : undefined;
  if (status === 401) {
    show(
      'This console is locked',
      p('Open the whole address that cardmark showed when it started. Its last part is the key.'),
    );
  } else if (status === 404) {
    show('There is nothing here', p('It may have been removed. ', h('a', { href: '#files' }, 'Go to your files')));
  } else {
    show('This page cannot be shown', p(sentence(error)), row(button('Try again', route)));
  }
}

async function route(): Promise<void> {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  for (const box of document.querySelectorAll('dialog')) box.close();
  try {
    await takeToken();
    const [, name = '', id = ''] = /^#(\w+)(?:\/(\w+))?$/.exec(location.hash) ?? [];
    const [section, view] = PAGES.get(name) ?? ['files', showFiles];
    const setup = await get<Setup>('setup');
    (document.querySelector('nav') as HTMLElement).hidden = false;
    (document.getElementById('trial') as HTMLElement).hidden = !setup.isTrial;
    document.getElementById('offline')?.replaceChildren();
    for (const link of document.querySelectorAll<HTMLAnchorElement>('nav a')) {
      link.ariaCurrent = link.hash === `#${section}` ? 'page' : null;
    }
    await view({ signal, setup, id });
  } catch (error) {
    showFailure(signal, error);
  }
}

ignoreStrayDrops();
addEventListener('hashchange', () => void route());
void route();
