/** From text to rows of cells. */

import { CsvError, parse } from 'csv-parse/sync';
import { InputError } from '../../errors';
import { trim } from './recipient';

export interface Row {
  /** The line on which the row starts, from 1. */
  readonly line: number;
  readonly cells: readonly string[];
}

/** For a file of one column, in which a comma is part of a name. Text that holds this character is refused earlier. */
export const NO_DELIMITER = '\0';

// Empty cells, ruled lines, and the fence around a list copied from a chat or a wiki.
const DECORATION = /^(?:[-=_*]*|```\w*)$/;

function unclosedQuote(line: number): InputError {
  return new InputError(`line ${line}: a quotation mark is opened and not closed; close it or remove it`);
}

/** Visits each row that holds something, up to the `limit`-th row of the text. */
export function forEachRow(text: string, delimiter: string, visit: (row: Row) => void, limit = Infinity): void {
  let next = 1;
  let blankLines = 0;
  const nextLine = (blankSoFar: number): number => next + blankSoFar - blankLines;
  try {
    parse(text, {
      delimiter,
      record_delimiter: '\n',
      ltrim: true,
      relax_quotes: true,
      relax_column_count: true,
      skip_empty_lines: true,
      ...(limit < Infinity && { to: limit }),
      on_record: (record: string[], { lines, empty_lines }) => {
        const line = nextLine(empty_lines);
        [next, blankLines] = [lines + 1, empty_lines];
        // The parser forgives a stray quote by keeping it. One that spans lines has swallowed other people's rows.
        if (record.some((cell) => cell.startsWith('"') && cell.includes('\n'))) throw unclosedQuote(line);
        // It also keeps the quotes of a cell that has spaces after them.
        const cells = record.map((cell) => trim(cell.replace(/^"(.*)" +$/, '$1')));
        if (!cells.every((cell) => DECORATION.test(cell))) visit({ line, cells });
        return null;
      },
    });
  } catch (error) {
    throw error instanceof CsvError ? unclosedQuote(nextLine(Number(error.empty_lines))) : error;
  }
}
