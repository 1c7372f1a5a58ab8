/** Works out a list's separator, its header row and what each column holds. */

import { InputError } from '../../errors';
import { type Field, recognise } from './csv-headings';
import { forEachRow, NO_DELIMITER, type Row } from './csv-rows';
import { isEmail, quote, type Recipient, trim } from './recipient';

type Columns = Partial<Record<Field, number>>;

export interface Layout {
  readonly delimiter: string;
  /** The last line before the recipients; 0 if they start at once. */
  readonly preamble: number;
  readonly header?: Row;
  readonly columns: Columns;
  readonly width: number;
}

/** The top of the file as one separator splits it. */
interface Reading {
  readonly delimiter: string;
  readonly rows: readonly Row[];
  readonly header?: Row;
  readonly error?: InputError;
}

const DELIMITERS = [NO_DELIMITER, ',', ';', '\t', '|'];
const SAMPLE_ROWS = 200;
const ADD_HEADER = 'add a header row that names the columns, such as Name and Email';

/** Understands `mailto:` and `Name <address>`, as pasted from a mail program. */
function splitAddress(cell: string): Recipient {
  const match = /^([^<>@]*)<([^<>]*)>[;,]?$/.exec(cell);
  const name = trim(match?.[1] ?? '').replace(/^"(.*)"$/, '$1');
  return { name, email: trim(match?.[2] ?? cell).replace(/^mailto:/i, '') };
}

function isAddress(cell: string): boolean {
  return isEmail(splitAddress(cell).email);
}

/** More known headings are better, then surer ones, so that a title such as `Recipients` loses to the header. */
function headerScore(row: Row | undefined): number {
  const known = (row?.cells ?? []).flatMap((cell) => recognise(cell) ?? []);
  return known.reduce((sum, { field, rank }) => sum + (field === 'label' ? 0.9 : 1) - rank / 100, 0);
}

/** The first of those that score highest. */
function best<T>(items: readonly T[], score: (item: T) => number): T {
  return items.reduce((winner, item) => (score(item) > score(winner) ? item : winner));
}

function readTop(text: string, delimiter: string, skip: number): Reading {
  const rows: Row[] = [];
  let error: InputError | undefined;
  try {
    forEachRow(text, delimiter, (row) => row.line > skip && rows.push(row), SAMPLE_ROWS);
  } catch (caught) {
    if (!(caught instanceof InputError)) throw caught;
    error = caught;
  }
  // A row with an address is somebody, and must never be skipped as a title.
  const firstAddress = rows.findIndex((row) => row.cells.some(isAddress));
  const header = best([undefined, ...(firstAddress < 0 ? rows : rows.slice(0, firstAddress))], headerScore);
  return { delimiter, rows, header, error };
}

/** The right separator is the one that sets the most headings and addresses apart. */
function readingScore({ rows, header }: Reading): number {
  return headerScore(header) + rows.filter((row) => row.cells.some(isAddress)).length;
}

function columnsWhere(rows: readonly Row[], test: (cell: string) => boolean): number[] {
  return [...new Set(rows.flatMap((row) => row.cells.flatMap((cell, column) => (test(cell) ? column : []))))];
}

function namedColumns(header: Row, data: readonly Row[]): Columns {
  const headings = header.cells.flatMap((text, column) => {
    const known = recognise(text);
    return known ? { ...known, text, column } : [];
  });
  const columns: Columns = {};
  for (const field of new Set(headings.map((heading) => heading.field))) {
    const [chosen, ...others] = headings.filter((heading) => heading.field === field).sort((a, b) => a.rank - b.rank);
    if (field !== 'label' && others.at(0)?.rank === chosen.rank) {
      const both = `${quote(chosen.text)} and ${quote(others[0].text)}`;
      throw new InputError(`line ${header.line}: the columns ${both} mean the same; rename or delete one`);
    }
    columns[field] = chosen.column;
  }
  if (columns.email !== undefined) return columns;

  const unnamed = columnsWhere(data, isAddress).filter((column) => column !== columns.name);
  if (unnamed.length > 1) {
    throw new InputError(`line ${header.line}: several columns hold addresses; head the right one Email`);
  }
  // A heading such as `Contact` may turn out to stand over addresses.
  const email = unnamed.at(0);
  return { ...columns, email, label: columns.label === email ? undefined : columns.label };
}

