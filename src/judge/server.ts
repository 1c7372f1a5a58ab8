/** The Judge over HTTP. */
import { Counter, type Registry as Metrics } from 'prom-client';
import { checkAddress } from '../chain/values';
import { InputError, ProtocolError } from '../errors';
import { OFFSET_HEADER, PASS_HEADER } from '../http/client';
import { BYTES, collect, type Paper } from '../http/endpoints';
import type { Request, Route } from '../http/routes';
import { bodyOf, startServer } from '../http/server';
import type { Service } from '../http/service';
import { ANSWER } from '../protocol/dispute/answer';
import { ENROLMENT, ENROLMENT_REQUEST } from '../protocol/identity';
import { pageRoutes } from './buyer-page';
import type { JudgeContext } from './context';
import type { Enrolments } from './enrolments';
import { DEFAULT_EVIDENCE_BYTES, type Intake, type IntakeLimits } from './intake';
import type { Proceedings } from './proceedings';
import type { JudgeServeOptions } from './types';
import { Watch } from './watch';

const header = { name: PASS_HEADER, description: "The party's EIP-712 signature of `Access(caseId, subject)`." };
const unknown = { 404: 'The chain has no such case before this Judge.' };

function offsetOf({ headers }: Request): number {
  const offset = String(headers[OFFSET_HEADER] ?? 0);
  if (/^\d{1,15}$/.test(offset)) return Number(offset);
  throw new ProtocolError(`${OFFSET_HEADER} must be a number of bytes`);
}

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
      optionalHeader: { name: OFFSET_HEADER, description: 'Where in the evidence the body starts. Default: 0.' },
      gives: BYTES,
      statuses: {
        ...unknown,
        403: 'Not the Provider, or not one that this Judge hears.',
        409: 'Not the anchored evidence.',
        413: 'Too long.',
      },
      handle: (request) =>
        intake
          .takeEvidence(request.params.case, pass(request), bodyOf(request), limits, offsetOf(request))
          .then(arrived),
    },
    {
      method: 'GET',
      path: '/v1/cases/{case}/upload',
      summary: 'How many bytes of the evidence have come, as `held`, so that an upload can go on from there.',
      header,
      gives: 'application/json',
      statuses: { ...unknown, 403: 'Not the Provider, or not one that this Judge hears.' },
      handle: async (request) => ({ held: await intake.evidenceHeld(request.params.case, pass(request), limits) }),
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

function enrolmentRoutes(enrolments: Enrolments): Route[] {
  return [
    {
      method: 'PUT',
      path: '/v1/enrolments',
      summary: 'Mails a one-use link to the email address in the request.',
      gives: BYTES,
      statuses: { 403: 'The mail server does not take that address.', 413: 'Too long.' },
      async handle(request) {
        await enrolments.request(await collect(ENROLMENT_REQUEST.maxBytes, 'the request', bodyOf(request)), request.ip);
        return Buffer.alloc(0);
      },
    },
    {
      method: 'PUT',
      path: '/v1/certificates',
      summary: "Takes a mailed link's token, signed by a key, and certifies that key for the address.",
      gives: BYTES,
      statuses: { 404: 'The link has expired, or was never sent.', 409: 'Another key has used it.', 413: 'Too long.' },
      handle: async (request) =>
        enrolments.confirm(await collect(ENROLMENT.maxBytes, 'the enrolment', bodyOf(request))),
    },
  ];
}

export async function serveJudge(
  {
    context,
    intake,
    proceedings,
    enrolments,
  }: { context: JudgeContext; intake: Intake; proceedings: Proceedings; enrolments: Enrolments },
  port: number,
  options: JudgeServeOptions,
): Promise<Service> {
  const { maxEvidenceBytes = DEFAULT_EVIDENCE_BYTES } = options;
  if (!(maxEvidenceBytes >= 1)) throw new InputError(`the limit on evidence must be above 0, not ${maxEvidenceBytes}`);
  const providers = options.providers?.map((address) => checkAddress(address, 'Provider'));
  const help = 'Cases that this process has seen end, by outcome.';
  const ended = new Counter({ name: 'cardmark_cases_ended_total', help, labelNames: ['outcome'], registers: [] });
  const watch = new Watch(context, proceedings, await context.registry.now(), (outcome) => ended.inc({ outcome }));
  const page = pageRoutes(context, options.pageReads);
  const routes = (metrics: Metrics): Route[] => {
    metrics.registerMetric(ended);
    const limits = { mostBytes: maxEvidenceBytes, providers };
    return [...routesOf(intake, limits, (value) => (watch.wake(), value)), ...enrolmentRoutes(enrolments), ...page];
  };
  const health = (): Promise<unknown> => context.sql.selectFrom('scan').selectAll().execute();
  const chainRefusingMs = (): number => context.registry.refusingMs;
  const server = await startServer(
    { title: 'cardmark Judge', port, uploadMs: 3_600_000, routes, health, chainRefusingMs },
    options,
  );
  const stop = watch.start(server.log);
  return { url: server.url, close: async () => void (await Promise.all([server.close(), stop()])) };
}
