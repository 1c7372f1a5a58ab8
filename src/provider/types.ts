import type { ServeOptions } from '../http/service';
import type { CaseStatus } from '../party/case-status';
import type { AgentOptions } from '../party/options';
import type { Progress } from '../progress';
import type { Comparison, Picture, TraceReport } from '../report/types';

/** @internal */
export type { Comparison, Picture };

export interface ProviderOptions extends AgentOptions {
  /** A PostgreSQL URL, which the home remembers. Replicas share it and the home. Default: SQLite in the home. */
  readonly database?: string;
}

/** What a code must do, and how copies reach their Buyers. */
export interface CodeOptions {
  /** How many sales to plan for. Default: 1,000. */
  readonly buyers?: number;
  /** The largest coalition to trace. Default: 4. */
  readonly colluders?: number;
  /** The chance of convicting an innocent Buyer, over all cases on their sale. Default: 1e-6. */
  readonly risk?: number;
  /** The code's length, in place of the planner's. */
  readonly positions?: number;
  /** The cards of each position, in place of the planner's. */
  readonly cards?: number;
  /** Default: `keyed`. */
  readonly delivery?: 'keyed' | 'paillier';
  /**
   * With `judge`, each Buyer deposits the key to their fingerprint with the Judge during the sale, so a case ends in a
   * verdict whether or not they answer. The price: a Provider who also holds the Judge's key can make a Buyer's exact
   * copy. With `none` only the Buyer can open it, and one who stays silent is never convicted. Default: `judge`.
   */
  readonly deposit?: 'judge' | 'none';
  /** How Paillier delivery catches a Buyer who encrypts a false bit. Default: `silent`. */
  readonly bitCheck?: 'silent' | 'open';
  /** The score that the Judge will use. Default: `likelihood`. */
  readonly decoder?: 'likelihood' | 'symmetric';
  /**
   * What becomes of a folder's files that cannot be marked: `send` gives every Buyer the same, untraceable file, and
   * `omit` leaves them out. Default: `refuse`, which throws an `UnmarkableFilesError` that lists them.
   */
  readonly unmarked?: 'refuse' | 'send' | 'omit';
}

export interface PublishOptions extends CodeOptions {
  /** The address of a registered Judge. Every Buyer is asked to accept it. */
  readonly judge: string;
  /** Shown to Buyers, and public. Default: the file's name. */
  readonly title?: string;
  /**
   * With `email`, a link serves only a key that the Judge has certified for the invited address, and a ruling names
   * that address. That is worth nothing against a Provider who runs the mailbox. Default: `none`.
   */
  readonly identity?: 'none' | 'email';
  /** @internal When this was first asked for, in ISO 8601. The same work, if published since then, is not made again. */
  readonly askedAt?: string;
}

export interface UnmarkableFile {
  /** Its path inside the folder, parted by `/`. */
  readonly name: string;
  /** One line that names the file and the cause. */
  readonly reason: string;
}

/** What became of a folder's files. */
export interface CollectionSummary {
  /** How many carry the fingerprint. */
  readonly marked: number;
  /** The file that decides what the work bears. */
  readonly weakest: string;
  /** Those that go out as they are. */
  readonly unmarked: readonly UnmarkableFile[];
  /** Those that do not go out. */
  readonly omitted: readonly UnmarkableFile[];
}

/** A work that is on the chain. */
export interface Publication {
  readonly work: string;
  readonly title: string;
  readonly judge: string;
  readonly delivery: 'keyed' | 'paillier';
  readonly deposit: 'judge' | 'none';
  readonly identity: 'none' | 'email';
  readonly positions: number;
  readonly halfword: number;
  readonly cards: number;
  readonly buyers: number;
  readonly colluders: number;
  readonly risk: number;
  /** The largest coalition that this very file traces 99 times in 100, after ordinary lossy compression. */
  readonly bears: number;
  /** What the copies of this file lose, and how their mark can be weakened. */
  readonly warnings: readonly string[];
  readonly transaction: string;
  /** If the work is a folder. */
  readonly collection?: CollectionSummary;
}

/** What publishing a file would give. */
export type Assessment = Pick<
  Publication,
  'title' | 'positions' | 'halfword' | 'cards' | 'colluders' | 'bears' | 'warnings' | 'collection'
>;

export interface Invitee {
  readonly name?: string;
  readonly email?: string;
  /** A key that the recipient has announced as theirs. The link then serves no other. */
  readonly address?: string;
}

export interface InviteOptions {
  /** The work's id, or its first digits. It can be left out while there is only one. */
  readonly work?: string;
  /** Where Buyers reach the Provider's server. Default: `http://127.0.0.1:7410`. */
  readonly url?: string;
  /** A JSON-RPC URL that Buyers may use. Default: the Provider's own, if that is plain HTTP with no path, and so holds no key. */
  readonly publicRpc?: string;
  /** Where else the files of the home's `public` folder are served. */
  readonly mirror?: string;
  /** When an unused link stops working, by the clock of the Provider's server. Default: never. */
  readonly expires?: Date;
  /** Keep each link, encrypted, until it is used or revoked, so that `recipients` can show it and `mail` can send it. */
  readonly keep?: boolean;
  /** Leave out those who, under the same name and address, have a copy of this work or a link that still works. */
  readonly onlyNew?: boolean;
  /** @internal Hears how far a long list has come. */
  readonly onProgress?: Progress;
}

/** The link is a secret, and is shown again only if kept: whoever uses it first gets the copy made out to this name. */
export interface Invitation {
  readonly name: string;
  readonly email: string;
  readonly link: string;
}

