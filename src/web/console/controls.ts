/** The parts that the console's pages share. */
import { button, downloadLink, fill, foreign, h, p, panel, showPage, type Content } from '../shared/dom';
import { getFile } from './api';
import { sentence } from './words';

const LINES_SHOWN = 5;
const TOAST_MS = 6000;
let toastTimer: ReturnType<typeof setTimeout> | undefined;

export type Tone = Parameters<typeof panel>[0];

export const row = (...children: Content[]): HTMLElement => h('div', { class: 'row' }, ...children);
export const note = (...children: Content[]): HTMLElement => h('p', { class: 'note' }, ...children);
export const badge = (tone: Tone, words: string): HTMLElement => h('span', { class: `badge ${tone}` }, words);
export const empty = (words: string): HTMLElement => h('p', { class: 'empty' }, words);
export const heading = (...title: Content[]): HTMLElement => h('h1', { tabindex: '-1' }, ...title);
export const back = (href: string, name: string): HTMLElement => p(h('a', { href, class: 'back' }, name));

/** A long list shows its start, and the rest when asked. */
export function bullets(lines: readonly string[]): HTMLElement {
  const list = (some: readonly string[]): HTMLElement => h('ul', {}, ...some.map((line) => h('li', {}, foreign(line))));
  const rest = lines.slice(LINES_SHOWN);
  const more = rest.length > 0 && h('details', {}, h('summary', {}, `And ${rest.length} more`), list(rest));
  return h('div', {}, list(lines.slice(0, LINES_SHOWN)), more);
}

/** Shows a page, unless it was left while it loaded. */
export function open(signal: AbortSignal, title: string, ...children: Content[]): void {
  if (signal.aborted) return;
  showPage(title, ...children);
  scrollTo(0, 0);
  document.querySelector('h1')?.focus({ preventScroll: true });
}

export function toast(words: string): void {
  const place = document.getElementById('toast') as HTMLElement;
  fill(place, p(words));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => fill(place), TOAST_MS);
}

export function problem(title: string, error: unknown, ...rest: Content[]): HTMLElement {
  return h('div', { role: 'alert' }, panel('adverse', title, p(sentence(error)), ...rest));
}

/** Takes one call at a time, and puts the reason for a failure in `place`, or else in a dialog. */
export function guarded(control: HTMLElement, job: () => Promise<unknown>, place?: HTMLElement): () => Promise<void> {
  return async () => {
    if (control.ariaDisabled) return;
    // Not `disabled`, which would drop the keyboard's place.
    control.ariaDisabled = 'true';
    if (place) fill(place);
    try {
      await job();
    } catch (error) {
      if (place) fill(place, h('p', { role: 'alert', class: 'strip adverse' }, sentence(error)));
      else dialog('That did not work', [p(sentence(error))]);
    }
    control.ariaDisabled = null;
  };
}

export function action(name: string, job: () => Promise<unknown>, kind = ''): HTMLButtonElement {
  const made = button(name, () => press(), kind);
  const press = guarded(made, job);
  return made;
}

/** A form whose button, or Enter in one of its fields, runs a job. */
export function form(
  fields: Content[],
  submit: string,
  job: () => Promise<unknown>,
  ...others: Content[]
): HTMLFormElement {
  const [main, outcome] = [h('button', { class: 'primary' }, submit), h('div', {})];
  const press = guarded(main, job, outcome);
  const made = h('form', {}, ...fields, outcome, row(main, ...others));
  made.onsubmit = (event) => (event.preventDefault(), press());
  return made;
}

/** With no `confirm`, it only tells. Otherwise the keyboard starts on Cancel, or on the first field. */
export function dialog(
  title: string,
  content: Content[],
  confirm?: readonly [name: string, job: () => Promise<unknown>],
): void {
  const box = h('dialog', { 'aria-labelledby': 'dialog-title' });
  const leave = button(confirm ? 'Cancel' : 'Close', () => box.close());
  const body = confirm
    ? [form(content, confirm[0], () => confirm[1]().then(() => box.close()), leave)]
    : [...content, row(leave)];
  fill(box, h('h2', { id: 'dialog-title' }, title), ...body);
  leave.autofocus = !box.querySelector('input, textarea');
  box.onclose = () => box.remove();
  document.body.append(box);
  box.showModal();
}

export function field(id: string, label: string, control: HTMLElement, hint?: string): HTMLElement {
  control.id = id;
  if (hint) control.setAttribute('aria-describedby', `${id}-hint`);
  return h(
    'div',
    { class: 'field' },
    h('label', { for: id }, label),
    control,
    hint && h('small', { id: `${id}-hint` }, hint),
  );
}

export function select(
  choices: readonly (readonly [value: string | number, words: string])[],
  chosen: string | number = '',
): HTMLSelectElement {
  const made = h('select', {}, ...choices.map(([value, words]) => h('option', { value: String(value) }, words)));
  return Object.assign(made, { value: String(chosen) });
}

/** Saves one of the server's files among the downloads. Without a type, no browser shows it as a page of this origin. */
export async function save(path: string, name: string): Promise<void> {
  const link = downloadLink('', new Blob([await getFile(path)], { type: 'application/octet-stream' }), name);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

const pictures = new Map<string, Promise<string>>();

/** An image cannot send the token, so its bytes are fetched for it. One that cannot be had leaves its frame empty. */
export function picture(path: string, alt: string): HTMLImageElement {
  const image = h('img', { alt });
  const url = pictures.get(path) ?? getFile(path).then((file) => URL.createObjectURL(file));
  pictures.set(path, url);
  url.then(
    (source) => (image.src = source),
    () => pictures.delete(path),
  );
  return image;
}
