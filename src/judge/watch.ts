/** A serving Judge's watch on its cases. It asks the chain only when something has arrived, or a deadline may have passed. */
import type { FastifyBaseLogger } from 'fastify';
import { describeError } from '../http/server';
import { repeat } from '../party/repeat';
import { exists } from '../storage/files';
import type { JudgeContext } from './context';
import { searchChain } from './docket';
import type { Proceedings } from './proceedings';

/** The Judge's own database is looked at when something arrives, and otherwise this often. */
const WATCH_MS = 5000;
const TICK_MS = 50;
/** With these, an idle Judge makes at most 720 calls a day for the time and 1,728 for the search. */
const CLOCK_MS = 120_000;
const SEARCH = { tickMs: 60_000, everyMs: 600_000, pages: 12, msACall: 50_000 };
/** How long a case rests after the Judge itself failed on it. It doubles with each failure, without end if nothing is at stake. */
const REST_MS = { first: 5000, most: 3_600_000 };
/** A summons on the last of thirty days, the Buyer's fourteen, and the Judge's seven. */
const LONGEST_CASE_MS = 51 * 86_400_000;

export class Watch {
  #due = 0;
  #searchDue = 0;
  #clock: { time: number; read: number };
  /** For each case that waits: what the Judge held of it then, and the chain's time at which it must look again. */
  readonly #waiting = new Map<string, { held: string; until: number }>();
  readonly #resting = new Map<string, { held: string; ms: number; until: number }>();
  readonly #logged = new Map<string, string>();

  /** @param servingSince - The chain's time now. */
  constructor(
    private readonly context: JudgeContext,
    private readonly proceedings: Proceedings,
    private readonly servingSince: number,
    private readonly onEnded: (outcome: string) => void,
  ) {
    this.#clock = { time: servingSince, read: Date.now() };
  }

  wake(): void {
    this.#due = 0;
  }

  /** Returns the function that stops it. A case under way is not waited for long: it goes on at the next start. */
  start(log: FastifyBaseLogger): () => Promise<unknown> {
    const complain = (what: string) => (error: unknown) => log.error({ error: describeError(error) }, what);
    const stopCases = repeat(TICK_MS, (signal) => this.#look(log, signal), complain('watch failed'));
    const stopSearch = repeat(this.#paced(SEARCH.tickMs), () => this.#search(), complain('search for cases failed'));
    return () => {
      const grace = new Promise((resolve) => setTimeout(resolve, WATCH_MS).unref());
      return Promise.race([Promise.all([stopCases(), stopSearch()]), grace]);
    };
  }

  /** A chain in this process has no quota to spare. */
  #paced(ms: number): number {
    return this.context.registry.isLocal ? WATCH_MS : ms;
  }

  /** Rests in proportion to the calls that it took, however the service made it spend them. */
  async #search(): Promise<void> {
    if (Date.now() < this.#searchDue) return;
    const { registry } = this.context;
    const before = registry.calls;
    await searchChain(this.context, SEARCH.pages).finally(() => {
      this.#searchDue = Date.now() + this.#paced(Math.max(SEARCH.everyMs, (registry.calls - before) * SEARCH.msACall));
    });
  }

  async #look(log: FastifyBaseLogger, signal: AbortSignal): Promise<void> {
    if (Date.now() < this.#due) return;
    this.#due = Date.now() + WATCH_MS;
    for (const [id, held] of await this.#unclosed()) {
      const resting = this.#resting.get(id);
      if (signal.aborted || (resting?.held === held && Date.now() < resting.until)) continue;
      const waiting = this.#waiting.get(id);
      if (waiting?.held !== held || (await this.#time()) > waiting.until) await this.#attend(id, held, log);
    }
  }

  /** What the Judge holds of each, which another process in the same home may have added to. */
  async #unclosed(): Promise<Map<string, string>> {
    const { context } = this;
    const rows = await context.sql
      .selectFrom('cases')
      .select((row) => ['id', 'evidence', row('answer', 'is', null).as('unanswered')])
      .where('closed', '=', 0)
      .orderBy('created_at')
      .execute();
    const held = new Map<string, string>();
    for (const { id, evidence, unanswered } of rows) {
      held.set(id, [evidence, unanswered, await exists(context.evidencePath({ id, evidenceHash: evidence }))].join());
    }
    return held;
  }

  async #time(): Promise<number> {
    if (Date.now() - this.#clock.read >= this.#paced(CLOCK_MS)) {
      this.#clock.read = Date.now();
      this.#clock.time = await this.context.registry.now();
    }
    return this.#clock.time;
  }

  /** A case with no evidence cannot move, and one this old has ended or lapsed. */
  async #isAtStake(id: string): Promise<boolean> {
    const row = await this.context.row(id);
    if (!row || Date.now() - Date.parse(row.created_at) > LONGEST_CASE_MS) return false;
    return exists(this.context.evidencePath({ id, evidenceHash: row.evidence }));
  }

  async #attend(id: string, held: string, log: FastifyBaseLogger): Promise<void> {
    this.#waiting.delete(id);
    try {
      const { status, until } = await this.proceedings.advanceUntil(id, this.servingSince);
      const { state, awaiting, outcome, rulingBy } = status;
      this.#resting.delete(id);
      if (until !== undefined) this.#waiting.set(id, { held, until });
      if (this.#logged.get(id) !== state + awaiting) log.info({ case: id, state, awaiting, outcome, rulingBy }, 'case');
      this.#logged.set(id, state + awaiting);
      if (outcome) this.onEnded(outcome);
    } catch (error) {
      const atStake = await this.#isAtStake(id);
      const ms = Math.min(atStake ? REST_MS.most : Infinity, 2 * (this.#resting.get(id)?.ms ?? REST_MS.first / 2));
      this.#resting.set(id, { held, ms, until: Date.now() + ms });
      log.error({ case: id, error: describeError(error) }, 'case not advanced');
    }
  }
}
