/** Builds the page from nodes. Text only ever becomes a text node, so no title can become markup. */

export type Content = Node | string | false | undefined;

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Readonly<Record<string, string>>,
  ...children: Content[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return fill(element, ...children);
}

export function fill<T extends Element>(element: T, ...children: Content[]): T {
  element.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

export const p = (...children: Content[]): HTMLElement => h('p', {}, ...children);
export const strong = (text: string): HTMLElement => h('strong', {}, text);
/** Someone else's words, isolated so that right-to-left text cannot reorder the sentence around it. */
export const foreign = (text: string): HTMLElement => h('bdi', {}, text);

export function button(name: string, act: () => unknown, kind = ''): HTMLButtonElement {
  return Object.assign(h('button', { type: 'button', class: kind }, name), { onclick: act });
}

export function panel(
  tone: 'neutral' | 'clear' | 'caution' | 'adverse',
  heading: string,
  ...rest: Content[]
): HTMLElement {
  return h('div', { class: `panel ${tone}` }, h('h2', { tabindex: '-1' }, heading), ...rest);
}

export function facts(rows: readonly (readonly [name: string, ...value: Content[]])[]): HTMLElement {
  return h('dl', {}, ...rows.map(([name, ...value]) => h('div', {}, h('dt', {}, name), h('dd', {}, ...value))));
}

/** Puts new content in a place, and the keyboard and a screen reader at its heading. */
export function present(place: Element, ...children: Content[]): void {
  fill(place, ...children)
    .querySelector<HTMLElement>('[tabindex="-1"]')
    ?.focus();
}

export function showPage(title: string, ...children: Content[]): void {
  document.title = `${title} · cardmark`;
  fill(document.querySelector('main') as HTMLElement, ...children);
}

export function downloadLink(label: string, file: Blob, name: string): HTMLAnchorElement {
  return h('a', { class: 'button', href: URL.createObjectURL(file), download: name }, label);
}

export function day(time: string): string {
  return new Date(time).toLocaleString('en-GB', { dateStyle: 'long', timeStyle: 'short' });
}
