import { createRequire } from 'node:module';
import { isHexString } from 'ethers';
import { toHex } from '../crypto/bytes';
import { fileError, InputError } from '../errors';
import type { JudgeEndpoint } from '../http/endpoints';
import type { Service } from '../http/service';
import { statusOf } from '../party/case-status';
import { chooseId } from '../party/choose-id';
import type { AgentOptions } from '../party/options';
import { baseUrl } from '../protocol/link';
import { JudgeContext } from './context';
import { knownCases, searchChain, searchFrom } from './docket';
import { Enrolments } from './enrolments';
import { Intake, DEFAULT_EVIDENCE_BYTES } from './intake';
import { openMailer, type MailOptions } from './mailer';
import { Proceedings } from './proceedings';
import type { JudgeCase, JudgeServeOptions } from './types';

export type * from './types';

const JUDGE_PORT = 7420;
/** The pages of logs that one call of `rule` reads. The next call goes on from there. */
const SEARCH_PAGES = 50;

/** The trusted party of a dispute. It audits the Provider, then scores the Buyer, and takes no part in a sale. */
export class Judge {
  /** The account that Providers name, and Buyers accept. It pays the gas of summonses and rulings. */
  readonly address: string;
  /** @internal */
  readonly proceedings: Proceedings;
  readonly #context: JudgeContext;
  readonly #intake: Intake;
  readonly #services: Service[] = [];

  private constructor(context: JudgeContext) {
    this.address = context.writer.address;
    this.#context = context;
    this.#intake = new Intake(context);
    this.proceedings = new Proceedings(context);
  }

  /** Opens a Judge's home, or makes one. On a development chain a new account is given play ether. */
  static async open(options: AgentOptions): Promise<Judge> {
    return new Judge(await JudgeContext.open(options));
  }

  /**
   * Registers this Judge's sealing key and endpoint on the chain. Neither can change afterwards.
   *
   * @param options.url - Where the parties will reach its server. Default: `http://127.0.0.1:7420`.
   */
  async init(options: { readonly url?: string } = {}): Promise<{ judge: string; url: string }> {
    const { registry, writer, keys } = this.#context;
    const kept = (await registry.judge(this.address))?.endpoint;
    const url = options.url === undefined ? (kept ?? `http://127.0.0.1:${JUDGE_PORT}`) : baseUrl(options.url, '--url');
    if (kept !== undefined && kept !== url) {
      throw new InputError(
        `this Judge is registered at ${kept} for good: leave out --url, or make a new Judge in another --home`,
      );
    }
    // No case is older than its Judge.
    if (kept === undefined) await searchFrom(this.#context, await registry.height());
    await writer.registerJudge(toHex(keys.publicKey), url);
    return { judge: this.address, url };
  }

  /** Takes evidence and answers, audits, summons, rules and watches deadlines, until it is closed. */
  async serve(options: JudgeServeOptions = {}): Promise<Service> {
    const url = await this.#registeredUrl();
    const port = Number(URL.parse(url)?.port || JUDGE_PORT);
    const { serveJudge } = createRequire(__filename)('./server') as typeof import('./server');
    const service = await serveJudge(
      {
        context: this.#context,
        intake: this.#intake,
        proceedings: this.proceedings,
        enrolments: this.#enrolments(url, options),
      },
      port,
      options,
    );
    this.#services.push(service);
    return service;
  }

  /**
   * @internal Writes the Buyer's page as static files, for any host. `serve` serves it too.
   *
   * @param options.publicRpc - Where the page will read the chain. Every visitor can see this URL.
   */
  async exportPage(dir: string, options: { readonly publicRpc: string }): Promise<{ dir: string }> {
    await this.#registeredUrl();
    const { exportPage } = createRequire(__filename)('./buyer-page') as typeof import('./buyer-page');
    return { dir: await exportPage(this.#context, dir, options.publicRpc) };
  }

  /**
   * Makes one pass over the cases, and returns how they stand. The first pass audits and summons. The next rules, if
   * the work has deposits or the Buyer has answered. A named case that has been ruled is examined again from its
   * sealed evidence.
   *
   * @param caseId - A case's id, or its first digits. Default: every case before this Judge.
   */
  async rule(caseId?: string): Promise<JudgeCase[]> {
    const [{ proceedings }, context] = [this, this.#context];
    await this.#registeredUrl();
    // A search that fails hides only cases that have no evidence, and those cannot move.
    const search = (): Promise<void> => searchChain(context, SEARCH_PAGES).catch(() => undefined);
    if (caseId !== undefined) {
      const choose = async (): Promise<string> =>
        chooseId('case', caseId, await knownCases(context), 'cardmark judge rule');
      const typed = caseId.trim().toLowerCase();
      const isOnChain = isHexString(typed, 32) && (await context.registry.case(typed));
      const id = isOnChain ? typed : await choose().catch(() => search().then(choose));
      const { ruledBlock } = await context.chainCase(id);
      const status = await proceedings.advance(id);
      return [ruledBlock ? { ...status, reproduced: await proceedings.reproduce(id) } : status];
    }
    const cases = new Map<string, JudgeCase | undefined>();
    for (const id of await knownCases(context)) cases.set(id, await this.#advance(id));
    await search();
    for (const id of await knownCases(context)) if (!cases.has(id)) cases.set(id, await this.#advance(id));
    return [...cases.values()].filter((one) => one !== undefined);
  }

  /** A reorganisation may have taken a case away, and one that cannot go on must not hold up the others. */
  async #advance(id: string): Promise<JudgeCase | undefined> {
    const found = await this.#context.registry.case(id);
    if (!found) return undefined;
    return this.proceedings.advance(id).catch((error: unknown) => {
      const known = fileError(error);
      return { ...statusOf(id, found), error: known instanceof Error ? known.message : 'unknown' };
    });
  }

  /** Stops its servers, and lets go of the chain and the database. */
  async close(): Promise<void> {
    await Promise.all(this.#services.map((service) => service.close()));
    this.#context.registry.close();
    await this.proceedings.examiner.forget();
    await this.#context.sql.destroy();
  }

  /** @internal What a party in the same process may reach: the same bytes as over HTTP, and nothing else. */
  endpoint(): JudgeEndpoint {
    return {
      sendEvidence: (id, pass, open) =>
        this.#intake.takeEvidence(id, pass, open(0), { mostBytes: DEFAULT_EVIDENCE_BYTES }),
      sendAnswer: (id, answer) => this.#intake.takeAnswer(id, answer),
      fetchPaper: (id, pass, paper) => this.#intake.givePaper(id, pass, paper),
      requestEnrolment: async (request) =>
        this.#enrolments(await this.#registeredUrl(), {}).request(request, 'this process'),
      confirmEnrolment: async (enrolment) => this.#enrolments(await this.#registeredUrl(), {}).confirm(enrolment),
    };
  }

  #enrolments(url: string, mail: MailOptions): Enrolments {
    return new Enrolments(this.#context, url, openMailer(mail, this.#context.home.path('mail')));
  }

  /** Throws unless the chain knows this Judge. */
  async #registeredUrl(): Promise<string> {
    const record = await this.#context.registry.expect(() => this.#context.registry.judge(this.address));
    if (record) return record.endpoint;
    throw new InputError('this Judge is not registered on this chain: check --rpc, or run "cardmark judge init" first');
  }
}
