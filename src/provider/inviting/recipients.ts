/** Looking through a work's invitations, and withdrawing one. */
import { InputError } from '../../errors';
import { chooseId } from '../../party/choose-id';
import { readLink } from '../../protocol/link';
import { sessionOf } from '../../protocol/sale/conversation';
import type { ProviderContext } from '../context';
import type { RecipientPage, RecipientQuery, SaleSummary } from '../types';

const STATES: readonly SaleSummary['state'][] = ['invited', 'started', 'sold', 'failed', 'revoked', 'expired'];
const MOST_SEARCH = 500;

function checkQuery({ search = '', state, offset = 0, limit = 0 }: RecipientQuery): void {
  if (search.length > MOST_SEARCH) throw new InputError(`a search has at most ${MOST_SEARCH} characters: shorten it`);
  if (state !== undefined && !STATES.includes(state)) {
    throw new InputError(`the state is one of ${STATES.join(', ')}, not ${String(state)}`);
  }
  for (const [name, value] of Object.entries({ offset, limit })) {
    if (!Number.isSafeInteger(value) || value < 0)
      throw new InputError(`the ${name} is a whole number from 0, not ${value}`);
  }
}

export async function findRecipients(context: ProviderContext, query: RecipientQuery): Promise<RecipientPage> {
  checkQuery(query);
  const { id } = await context.workStore.choose(query.work);
  return { total: await context.invitations.count(id, query), recipients: await context.invitations.list(id, query) };
}

export async function revoke({ invitations }: ProviderContext, typed: string): Promise<string> {
  const id = typed.includes('/') ? sessionOf(readLink(typed).token) : typed;
  const start = `0x${/^(?:0x)?([0-9a-f]*)/.exec(id.trim().toLowerCase())?.[1]}`;
  const session = chooseId('invitation', id, await invitations.idsFrom(start), 'cardmark provider list');
  if (await invitations.revoke(session)) return session;
  throw new InputError('this link has been used, and a copy cannot be taken back: only an unused link can be revoked');
}