/** With no header, only addresses beside at most one other column leave nothing to guess. */
function evidentColumns(rows: readonly Row[]): Columns {
  const [first] = rows;
  const email = first.cells.findIndex(isAddress);
  if (email < 0) {
    const start = quote(first.cells.filter((cell) => cell !== '').join(', '));
    throw new InputError(`line ${first.line}: cannot tell whether ${start} is a heading or a recipient; ${ADD_HEADER}`);
  }
  const others = columnsWhere([first], (cell) => cell !== '').filter((column) => column !== email);
  if (others.length > 1 || others.some((column) => isAddress(first.cells[column])))
    throw new InputError(`line ${first.line}: cannot tell which column is the name; ${ADD_HEADER}`);
  return { email, name: others.at(0) ?? (email === 0 ? 1 : email - 1) };
}

function bestReading(text: string): Reading & { readonly preamble: number } {
  const declared = /^"?sep=(.)/i.exec(text)?.[1];
  const preamble = declared ? 1 : 0;
  const readings = (declared ? [declared] : DELIMITERS).map((delimiter) => readTop(text, delimiter, preamble));
  return { ...best(readings, readingScore), preamble };
}

/** In pasted text, a line such as `Client` or `Press, Company` is more likely somebody than a header. */
export function hasSureHeader(text: string): boolean {
  const { header, rows, preamble } = bestReading(text);
  const fields = (header?.cells ?? []).flatMap((cell) => recognise(cell)?.field ?? []);
  const isFirst = header === rows[0] && fields.some((field) => field !== 'label');
  return preamble > 0 || isFirst || fields.includes('email') || fields.length > 1;
}

export function findLayout(text: string): Layout {
  const { delimiter, rows, header, error, preamble } = bestReading(text);
  if (error) throw error;
  if (rows.length === 0) throw new InputError('it is empty; list one recipient a row, under the header Name,Email');
  if (header) {
    const data = rows.filter((row) => row.line > header.line);
    const columns = namedColumns(header, data);
    return { delimiter, preamble: header.line, header, columns, width: header.cells.length };
  }
  const columns = evidentColumns(rows);
  const width = Math.max(...Object.values(columns)) + 1;
  return { delimiter, preamble, columns, width };
}

/** Lists that were joined end to end have their header more than once. */
export function isRepeatedHeader({ cells }: Row, { header }: Layout): boolean {
  return cells.every((cell, column) => cell === header?.cells[column]);
}

/** Beside `First name` alone, `Name` may be the surname, as in German and French, or the whole name. */
function joinName(whole: string, first: string, middle: string, last: string): string {
  const words = (text: string): string => ` ${text.toLowerCase().replaceAll(',', ' ')} `;
  const lacks = (part: string): boolean => !words(whole).includes(words(part));
  if (whole === '' || (first !== '' && last !== '')) return whole || `${first} ${middle} ${last}`;
  return [lacks(first) ? first : '', whole, lacks(last) ? last : ''].join(' ');
}

/** A row's name and address, not yet checked. */
export function readRow(cells: readonly string[], { columns, width }: Layout): Recipient {
  const extra = cells.slice(width).find((cell) => cell !== '');
  if (extra) {
    throw new InputError(`${quote(extra)} is beyond the last column; put quotes around a name that holds a separator`);
  }
  const cell = (field: Field): string => (cells[columns[field] ?? -1] ?? '').replace(/\s+/g, ' ');
  const address = splitAddress(cell('email'));
  const personal = joinName(cell('name'), cell('first'), cell('middle'), cell('last')).trim();
  const name = personal || address.name || cell('label');
  if (address.email !== '') return { name, email: address.email };
  if (name === '' || /^(?:grand |sub)?total\b[\s\d:]*$/i.test(name)) {
    const row = quote(cells.filter((text) => text !== '').join(', '));
    throw new InputError(`${row} names no recipient; add a name or an email address, or delete the row`);
  }
  if (isAddress(name)) return splitAddress(name);
  if (name.split(/[\s,;|]/).some(isEmail)) {
    throw new InputError(`${quote(name)} has an address inside the name; use the same separator as the other lines`);
  }
  return { name, email: '' };
}
