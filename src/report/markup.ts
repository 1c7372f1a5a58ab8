/** Escaping by construction: text reaches a page only through the `markup` tag, which escapes whatever it did not make. */

const SOURCE = Symbol('markup');

export interface Markup {
  readonly [SOURCE]: string;
}

/** `false` and `undefined` add nothing, so that `condition && markup...` reads naturally. */
export type Content = Markup | string | number | false | undefined | readonly Content[];

// These can reorder or hide their neighbours. The joiners stay, since Persian, Indic scripts and emoji need them.
const DECEPTIVE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\u200b\u2060\ufeff]/gu;

function spellOut(character: string): string {
  return `[U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}]`;
}

/** The HTML of some content. Text comes out safe between tags and inside a quoted attribute. */
export function serialise(content: Content): string {
  if (content === false || content === undefined) return '';
  if (typeof content === 'object') return SOURCE in content ? content[SOURCE] : content.map(serialise).join('');
  return String(content)
    .replace(DECEPTIVE, spellOut)
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function markup(parts: TemplateStringsArray, ...values: readonly Content[]): Markup {
  return { [SOURCE]: parts.map((part, index) => part + serialise(values[index])).join('') };
}

/** Someone else's words, isolated so that a right-to-left name cannot reorder the sentence around it. */
export function foreign(text: string): Markup {
  return markup`<bdi>${text}</bdi>`;
}

/** An address, a hash or an id, in full: a shortened one could be imitated. */
export function identifier(text: string): Markup {
  return markup`<code>${text}</code>`;
}
