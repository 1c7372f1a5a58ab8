import { InputError } from '../../errors';

/** The Provider's own note of whom it invited. Either field may be empty, but not both. */
export interface Recipient {
  readonly name: string;
  readonly email: string;
}

const MAX_NAME = 200;
// RFC 5321's limit on a path, less its angle brackets.
const MAX_EMAIL = 254;

const PADDING = /[\s\p{Bidi_Control}\u200b\u2060]/u;
// Terminal escapes and direction overrides could disguise one recipient as another in a list of suspects.
const CONTROL = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/u;
const EMAIL = /^[^\s\p{C}@<>()[\],;:"\\]+@[\p{L}\p{M}\p{N}-]+(?:\.[\p{L}\p{M}\p{N}-]+)+$/u;

/** Also takes off the invisible marks that come along when text is pasted from a mail program. */
export function trim(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && PADDING.test(text[start])) start++;
  while (start < end && PADDING.test(text[end - 1])) end--;
  return text.slice(start, end);
}

export function isEmail(text: string): boolean {
  return text.length <= MAX_EMAIL && EMAIL.test(text);
}

/** A value as it can safely appear in a one-line message. */
export function quote(value: string): string {
  const shown = value.length > 60 ? `${value.slice(0, 60)}…` : value;
  const spellOut = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`;
  return `"${shown.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, spellOut)}"`;
}

function checkField(field: string, value: string, limit: number): string {
  const text = trim(value).normalize();
  if (text.length > limit) {
    throw new InputError(`the ${field} ${quote(text)} has ${text.length} characters; the limit is ${limit}`);
  }
  if (CONTROL.test(text)) throw new InputError(`the ${field} ${quote(text)} holds a control character; remove it`);
  if (text.includes('\ufffd')) {
    throw new InputError(`the ${field} ${quote(text)} has lost a letter to a wrong encoding; type it again`);
  }
  return text;
}

/**
 * Tidies a name (up to 200 characters) and an email address (up to 254).
 *
 * @throws InputError if both are empty, or either is too long or malformed.
 */
export function checkRecipient(recipient: { name?: string; email?: string }): Recipient {
  const name = checkField('name', (recipient.name ?? '').replace(/\p{Zs}+/gu, ' '), MAX_NAME);
  const email = checkField('email address', recipient.email ?? '', MAX_EMAIL);
  if (name === '' && email === '') throw new InputError('a recipient needs a name or an email address');
  if (email !== '' && !isEmail(email)) {
    throw new InputError(`${quote(email)} is not an email address; give one like name@example.org, or none`);
  }
  return { name, email };
}

/** The same for two notes of one person. */
export function personOf({ name, email }: Recipient): string {
  return `${name}\n${email}`.toLowerCase();
}
