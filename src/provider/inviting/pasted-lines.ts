/** Recipients as people type them, or copy them from a mail's To field: with no header, and no two lines alike. */
import { InputError } from '../../errors';
import { quote, trim, type Recipient } from './recipient';

/** In angle or round brackets, or bare. A quoted name is passed over whole, since it may repeat the address. */
const ADDRESS =
  /"[^"]*"(?=\s*<)|[<(]\s*([^\s<>()@]*@[^\s<>()]*)\s*[>)]|(?<![^\s<>(),;|"])([^\s<>(),;|"@]+@[^\s<>(),;|"]*)/gi;
const BULLET = /^(?:[•*-]|\d{1,6}[.)])\s+/;
const FIELD_NAME = /^(?:to|cc|bcc):\s*/i;
const BETWEEN = /[\s,;|:]/;

function tidy(text: string): string {
  const words = text.replace(/\s+/g, ' ');
  let [start, end] = [0, words.length];
  while (start < end && BETWEEN.test(words[start])) start++;
  while (start < end && BETWEEN.test(words[end - 1])) end--;
  return words
    .slice(start, end)
    .replace(/ [-–—]$/, '')
    .replace(/^"(.*)"$/, '$1');
}

/** The recipients on one line, not yet checked. */
export function readLine(raw: string): Recipient[] {
  // A spreadsheet may have quoted the address.
  const line = trim(raw)
    .replace(/"([^\s"@]+@[^\s"]+)"(?!\s*<)/g, '$1')
    .replace(BULLET, '')
    .replace(FIELD_NAME, '');
  // A spreadsheet's cell of two lines would become two recipients.
  if (/(^|[\t,;])"[^"]*$/.test(line) && line.split('"').length % 2 === 0) {
    throw new InputError('a quotation mark is opened and not closed; put each recipient on one line');
  }
  const found = [...line.matchAll(ADDRESS)].filter(([, bracketed, bare]) => bracketed ?? bare);
  if (found.length === 0) {
    const name = tidy(line);
    if (name.includes('@'))
      throw new InputError(`${quote(name)} is not an email address; give one like name@example.org`);
    if (/[;|]/.test(name))
      throw new InputError(`${quote(name)} may be several recipients; put each on a line of its own`);
    return /^(?:[-=_*]*|```\w*)$/.test(name) ? [] : [{ name, email: '' }];
  }
  const ends = found.map((match) => match.index + match[0].length);
  const after = tidy(line.slice(ends.at(-1)));
  return found.map((match, i) => {
    const before = tidy(line.slice(ends[i - 1] ?? 0, match.index));
    // Among several bare addresses, a name could belong to the one before it, to the one after, or to neither.
    const stray = found.length > 1 ? after || (match[1] === undefined && before) : before && after;
    if (stray)
      throw new InputError(`cannot tell what ${quote(stray)} belongs to; put one name and one address on each line`);
    return { name: before || after, email: trim(match[1] ?? match[2]).replace(/^mailto:/i, '') };
  });
}
