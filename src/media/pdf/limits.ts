/** What a PDF may ask of this machine, and the errors of one that cannot be read. */
import { InputError } from '../../errors';

const MB = 2 ** 20;

export const LIMITS = {
  fileBytes: 500 * MB,
  pages: 5000,
  objects: 1_000_000,
  /** Of arrays and dictionaries, of the page tree, and of objects that need each other to be read. */
  nesting: 64,
  formNesting: 16,
  /** Numbers, names and so on, in all objects together. A dictionary or a long string counts as several. */
  values: 10_000_000,
  /** The same, counted each time that they are looked up. */
  lookups: 100_000_000,
  /** Of one stream, and of one page's streams together. Pictures and fonts are not unpacked. */
  streamBytes: 32 * MB,
  /** Of all streams, a form counted each time that it is drawn. */
  unpackedBytes: 256 * MB,
  pageGlyphs: 100_000,
  glyphs: 8_000_000,
  scanPixels: 40_000_000,
  renderSeconds: 20,
  renderBytes: 1024 * MB,
} as const;

/** A PDF that cannot be read, or cannot be a work. Its message completes "the file …", until `naming` adds the name. */
export class DocumentError extends InputError {}

/** Unlike a limit or a password, damage may be passed over in a leak. */
export class DamageError extends DocumentError {}

export function damaged(cause: string): DamageError {
  return new DamageError(`is a damaged PDF (${cause}): export or download it again`);
}

export function overLimit(limit: number, what: string, advice = 'split it, or print it to a new PDF'): DocumentError {
  return new DocumentError(`has over ${limit.toLocaleString('en-US')} ${what}, which is the limit: ${advice}`);
}

export function overSize(limit: number, what: string): DocumentError {
  return overLimit(limit / MB, `MB ${what}`);
}

export async function naming<T>(name: string, step: () => T | Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    throw error instanceof DocumentError ? new InputError(`${name} ${error.message}`, { cause: error }) : error;
  }
}

/** A count that may only grow so far. Counts, unlike clocks, refuse the same files on every machine. */
export class Budget {
  #left: number;

  constructor(
    most: number,
    readonly refusal: () => DocumentError,
  ) {
    this.#left = most;
  }

  spend(amount: number): void {
    if ((this.#left -= amount) < 0) throw this.refusal();
  }
}
