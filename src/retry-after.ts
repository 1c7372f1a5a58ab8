import { UnavailableError } from './errors';

const LONGEST_MS = 3_600_000;

/** A server answered, and said that it cannot serve just now. */
export class BusyError extends UnavailableError {
  override readonly name = 'UnavailableError';

  constructor(
    message: string,
    /** How long it asked to be left alone. */
    readonly waitMs = 0,
  ) {
    super(message);
  }
}

/** What a response's `Retry-After` asks for, in seconds or as a date; 0 if it has none that makes sense. */
export function retryAfterMs(response: Response): number {
  const asked = response.headers.get('retry-after')?.trim() ?? '';
  const ms = /^\d+(\.\d+)?$/.test(asked) ? 1000 * Number(asked) : Date.parse(asked) - Date.now();
  return ms > 0 ? Math.min(ms, LONGEST_MS) : 0;
}
