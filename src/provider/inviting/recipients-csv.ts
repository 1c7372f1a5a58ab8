/** The Provider's list of recipients: read from a spreadsheet's CSV, and written back with each one's link. */

import { InputError } from '../../errors';
import { findLayout, hasSureHeader, isRepeatedHeader, readRow } from './csv-layout';
import { forEachRow } from './csv-rows';
import { readBytes, textOf } from './csv-text';
import { readLine } from './pasted-lines';
import { checkRecipient, personOf, type Recipient } from './recipient';

export { checkRecipient, type Recipient };

const MAX_RECIPIENTS = 100_000;

// What a spreadsheet takes for the start of a formula, the full-width forms of East Asian editions included.
const FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** Quotes alone do not stop a spreadsheet from running a formula; a leading apostrophe does. */
function toCell(text: string): string {
  return `"${FORMULA.test(text) ? "'" : ''}${text.replaceAll('"', '""')}"`;
}

function fromCell(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell.slice(1)) ? cell.slice(1) : cell;
}

/** Gives each line's number to `visit`, with the function that reads it. */
type Lines = (visit: (line: number, read: () => Recipient[]) => void) => void;

function tableLines(text: string): Lines {
  const layout = findLayout(text);
  return (visit) =>
    forEachRow(text, layout.delimiter, (row) => {
      if (row.line <= layout.preamble || isRepeatedHeader(row, layout)) return;
      visit(row.line, () => [readRow(row.cells.map(fromCell), layout)]);
    });
}

function looseLines(text: string): Lines {
  return (visit) => text.split('\n').forEach((line, i) => visit(i + 1, () => readLine(line)));
}

function gather(lines: Lines): Recipient[] {
  const recipients: Recipient[] = [];
  const firstSeen = new Map<string, number>();
  const add = (recipient: Recipient, line: number): void => {
    // Two copies in one person's hands are a collusion of their own.
    const earlier = firstSeen.get(personOf(recipient));
    if (earlier) throw new InputError(`this recipient is already on line ${earlier}; delete one of the two`);
    if (recipients.length === MAX_RECIPIENTS) {
      throw new InputError(`a file may list ${MAX_RECIPIENTS.toLocaleString('en-US')} recipients; split it here`);
    }
    firstSeen.set(personOf(recipient), line);
    recipients.push(recipient);
  };
  lines((line, read) => {
    try {
      for (const recipient of read()) add(checkRecipient(recipient), line);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`line ${line}: ${error.message}`) : error;
    }
  });
  if (recipients.length === 0) throw new InputError('it lists nobody; add a row for each recipient under the header');
  return recipients;
}

/**
 * Reads a list of names and email addresses, of at most 16 MiB and 100,000 recipients. Bytes are a CSV file: its
 * separator, header row and Unicode encoding are detected. A string is pasted text: such a table, or with no header a
 * name, an address or both on each line, or addresses as in a mail's To field. Whatever could be read in two ways is refused.
 *
 * @param options.encoding - For bytes with no byte-order mark that are not UTF-8: a label such as `windows-1252`.
 * @throws InputError naming the line and the fix.
 */
export function parseRecipients(list: string | Uint8Array, options: { readonly encoding?: string } = {}): Recipient[] {
  const isPasted = typeof list === 'string';
  const text = isPasted ? textOf(Buffer.from(list), 'utf-8') : textOf(Buffer.from(list), options.encoding);
  return gather(isPasted && !hasSureHeader(text) ? looseLines(text) : tableLines(text));
}

/** Reads a CSV file as `parseRecipients` does. An error names the file too. */
export async function readRecipients(path: string, options: { encoding?: string } = {}): Promise<Recipient[]> {
  try {
    return parseRecipients(await readBytes(path), options);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${path}: ${error.message}`, { cause: error.cause }) : error;
  }
}

/** A CSV of invitations for a mail merge. Write it as UTF-8: its byte-order mark is what tells Excel so. */
export function invitationsCsv(rows: readonly (Recipient & { link: string })[]): string {
  const lines = rows.map(({ name, email, link }) => [name, email, link].map(toCell).join(','));
  return `\ufeff${['name,email,link', ...lines].join('\r\n')}\r\n`;
}
