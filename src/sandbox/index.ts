import { rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { formatFor } from '../buyer/destination';
import { checkKeyBits } from '../crypto/paillier';
import { InputError } from '../errors';
import { loadAssembler, mediumOf } from '../media';
import { isFolder } from '../media/collection';
import { startThreads } from '../platform/node/thread-pool';
import type { AccuseOptions } from '../provider';
import { draftWithCode } from '../provider/publishing/code';
import { publish } from '../provider/publishing/publish';
import { dealAhead } from '../provider/selling/spare-decks';
import { isSandbox, SandboxParties, URLS } from './parties';
import type { SandboxCase, SandboxDispute, SandboxOptions, SandboxSale, SellOptions } from './types';

export type * from './types';

const MOST_COPIES = 10_000;
/** While one Buyer's copy is being written, the others' cards can be dealt. */
const BUYERS_AT_ONCE = 4;
/** About as many as the threads deal while the chain starts and a large file is split. */
const DECKS_AHEAD = 4;

/** A Provider, a Judge and any number of Buyers on one machine, with a real chain that is kept in their folder. */
export class Sandbox {
  /** The absolute path of its folder. */
  readonly dir: string;
  readonly #options: SandboxOptions;
  #parties?: Promise<SandboxParties>;

  private constructor(dir: string, options: SandboxOptions) {
    this.dir = resolve(dir);
    this.#options = options;
  }

  /** Opens the sandbox in a folder. A new one is made there by its first sale. */
  static async open(dir: string, options: SandboxOptions = {}): Promise<Sandbox> {
    const sandbox = new Sandbox(dir, options);
    if (await isSandbox(sandbox.dir)) await sandbox.parties();
    return sandbox;
  }

  /**
   * Publishes a file or a folder, and sells a copy to each of some new Buyers.
   *
   * @throws InputError if the file cannot carry the code. Nothing is anchored then.
   */
  async sell(file: string, options: SellOptions): Promise<SandboxSale> {
    const { copies: count, format, keyBits, ...asking } = options;
    if (!Number.isInteger(count) || count < 1 || count > MOST_COPIES) {
      throw new InputError(`the number of copies is from 1 to ${MOST_COPIES}, not ${count}`);
    }
    checkKeyBits(keyBits);
    const assembler = loadAssembler((await isFolder(file)) ? 'collection' : await mediumOf(file));
    const asked = formatFor(assembler, format);
    if (asked) await assembler.checkFormat?.(asked);
    // Before the parties are opened, so that a refused file leaves no new sandbox behind.
    const draft = await draftWithCode(file, asking, this.#options.onProgress);
    const { seed, shape, signal } = draft.code;
    const dealt = Array.from({ length: Math.min(count, DECKS_AHEAD) }, () => dealAhead(seed, shape, { signal }));
    const parties = await this.parties();
    const { provider, judge } = parties;
    const before = (await provider.works()).reduce((sum, work) => sum + work.invited, 0);
    const publication = await publish(provider.context, file, { judge: judge.address }, draft);
    await provider.messages.spares.keep(publication.work, seed, dealt);
    const recipients = Array.from({ length: count }, (_, i) => ({ name: `buyer-${before + i + 1}` }));
    const inviting = { work: publication.work, url: URLS.provider, publicRpc: URLS.provider };
    const waiting = [...(await provider.invite(recipients, inviting)).entries()];

    const copies: SandboxSale['copies'][number][] = [];
    let sold = 0;
    const lane = async (): Promise<void> => {
      for (let next = waiting.shift(); next; next = waiting.shift()) {
        const [i, { name, link }] = next;
        const out = join(this.dir, 'copies', name);
        const { file, sale, notice } = await parties.withBuyer(name, (buyer) =>
          buyer.get(link, { judge: judge.address, out, format, keyBits }),
        );
        copies[i] = { buyer: name, file, sale, ...(notice && { notice }) };
        this.#options.onProgress?.('Selling copies', ++sold, count);
      }
    };
    this.#options.onProgress?.('Selling copies', 0, count);
    for (const ended of await Promise.allSettled(Array.from({ length: BUYERS_AT_ONCE }, lane))) {
      if (ended.status === 'rejected') throw ended.reason;
    }
    return { ...publication, copies };
  }

  /** Traces a leak, or a folder of them, and takes each suspect through a case. A Buyer answers only if the work has no deposits. */
  async dispute(leak: string, options: AccuseOptions = {}): Promise<SandboxDispute> {
    if (!this.#parties)
      throw new InputError(`nothing has been sold in ${this.dir}: check --dir, or run "cardmark sandbox sell" first`);
    const parties = await this.#parties;
    const { proceedings } = parties.judge;
    // They load while the Provider reads the leak, and are ready for the Judge.
    startThreads();
    const {
      finding,
      work,
      title,
      original,
      summary,
      files,
      cases: opened,
    } = await parties.provider.accuse(leak, options);
    const cases: SandboxCase[] = [];
    for (const { case: id, name: buyer } of opened) {
      if ((await proceedings.advance(id)).deposit === 'none')
        await parties.withBuyer(buyer, (party) => party.answer(id));
      const { outcome, reason, log10Tail, transaction, caseFile, report } = await proceedings.advance(id);
      if (outcome && caseFile && report)
        cases.push({ buyer, outcome, case: id, reason, log10Tail, transaction, caseFile, report });
    }
    return { finding, work, title, ...(original && { original }), summary, ...(files && { files }), cases };
  }

  /** @internal A dispute that is then undone, so that each of many leaks is the first case on its sales. */
  async trial(leak: string): Promise<SandboxDispute> {
    const { chain, provider } = await this.parties();
    if (!chain) throw new InputError("a trial needs the sandbox's own chain");
    const rollBack = await chain.checkpoint();
    const { sql } = provider.context.database;
    const started = new Date().toISOString();
    try {
      const dispute = await this.dispute(leak);
      for (const { caseFile } of dispute.cases) await rm(join(caseFile, '..'), { recursive: true });
      return dispute;
    } finally {
      await rollBack();
      await sql.deleteFrom('accusations').where('created_at', '>=', started).execute();
    }
  }

  /** @internal */
  parties(): Promise<SandboxParties> {
    this.#parties ??= SandboxParties.open(this.dir, this.#options).catch((error: unknown) => {
      this.#parties = undefined;
      throw error;
    });
    return this.#parties;
  }

  /** Lets go of the folder. */
  async close(): Promise<void> {
    await (await this.#parties)?.close();
  }
}