export interface ProviderServeOptions extends ServeOptions {
  /** How many sales' decks to shuffle ahead while idle, for each work with unused invitations. Default: 8. */
  readonly spareDecks?: number;
}

export interface WorkSummary {
  readonly work: string;
  readonly title: string;
  readonly judge: string;
  readonly delivery: 'keyed' | 'paillier';
  readonly deposit: 'judge' | 'none';
  readonly bears: number;
  readonly invited: number;
  readonly sold: number;
}

/** An invitation, and how far its sale has come. */
export interface SaleSummary {
  readonly name: string;
  readonly email: string;
  /** `sold` means that both have signed the receipt. `failed` means that the Buyer failed a check. */
  readonly state: 'invited' | 'started' | 'sold' | 'failed' | 'revoked' | 'expired';
  readonly buyer?: string;
  readonly sale?: string;
  readonly failure?: string;
}

/** Times are ISO 8601. */
export interface RecipientSummary extends SaleSummary {
  /** The id that `revoke` takes. It is no secret. */
  readonly invitation: string;
  /** When the link was first used. */
  readonly started?: string;
  readonly expires?: string;
  /** When the mail server took its mail. That is no proof of delivery. */
  readonly mailed?: string;
  /** Why its last mail was not sent. */
  readonly mailFailure?: string;
  /** If `links` was asked for, and this one was kept and still works. */
  readonly link?: string;
}

export interface RecipientQuery {
  /** The work's id, or its first digits. It can be left out while there is only one. */
  readonly work?: string;
  /** Words that must all occur in the name or the address. Letter case and accents do not count. */
  readonly search?: string;
  readonly state?: SaleSummary['state'];
  /** Only those to whom `mail` would write. */
  readonly unmailed?: boolean;
  /** Give the kept links too. */
  readonly links?: boolean;
  /** How many matches to skip. Default: 0. */
  readonly offset?: number;
  /** Default: all. */
  readonly limit?: number;
}

export interface RecipientPage {
  /** How many match, on all pages. */
  readonly total: number;
  readonly recipients: readonly RecipientSummary[];
}

export interface MailingOptions {
  /** Such as `smtps://user:password@mail.example.org`. Beyond loopback, TLS is required. */
  readonly smtp: string;
  /** The sender's address. */
  readonly mailFrom: string;
  /** The work's id, or its first digits. It can be left out while there is only one. */
  readonly work?: string;
  /** Plain text to put above the link, of at most 5,000 characters. */
  readonly message?: string;
  /** Ends the mailing after the mail under way. */
  readonly signal?: AbortSignal;
  /** @internal Hears this mailing's progress, in place of the Provider's own listener. */
  readonly onProgress?: Progress;
}

export interface Mailing {
  readonly mailed: number;
  /** Who got no mail, and why. The next mailing tries them again. */
  readonly unsent: readonly { invitation: string; name: string; email: string; reason: string }[];
}

/** A sale and its halfscore: grounds for a case if it is a `suspect`, and no proof. */
export type RankedSale = TraceReport['ranking'][number];

/** What one file in a folder of suspect files turned out to be. */
export interface TracedFile {
  /** Its path inside that folder. */
  readonly name: string;
  readonly finding: 'marked' | 'unmarked' | 'unrelated' | 'unreadable';
  readonly work?: string;
  readonly title?: string;
  /** In a collection, the path of the file that it shows. */
  readonly original?: string;
  /** What had been done to it, or why it cannot be read. */
  readonly summary?: string;
}

/** For a folder of suspect files, this is the first of its `works`, with `works` and `files` added. */
export interface Trace extends TracedWork {
  /** For a folder: every work that was found, those with the strongest suspects first. */
  readonly works?: readonly TracedWork[];
  /** For a folder: each of its files. */
  readonly files?: readonly TracedFile[];
}

export interface TracedWork {
  /** `unmarked` is a published work with no trace of its mark, such as the original. */
  readonly finding: 'marked' | 'unmarked' | 'unrelated';
  readonly work?: string;
  readonly title?: string;
  /** In a collection, the path of the file that the leak shows. */
  readonly original?: string;
  /** What had been done to the leak. */
  readonly summary?: string;
  /** The best-scoring sales, best first. */
  readonly ranking: readonly RankedSale[];
  /** @internal With `compare`: small pictures of the original and the leak, and where the leak lies in the original. */
  readonly comparison?: Comparison;
}

export interface TraceOptions {
  /** Try only this work. Default: all. */
  readonly work?: string;
  /** Where to write the ranking as an HTML page. A file there is replaced only if its name ends in `.html`. */
  readonly report?: string;
  /**
   * Read only the files that the catalogue finds in the leak, and those with no index. A stranger's file is then told
   * at once, and a leak too damaged for the index is missed. Default: all the others are read after them.
   */
  readonly quick?: boolean;
  /** @internal Give the `comparison` too. */
  readonly compare?: boolean;
}

export interface AccuseOptions extends TraceOptions {
  /** Accuse this sale (its id, or its first digits), suspect or not. Default: every suspect. */
  readonly sale?: string;
}

export interface ProviderCase extends CaseStatus {
  readonly name: string;
  readonly email: string;
  readonly buyer: string;
  /** With `none`, the Buyer must be told to answer. */
  readonly deposit: 'judge' | 'none';
  /** Where the case file and the Judge's report were saved. */
  readonly caseFile?: string;
  readonly report?: string;
}
