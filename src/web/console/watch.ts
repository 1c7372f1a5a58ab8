/** Keeps a part of the page up to date. The server holds all state, so a reload or a second tab shows the same. */
import { sleep } from '../../sleep';
import { fill, h, strong, type Content } from '../shared/dom';
import { Failure } from './api';
import { sentence } from './words';

export const QUICK_MS = 600;
export const SLOW_MS = 4000;

const CONTROLS = 'a, button, input, select, summary, textarea';
const nameOf = (control: Element): string => control.getAttribute('aria-label') ?? (control.id || control.textContent);

/** Replaces a place's content, and leaves the keyboard on the same control, or else in the same place. */
export function refill(place: HTMLElement, ...children: Content[]): void {
  const focused = place.contains(document.activeElement) ? nameOf(document.activeElement as Element) : undefined;
  fill(place, ...children);
  if (focused === undefined) return;
  place.tabIndex = -1;
  const same = [...place.querySelectorAll<HTMLElement>(CONTROLS)].find((control) => nameOf(control) === focused);
  (same ?? place).focus({ preventScroll: true });
}

function showTrouble(error?: unknown): void {
  const place = document.getElementById('offline') as HTMLElement;
  const words =
    error instanceof Failure && error.status === 0
      ? [strong('cardmark is not running. '), 'Start it again, and this page goes on. Nothing is lost.']
      : [strong('This page cannot be brought up to date. '), sentence(error)];
  const strip = error === undefined ? undefined : h('p', { class: 'strip adverse' }, ...words);
  if (place.textContent !== (strip?.textContent ?? '')) fill(place, strip);
}

interface Watch<T> {
  readonly load: () => Promise<T>;
  /** Is called when what was loaded differs from the last. */
  readonly show: (value: T) => void;
  readonly pauseMs: (value: T) => number;
}

/**
 * Loads and shows once, and then again and again until the signal says that the page was left. Returns a function that
 * does so at once. Only the first failure is thrown: later ones are told above the page.
 */
export async function watch<T>(signal: AbortSignal, { load, show, pauseMs }: Watch<T>): Promise<() => Promise<void>> {
  let [shown, asked, pause] = ['', 0, SLOW_MS];
  let nap = new AbortController();
  const update = async (): Promise<void> => {
    const turn = ++asked;
    const value = await load();
    if (signal.aborted || turn !== asked) return;
    showTrouble();
    pause = pauseMs(value);
    const text = JSON.stringify(value);
    if (text !== shown) show(value);
    shown = text;
  };
  const refresh = (): Promise<void> => update().catch((error: unknown) => void (signal.aborted || showTrouble(error)));
  await update();
  void (async () => {
    while (!signal.aborted) {
      nap = new AbortController();
      await sleep(pause, nap.signal);
      if (!signal.aborted && !nap.signal.aborted && !document.hidden) await refresh();
    }
  })();
  const hurry = (): Promise<void> => refresh().then(() => nap.abort());
  document.addEventListener('visibilitychange', () => void (document.hidden || hurry()), { signal });
  return hurry;
}
