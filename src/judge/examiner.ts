/** Examines sealed evidence: audits the Provider first, and then reads the leak (paper, section 5.2). */
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { inBatch } from '../chain';
import { fromHex, toHex } from '../crypto/bytes';
import { hash } from '../crypto/hash';
import { InputError } from '../errors';
import { auditClaims, auditCommitments, auditSale, demand, during, FailedCheck } from '../protocol/dispute/audit';
import { certificateIn, unsealEvidence, type Exhibit, type Statement } from '../protocol/dispute/evidence';
import { shownFiles } from '../protocol/dispute/shown-files';
import { readCertificate } from '../protocol/identity';
import { MANIFEST, manifestHash, type Manifest } from '../protocol/manifest';
import { RECEIPT, saleIdOf, saleLeaf, type Receipt } from '../protocol/receipt';
import { MOST_DETAIL_BYTES } from '../protocol/record';
import { bodyHash } from '../protocol/sale/conversation';
import type { Halfword } from '../protocol/sale/provider-steps';
import { signerOf } from '../protocol/signing';
import type { Pacing } from '../protocol/threads';
import type { WorkSecret } from '../protocol/work-secrets';
import { createQueue } from '../queue';
import { digest, digestFile, scanFile, type Digest } from '../storage/files';
import { auditCollection, auditDivision, auditPieces, auditProofs } from './collection-audit';
import type { JudgeContext, ChainCase } from './context';
import type { Findings } from './findings';
import { auditWork, Unreadable, type AuditedWork, type Examined } from './work-audit';

export function secretOf({ workSeed, ones }: Statement, { shape }: Manifest): WorkSecret {
  return { seed: workSeed, biases: { cards: shape.cards, ones: Uint16Array.from(ones) } };
}

function valueOf<T>(ended: PromiseSettledResult<T>): T {
  if (ended.status === 'rejected') throw ended.reason;
  return ended.value;
}

export class Examiner {
  readonly #oneAtATime = createQueue();
  /** Audits that passed, each under a hash of all that it depended on. A leak from several Buyers brings several cases. */
  #work?: { key: string; dir: string; audited: AuditedWork };
  readonly #sales = new LRUCache<string, Halfword>({ max: 64 });
  /** The last leak read against that work. */
  #leak?: Examined & { hash: string };

  constructor(private readonly context: JudgeContext) {}

