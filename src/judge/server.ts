/** The Judge over HTTP, and the watch that it keeps on its cases and their deadlines. */
import { Counter, type Registry as Metrics } from 'prom-client';
import { checkAddress } from '../chain/values';
import { InputError } from '../errors';
import { PASS_HEADER } from '../http/client';
import { collect, type Paper } from '../http/endpoints';
import { BYTES, type Request, type Route } from '../http/routes';
import { bodyOf, describeError, startServer } from '../http/server';
import type { Service } from '../http/service';
import { repeat } from '../party/repeat';
import { ANSWER } from '../protocol/dispute/answer';
import { pageRoutes } from './buyer-page';
import type { JudgeContext } from './context';
import { DEFAULT_EVIDENCE_BYTES, type Intake, type IntakeLimits } from './intake';
import type { Proceedings } from './proceedings';
import type { JudgeServeOptions } from './types';

/** The watch looks at once when something arrives, and otherwise this often. */
const WATCH_MS = 5000;
const TICK_MS = 50;
/** How long a case rests after the Judge itself failed on it. It doubles with each failure. */
const REST_MS = { first: 5000, most: 3_600_000 };

const header = { name: PASS_HEADER, description: "The party's EIP-712 signature of `Access(caseId, subject)`." };
const unknown = { 404: 'The chain has no such case before this Judge.' };

function routesOf(intake: Intake, limits: IntakeLimits, arrived: <T>(value: T) => T): Route[] {
  const pass = (request: Request): string => String(request.headers[PASS_HEADER]);
  const paperRoute = (paper: Paper, summary: string, gives: string): Route => ({
    method: 'GET',
    path: `/v1/cases/{case}/${paper}`,
    summary,
    header,
    gives,
    crossOrigin: true,
    statuses: { ...unknown, 403: 'Not for this party.', 409: 'The case has not ended.' },
    handle: (request) => intake.givePaper(request.params.case, pass(request), paper),
  });
  return [
    {
      method: 'PUT',
      path: '/v1/cases/{case}/evidence',
      summary: "Takes the Provider's sealed evidence, and gives a signed acknowledgement.",
      header,
      gives: BYTES,
      statuses: {
        ...unknown,
        403: 'Not the Provider, or not one that this Judge hears.',
        409: 'Not the anchored evidence.',
        413: 'Too long.',
      },
      handle: (request) =>
        intake.takeEvidence(request.params.case, pass(request), bodyOf(request), limits).then(arrived),
    },
    {
      method: 'PUT',
      path: '/v1/cases/{case}/answer',
      summary: "Takes the summoned Buyer's sealed seed, and gives a signed acknowledgement.",
      crossOrigin: true,
      gives: BYTES,
      statuses: { ...unknown, 409: 'No summons, or the case has ended.', 413: 'Too long.' },
      handle: async (request) =>
        arrived(
          await intake.takeAnswer(request.params.case, await collect(ANSWER.maxBytes, 'the answer', bodyOf(request))),
        ),
    },
    paperRoute('case-file', 'The case file of an ended case, for its Provider or its Buyer.', 'application/json'),
    paperRoute('report', 'The report of an ended case, for its Provider.', 'text/html'),
  ];
}

export async function serveJudge(
  { context, intake, proceedings }: { context: JudgeContext; intake: Intake; proceedings: Proceedings },
  port: number,
  options: JudgeServeOptions,
): Promise<Service> {
  const { maxEvidenceBytes = DEFAULT_EVIDENCE_BYTES } = options;
  if (!(maxEvidenceBytes >= 1)) throw new InputError(`the limit on evidence must be above 0, not ${maxEvidenceBytes}`);
  const providers = options.providers?.map((address) => checkAddress(address, 'Provider'));
  const servingSince = await context.registry.now();
  const page = pageRoutes(context, options.pageReads);
  let due = 0;
  const help = 'Cases that this process has seen end, by outcome.';
  const ended = new Counter({ name: 'cardmark_cases_ended_total', help, labelNames: ['outcome'], registers: [] });
  const routes = (metrics: Metrics): Route[] => {
    metrics.registerMetric(ended);
    return routesOf(intake, { mostBytes: maxEvidenceBytes, providers }, (value) => ((due = 0), value)).concat(page);
  };
  const health = (): Promise<unknown> => context.sql.selectFrom('scan').selectAll().execute();
  const server = await startServer({ title: 'cardmark Judge', port, uploadMs: 3_600_000, routes, health }, options);

  const states = new Map<string, string>();
  const resting = new Map<string, { ms: number; until: number }>();
  const attend = async (id: string): Promise<void> => {
    try {
      const { state, awaiting, outcome, rulingBy } = await proceedings.advance(id, servingSince);
      resting.delete(id);
      if (states.get(id) !== state + awaiting)
        server.log.info({ case: id, state, awaiting, outcome, rulingBy }, 'case');
      states.set(id, state + awaiting);
      if (outcome) ended.inc({ outcome });
    } catch (error) {
      const ms = Math.min(REST_MS.most, 2 * (resting.get(id)?.ms ?? REST_MS.first / 2));
      resting.set(id, { ms, until: Date.now() + ms });
      server.log.error({ case: id, error: describeError(error) }, 'case not advanced');
    }
  };
  const watch = async (signal: AbortSignal): Promise<void> => {
    if (Date.now() < due) return;
    due = Date.now() + WATCH_MS;
    for (const id of await proceedings.docket('unclosed')) {
      if (!signal.aborted && Date.now() >= (resting.get(id)?.until ?? 0)) await attend(id);
    }
  };
  const stop = repeat(TICK_MS, watch, (error) => server.log.error({ error: describeError(error) }, 'watch failed'));
  return {
    url: server.url,
    async close() {
      // A case under way is not waited for long: it goes on from its last step at the next start.
      const grace = new Promise((resolve) => setTimeout(resolve, WATCH_MS).unref());
      await Promise.all([server.close(), Promise.race([stop(), grace])]);
    },
  };
}
