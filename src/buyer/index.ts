import { httpNetwork } from '../http/client';
import type { AgentOptions } from '../party/options';
import { openDatabase } from '../storage/database';
import { Home } from '../storage/home';
import { answerCases, listCases } from './cases';
import type { Context } from './context';
import { enrol } from './enrol';
import { get } from './get';
import { BuyerStore, MIGRATIONS, type Tables } from './store';
import type { BuyerCase, CaseOptions, Enrolment, GetOptions, Purchase } from './types';

export type * from './types';

/** A recipient. It only reads the chain, so it needs no ether. For a work with no deposits, its home is its defence. */
export class Buyer {
  /** The account that signs receipts. */
  readonly address: string;
  readonly #context: Context;

  private constructor(context: Context) {
    this.address = context.home.account.address;
    this.#context = context;
  }

  /** Opens a Buyer's home, or makes one. Without `rpc`, a link's own suggestion is used, and the terms say so. */
  static async open(options: AgentOptions): Promise<Buyer> {
    const home = await Home.open(options.home, 'buyer', options.password);
    const { sql } = await openDatabase<Tables>(home, MIGRATIONS);
    return new Buyer({
      home,
      store: new BuyerStore(sql, home.vault),
      network: options.network ?? httpNetwork,
      progress: options.onProgress ?? (() => undefined),
      options,
    });
  }

  /**
   * Uses an invitation: checks the work against the chain, picks a fingerprint and writes the copy. Called again with
   * the same link, it goes on from where it stopped, and gives the same copy.
   *
   * @throws ProtocolError if the Provider refuses, or sends something false.
   */
  get(link: string, options: GetOptions): Promise<Purchase> {
    return get(this.#context, link, options);
  }

  /**
   * Has an email address confirmed, once for each Judge. Given an invitation, it asks that work's Judge to mail the
   * invited address. Given the link in that mail, it keeps the certificate.
   */
  enrol(link: string): Promise<Enrolment> {
    return enrol(this.#context, link);
  }

  /**
   * The cases against this Buyer's sales.
   *
   * @param options.out - A folder in which to save the case file of each that has ended.
   */
  cases(options: CaseOptions & { readonly out?: string } = {}): Promise<BuyerCase[]> {
    return listCases(this.#context, options);
  }

  /**
   * Answers a summons with the seed of that sale, sealed to the Judge, and returns the cases answered. A work with
   * deposits needs no answer, and one changes nothing.
   *
   * @param caseId - The case's id, or its first digits. Default: every summons.
   */
  answer(caseId?: string, options: CaseOptions = {}): Promise<BuyerCase[]> {
    return answerCases(this.#context, caseId, options);
  }

  /** Lets go of the database. */
  close(): Promise<void> {
    return this.#context.store.sql.destroy();
  }
}