  /** Throws, and so decides nothing, when the trouble is the Judge's own. */
  examine(chainCase: ChainCase): Promise<Findings> {
    return this.#oneAtATime(async () => {
      const findings: Findings = { blame: false };
      const dir = await this.context.home.scratch();
      try {
        await this.#examine(chainCase, dir, findings);
        return findings;
      } catch (error) {
        if (!(error instanceof FailedCheck)) {
          await this.forget();
          throw error;
        }
        findings.failure = { check: error.check, detail: error.message.slice(0, MOST_DETAIL_BYTES / 4) };
        findings.blame = error.check !== 'leak' && !(error instanceof Unreadable);
        return findings;
      } finally {
        await rm(dir === this.#work?.dir ? join(dir, 'leak') : dir, { recursive: true, force: true });
      }
    });
  }

  /** Drops the remembered audits, and the plaintext files behind them. */
  async forget(): Promise<void> {
    const dir = this.#work?.dir;
    this.#work = undefined;
    this.#leak = undefined;
    this.#sales.clear();
    if (dir) await rm(dir, { recursive: true, force: true });
  }

  async #examine(chainCase: ChainCase, dir: string, findings: Findings): Promise<void> {
    const { statement, exhibits } = await this.#unseal(chainCase, dir);
    findings.leakHash = exhibits.leak.hash;
    if (statement.shown) auditDivision(statement.shown, statement.sizes);
    const manifest = await this.#manifest(chainCase, statement);
    const receipt = await this.#receipt(chainCase, statement);
    await this.#certificate(manifest, receipt, statement);
    findings.statement = statement;
    const auditing = this.#audited(manifest, statement, exhibits, dir);

    // The threads replay the sale while this one audits the file and reads the leak. A failure is still reported in
    // the order of the checks.
    const [audit, replay, reading] = await Promise.allSettled([
      auditing,
      this.#replay(chainCase, { manifest, receipt, statement }, auditing),
      auditing.then((audited) => this.#read(audited, exhibits.leak.hash, dir)),
    ]);
    valueOf(audit);
    auditClaims(statement, secretOf(statement, manifest).biases, valueOf(replay));
    const { finding, word, comparison } = valueOf(reading);
    findings.comparison = comparison;
    demand(finding !== 'unrelated', 'leak', 'the leak cannot be matched with this work');
    demand(finding !== 'unmarked', 'leak', "the leak shows this work, but carries no copy's mark");
    findings.word = word;
  }

  /** The true halfword of the sale. */
  async #replay(
    { saleId }: ChainCase,
    { manifest, receipt, statement }: { manifest: Manifest; receipt: Receipt; statement: Statement },
    auditing: Promise<AuditedWork>,
  ): Promise<Halfword> {
    const { workSeed, providerSeed, picks, answers } = statement;
    const key = toHex(hash('audit', fromHex(saleId), workSeed, providerSeed, picks, answers));
    const known = this.#sales.get(key);
    if (known) return known;
    // One stage is shown at a time.
    let audited = false;
    const onProgress = (done: number, total: number): unknown =>
      audited && this.context.progress('Auditing the decks', done, total);
    const [audit, replay] = await Promise.allSettled([
      auditing.finally(() => (audited = true)),
      auditSale({ manifest, workSeed, providerSeed }, receipt, statement, { onProgress }),
    ]);
    const halfword = await valueOf(replay)(valueOf(audit).lists);
    this.#sales.set(key, halfword);
    return halfword;
  }

  async #read(audited: AuditedWork, leakHash: string, dir: string): Promise<Examined> {
    if (this.#leak?.hash !== leakHash) this.#leak = { hash: leakHash, ...(await audited.read(join(dir, 'leak'))) };
    return this.#leak;
  }

  /** Proves the exhibits against the manifest, and audits the work unless that has just been done. */
  async #audited(
    manifest: Manifest,
    statement: Statement,
    exhibits: Record<Exhibit, Digest>,
    dir: string,
  ): Promise<AuditedWork> {
    const { medium } = manifest;
    const { shown } = statement;
    const secret = secretOf(statement, manifest);
    const pacing: Pacing = { onProgress: (...step) => this.context.progress('Auditing the card lists', ...step) };
    const remembered = async (scope: Uint8Array[], audit: () => Promise<AuditedWork>): Promise<AuditedWork> => {
      const ones = new Uint8Array(secret.biases.ones.buffer);
      const key = toHex(hash('audit', statement.manifest, secret.seed, ones, ...scope));
      if (this.#work?.key !== key) {
        await this.forget();
        this.#work = { key, dir, audited: await audit() };
      }
      return this.#work.audited;
    };

    const otherwise = 'single files are shown of a collection, and of no other work';
    if (medium !== 'collection') {
      demand(!shown, 'commitments', otherwise);
      auditCommitments(manifest, secret.seed, exhibits.original.hash);
      const { hash: packageHash, bytes } = exhibits.package;
      const published = packageHash === manifest.packageHash && bytes === manifest.packageBytes;
      demand(published, 'package', 'the package is not the published one');
      return remembered([], () => auditWork(manifest, secret, medium, dir, pacing, this.context.progress));
    }
    if (!shown) throw new FailedCheck('commitments', otherwise);
    auditCommitments(manifest, secret.seed, shown.root);
    await auditProofs(shown, dir);
    await auditPieces(shown, manifest, dir);
    // This audit holds only for the files shown, and has read their leaks.
    const scope = [shownFiles.encode(shown), fromHex(exhibits.leak.hash)];
    return remembered(scope, () => auditCollection(manifest, secret, shown, dir, pacing));
  }

  async #unseal(
    chainCase: ChainCase,
    dir: string,
  ): Promise<{ statement: Statement; exhibits: Record<Exhibit, Digest> }> {
    const path = this.context.evidencePath(chainCase);
    // It had this hash when it came, so a difference now is our own disk's doing.
    if ((await digestFile('evidence', path)).hash !== chainCase.evidenceHash) {
      throw new InputError(`${path} is no longer the anchored evidence: restore it from a backup`);
    }
    const exhibits = {} as Record<Exhibit, Digest>;
    const statement = await during('evidence', () =>
      unsealEvidence(this.context.keys, scanFile(path), async (exhibit, content) => {
        exhibits[exhibit] = await digest(exhibit, content, join(dir, exhibit));
        return exhibits[exhibit].bytes;
      }),
    );
    return { statement, exhibits };
  }

  async #manifest({ work }: ChainCase, statement: Statement): Promise<Manifest> {
    demand(manifestHash(statement.manifest) === work.manifestHash, 'manifest', 'the manifest is not the anchored one');
    const manifest = await during('manifest', () => MANIFEST.decode(statement.manifest));
    const sameParties = manifest.provider === work.provider && manifest.judge === work.judge;
    demand(sameParties, 'manifest', 'the manifest names another Provider or Judge than the chain does');
    const ownKey = !manifest.depositKey || manifest.depositKey === toHex(this.context.keys.publicKey);
    demand(ownKey, 'manifest', "the manifest asks for deposits under another key than the Judge's");
    return manifest;
  }

  async #receipt({ workId, saleId, root, work }: ChainCase, statement: Statement): Promise<Receipt> {
    const receipt = await during('receipt', () => RECEIPT.decode(statement.receipt));
    const accused = receipt.work === workId && saleIdOf(this.context.registry.domain, receipt) === saleId;
    demand(accused, 'receipt', 'the receipt is not that of the accused sale, of this work, in this registry');
    demand(
      signerOf(saleId, statement.buyerSignature) === receipt.buyer,
      'receipt',
      'the Buyer did not sign the receipt',
    );
    demand(
      signerOf(saleId, statement.providerSignature) === work.provider,
      'receipt',
      'the Provider did not sign the receipt',
    );
    demand(
      inBatch(saleLeaf(saleId, statement), root, statement.proof),
      'receipt',
      'the signed receipt is not in the anchored batch',
    );
    return receipt;
  }

  /** A key may have several certificates, so only the one that the receipt commits to counts. */
  async #certificate({ identity, judge }: Manifest, receipt: Receipt, statement: Statement): Promise<void> {
    const { request } = statement;
    demand(
      !!request === (identity === 'email'),
      'receipt',
      'a certificate is shown if the work asks for one, and only then',
    );
    if (!request) return;
    demand(bodyHash(request) === receipt.request, 'receipt', 'the certificate is not the one used in this sale');
    const { domain } = this.context.registry;
    await during('receipt', () =>
      readCertificate(domain, certificateIn(statement) as Uint8Array, { judge, key: receipt.buyer }),
    );
  }
}
