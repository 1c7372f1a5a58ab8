import { stat } from 'node:fs/promises';
import { createRequire } from 'node:module';
import type { ProviderEndpoint } from '../http/endpoints';
import type { Service } from '../http/service';
import { loadMedium } from '../media';
import { readPieces } from '../storage/files';
import { openContext, type ProviderContext } from './context';
import { invite } from './inviting/invite';
import { mailLinks } from './inviting/mailing';
import { findRecipients, revoke } from './inviting/recipients';
import { assess } from './publishing/assess';
import { publish } from './publishing/publish';
import { MessageHandler } from './selling/message-handler';
import { listSales, listWorks } from './store/listing';
import { Accusations } from './tracing/accusations';
import { present } from './tracing/present';
import { inquire } from './tracing/trace';
import type * as T from './types';

export { invitationsCsv, parseRecipients } from './inviting/recipients-csv';
export type * from './types';

/** The sender: publishes works, sells fingerprinted copies that it cannot make itself, traces leaks and accuses. */
export class Provider {
  /** The account that publishes, and pays the gas. */
  readonly address: string;
  /** @internal */
  readonly messages: MessageHandler;
  /** @internal */
  readonly context: ProviderContext;
  readonly #accusations: Accusations;
  readonly #services: Service[] = [];

  private constructor(context: ProviderContext) {
    this.address = context.writer.address;
    this.context = context;
    this.messages = new MessageHandler(context);
    this.#accusations = new Accusations(context, this.messages.anchoring);
  }

  /** Opens a Provider's home, or makes one. On a development chain a new account is given play ether. */
  static async open(options: T.ProviderOptions): Promise<Provider> {
    return new Provider(await openContext(options));
  }

  /**
   * Says what a file would bear, and what its copies would lose. Nothing is stored or anchored.
   *
   * @throws InputError if `publish` would refuse the file.
   */
  assess(file: string, options: Omit<T.PublishOptions, 'judge'> = {}): Promise<T.Assessment> {
    return assess(file, options, this.context.progress);
  }

  /**
   * Marks a file or a folder, builds its card lists and anchors its manifest. The home keeps the original.
   *
   * @throws InputError if the file cannot carry the code. Nothing is anchored then.
   */
  publish(file: string, options: T.PublishOptions): Promise<T.Publication> {
    return publish(this.context, file, options);
  }

  /** Makes a one-use link for each recipient. Each needs a name or an email address. */
  invite(recipients: readonly T.Invitee[], options: T.InviteOptions = {}): Promise<T.Invitation[]> {
    return invite(this.context, recipients, options);
  }

  /**
   * Mails each kept link that still works, has an address and has not been mailed. A mail that is refused does not hold
   * up the others. Called again, it tries those that are left.
   */
  mail(options: T.MailingOptions): Promise<T.Mailing> {
    return mailLinks(this.context, options);
  }

  /**
   * Withdraws an unused link for good, and returns its invitation's id.
   *
   * @param invitation - The link, or the id that `recipients` gives, or that id's first digits.
   * @throws InputError if its sale has begun.
   */
  revoke(invitation: string): Promise<string> {
    return revoke(this.context, invitation);
  }

  /** Serves every work of this home, those published later included. */
  async serve(options: T.ProviderServeOptions = {}): Promise<Service> {
    const { serveProvider } = createRequire(__filename)('./selling/server') as typeof import('./selling/server');
    const service = await serveProvider(this.context, this.messages, options);
    this.#services.push(service);
    return service;
  }

  /** The published works, oldest first. */
  works(): Promise<T.WorkSummary[]> {
    return listWorks(this.context);
  }

  /** The invitations to a work, and what became of each. */
  sales(work?: string): Promise<T.SaleSummary[]> {
    return listSales(this.context, work);
  }

  /** Searches a work's invitations, and gives one page of them, in the order in which they were made. */
  recipients(query: T.RecipientQuery = {}): Promise<T.RecipientPage> {
    return findRecipients(this.context, query);
  }

  /** @internal A small unmarked picture of a work's original; of a collection, of its first marked file. */
  async preview(work?: string): Promise<T.Picture> {
    const { workStore } = this.context;
    const [{ medium, hash }] = await workStore.parts((await workStore.choose(work)).id);
    return loadMedium(medium).preview(workStore.originalPath(hash));
  }

  /** Finds the work of a leak, or of each in a folder of them, and ranks its Buyers. Nothing goes to the chain. */
  async trace(leak: string, options: T.TraceOptions = {}): Promise<T.Trace> {
    return present(this.context, leak, await inquire(this.context, leak, options), options);
  }

  /**
   * Traces a leak, opens a case against each suspect and hands the Judge the evidence. Called again with the same
   * leak, it finishes what was cut off and returns the same cases; only a lapsed or defaulted one is brought anew.
   */
  accuse(leak: string, options: T.AccuseOptions = {}): Promise<T.Trace & { cases: T.ProviderCase[] }> {
    return this.#accusations.accuse(leak, options);
  }

  /**
   * The cases that this Provider has opened.
   *
   * @param options.out - A folder in which to save the case file and the report of each that has ended.
   * @param options.case - Only the case with this whole id.
   */
  cases(options: { readonly out?: string; readonly case?: string } = {}): Promise<T.ProviderCase[]> {
    return this.#accusations.list(options.out, options.case);
  }

  /** Stops its servers, and lets go of the chain and the database. */
  async close(): Promise<void> {
    await Promise.all(this.#services.map((service) => service.close()));
    this.context.registry.close();
    await this.context.database.close();
  }

  /** @internal What a Buyer in the same process may reach: the same bytes as over HTTP, and nothing else. */
  endpoint(): ProviderEndpoint {
    const { workStore } = this.context;
    return {
      async *blob(hash, start) {
        const path = workStore.blobPath(hash);
        yield* readPieces(path, start, Math.max(0, (await stat(path)).size - start));
      },
      send: async (session, step, message) =>
        (await this.messages.accept(await this.messages.admit(session, step), message))(),
    };
  }
}
