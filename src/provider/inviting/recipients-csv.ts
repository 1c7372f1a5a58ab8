/** The Provider's list of recipients: read from a spreadsheet's CSV, and written back with each one's link. */

import { InputError } from '../../errors';
import { findLayout, isRepeatedHeader, readRow } from './csv-layout';
import { forEachRow } from './csv-rows';
import { readText } from './csv-text';
import { checkRecipient, type Recipient } from './recipient';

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

function parseRecipients(text: string): Recipient[] {
  const layout = findLayout(text);
  const recipients: Recipient[] = [];
  const firstSeen = new Map<string, number>();
  forEachRow(text, layout.delimiter, (row) => {
    if (row.line <= layout.preamble || isRepeatedHeader(row, layout)) return;
    try {
      const recipient = checkRecipient(readRow(row.cells.map(fromCell), layout));
      // Two copies in one person's hands are a collusion of their own.
      const key = `${recipient.name}\n${recipient.email}`.toLowerCase();
      const earlier = firstSeen.get(key);
      if (earlier) throw new InputError(`this recipient is already on line ${earlier}; delete one of the two`);
      if (recipients.length === MAX_RECIPIENTS) {
        throw new InputError(`a file may list ${MAX_RECIPIENTS.toLocaleString('en-US')} recipients; split it here`);
      }
      firstSeen.set(key, row.line);
      recipients.push(recipient);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`line ${row.line}: ${error.message}`) : error;
    }
  });
  if (recipients.length === 0) throw new InputError('it lists nobody; add a row for each recipient under the header');
  return recipients;
}

/**
 * Reads a CSV file of names and email addresses, of at most 16 MiB and 100,000 recipients. The separator, the header
 * row and Unicode encodings are detected; whatever could be read in two ways is refused.
 *
 * @param options.encoding For a file with no byte-order mark that is not UTF-8: a label such as `windows-1252`.
 * @throws InputError naming the file, the line and the fix.
 */
export async function readRecipients(path: string, options: { encoding?: string } = {}): Promise<Recipient[]> {
  try {
    return parseRecipients(await readText(path, options.encoding));
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${path}: ${error.message}`, { cause: error.cause }) : error;
  }
}

/** A CSV of invitations for a mail merge. Write it as UTF-8: its byte-order mark is what tells Excel so. */
export function invitationsCsv(rows: readonly (Recipient & { link: string })[]): string {
  const lines = rows.map(({ name, email, link }) => [name, email, link].map(toCell).join(','));
  return `\ufeff${['name,email,link', ...lines].join('\r\n')}\r\n`;
}
