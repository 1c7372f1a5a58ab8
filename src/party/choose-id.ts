import { InputError } from '../errors';

/** The one of `ids` that starts with what the user typed. */
export function chooseId(what: string, typed: string, ids: readonly string[], lister: string): string {
  const start = typed.trim().toLowerCase().replace(/^0x/, '');
  if (start.length < 4) throw new InputError(`name the ${what} by at least 4 digits of its id: "${lister}" shows them`);
  const found = ids.filter((id) => id.startsWith(`0x${start}`));
  if (found.length === 1) return found[0];
  const problem = found.length === 0 ? `there is no ${what}` : `more than one ${what} starts with`;
  throw new InputError(`${problem} ${typed}: "${lister}" shows them`);
}
