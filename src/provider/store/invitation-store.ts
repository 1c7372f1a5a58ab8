/** What becomes of invitations: finding them, withdrawing them, and noting which were mailed. */
import { sql as raw, type Kysely, type RawBuilder, type SelectQueryBuilder, type SqlBool } from 'kysely';
import type { Vault } from '../../storage/vault';
import type { RecipientQuery, RecipientSummary, SaleSummary } from '../types';
import { linkPlace, searchText } from './sale-store';
import type { Tables } from './schema';

type Rows = SelectQueryBuilder<Tables, 'invitations', object>;
type State = SaleSummary['state'];

const column = (name: string): RawBuilder<string | null> => raw.ref<string | null>(name);

/** One expression, for the list and for its filter alike. A sale that began in time outlasts its link's expiry. */
function stateAt(now: string): RawBuilder<State> {
  return raw<State>`case
    when sales.failure is not null then 'failed'
    when receipts.sale is not null then 'sold'
    when sales.session is not null or invitations.used_at is not null then 'started'
    when invitations.revoked_at is not null then 'revoked'
    when invitations.expires_at <= ${now} then 'expired'
    else 'invited' end`;
}

export class InvitationStore {
  constructor(
    private readonly sql: Kysely<Tables>,
    private readonly vault: Vault,
  ) {}

  /** A work's invitations that fit a query, in the order in which they were made. */
  async list(work: string, query: RecipientQuery = {}): Promise<RecipientSummary[]> {
    const now = new Date().toISOString();
    const rows = await (
      await this.#matching(work, query, now)
    )
      .select(['invitations.session', 'name', 'email', 'expires_at', 'mailed_at', 'mail_failure', 'link'])
      .select([
        stateAt(now).as('state'),
        column('sales.buyer').as('buyer'),
        column('sales.failure').as('failure'),
        column('sales.created_at').as('started'),
        column('receipts.sale').as('sale'),
      ])
      .orderBy('invitations.created_at')
      .orderBy('invitations.session')
      // SQLite takes no offset without a limit.
      .limit(query.limit ?? Number.MAX_SAFE_INTEGER)
      .offset(query.offset ?? 0)
      .execute();
    return rows.map(({ session, name, email, state, link, ...row }) => {
      const shown = query.links && state === 'invited' && link && this.vault.unlock(linkPlace(session), link);
      const { buyer, sale, failure, started, expires_at: expires, mailed_at: mailed, mail_failure: mailFailure } = row;
      const known = { buyer, sale, failure, started, expires, mailed, mailFailure, link: shown && shown.toString() };
      return {
        invitation: session,
        name,
        email,
        state,
        ...Object.fromEntries(Object.entries(known).filter(([, value]) => value)),
      };
    });
  }

  async count(work: string, query: RecipientQuery = {}): Promise<number> {
    const { rows } = await (
      await this.#matching(work, query, new Date().toISOString())
    )
      .select((row) => row.fn.countAll().as('rows'))
      .executeTakeFirstOrThrow();
    return Number(rows);
  }

  /** The first two ids from `start` on, which is enough to tell whether only one starts so. */
  async idsFrom(start: string): Promise<string[]> {
    const query = this.sql.selectFrom('invitations').select('session').where('session', '>=', start);
    return (await query.orderBy('session').limit(2).execute()).map((row) => row.session);
  }

  /** Withdraws an invitation, unless it has been used. */
  async revoke(session: string): Promise<boolean> {
    const { numUpdatedRows } = await this.sql
      .updateTable('invitations')
      .set({ revoked_at: new Date().toISOString(), link: null })
      .where('session', '=', session)
      .where('used_at', 'is', null)
      .where('session', 'not in', this.sql.selectFrom('sales').select('session').where('session', '=', session))
      .executeTakeFirstOrThrow();
    return numUpdatedRows > 0;
  }

  /** Whether a link can still be used. */
  async isOpen(session: string): Promise<boolean> {
    const row = await this.#joined()
      .select(stateAt(new Date().toISOString()).as('state'))
      .where('invitations.session', '=', session)
      .executeTakeFirst();
    return row?.state === 'invited';
  }

  async noteMail(session: string, failure: string | null): Promise<void> {
    await this.sql
      .updateTable('invitations')
      .set({ mailed_at: failure === null ? new Date().toISOString() : null, mail_failure: failure })
      .where('session', '=', session)
      .execute();
  }

  #joined(): Rows {
    return this.sql
      .selectFrom('invitations')
      .leftJoin('sales', 'sales.session', 'invitations.session')
      .leftJoin('receipts', 'receipts.session', 'invitations.session');
  }

  async #matching(work: string, { search = '', state, unmailed }: RecipientQuery, now: string): Promise<Rows> {
    let rows = this.#joined().where('invitations.work', '=', work);
    const words = searchText(search).split(' ').filter(Boolean);
    if (words.length > 0) await this.#indexOlder(work);
    for (const word of words) {
      rows = rows.where(raw<SqlBool>`invitations.search like ${`%${word.replace(/[!%_]/g, '!$&')}%`} escape '!'`);
    }
    if (state) rows = rows.where(stateAt(now), '=', state);
    if (!unmailed) return rows;
    return rows
      .where('link', 'is not', null)
      .where('email', '<>', '')
      .where('mailed_at', 'is', null)
      .where(stateAt(now), '=', 'invited');
  }

  /** Earlier releases kept no text to search, and neither database folds every script by itself. */
  async #indexOlder(work: string): Promise<void> {
    const older = await this.sql
      .selectFrom('invitations')
      .select(['session', 'name', 'email'])
      .where('work', '=', work)
      .where('search', 'is', null)
      .execute();
    if (older.length === 0) return;
    await this.sql.transaction().execute(async (change) => {
      for (const { session, name, email } of older.sort((a, b) => (a.session < b.session ? -1 : 1))) {
        const search = searchText(`${name} ${email}`);
        await change.updateTable('invitations').set({ search }).where('session', '=', session).execute();
      }
    });
  }
}
