/** Examines sealed evidence: audits the Provider first, and then reads the leak (paper, section 5.2). */
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { inBatch } from '../chain';
import { fromHex, toHex } from '../crypto/bytes';
import { hash } from '../crypto/hash';
import { InputError } from '../errors';
import { loadMedium } from '../media';
import type { Preview, Reading } from '../media/medium';
import { auditClaims, auditCommitments, auditSale, demand, during, FailedCheck } from '../protocol/dispute/audit';
import { certificateIn, unsealEvidence, type Exhibit, type Statement } from '../protocol/dispute/evidence';
import { readCertificate } from '../protocol/identity';
import { MANIFEST, manifestHash, type Manifest } from '../protocol/manifest';
import { RECEIPT, saleIdOf, saleLeaf, type Receipt } from '../protocol/receipt';
import { MOST_DETAIL_BYTES } from '../protocol/record';
import { bodyHash } from '../protocol/sale/conversation';
import type { Halfword } from '../protocol/sale/provider-steps';
import { signerOf } from '../protocol/signing';
import type { Pacing } from '../protocol/threads';
import { markingOf, type WorkSecret } from '../protocol/work-secrets';
import { createQueue } from '../queue';
import { digest, readPieces, type Digest } from '../storage/files';
import type { JudgeContext, ChainCase } from './context';
import type { Findings } from './findings';
import { auditWork, decoding, Unreadable, type AuditedWork } from './work-audit';

export function secretOf({ workSeed, ones }: Statement, { shape }: Manifest): WorkSecret {
  return { seed: workSeed, biases: { cards: shape.cards, ones: Uint16Array.from(ones) } };
}

export class Examiner {
  readonly #oneAtATime = createQueue();
  /** Audits that passed, each under a hash of all that it depended on. A leak from several Buyers brings several cases. */
  #work?: { key: string; dir: string; audited: AuditedWork };
  readonly #sales = new LRUCache<string, Halfword>({ max: 64 });
  /** The last leak read against that work. */
  #leak?: { hash: string; reading: Reading; previews: { original: Preview; leak: Preview } };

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
    const manifest = await this.#manifest(chainCase, statement);
    const receipt = await this.#receipt(chainCase, statement);
    await this.#certificate(manifest, receipt, statement);
    findings.statement = statement;
    auditCommitments(manifest, statement.workSeed, exhibits.original.hash);
    const { hash: packageHash, bytes } = exhibits.package;
    demand(
      packageHash === manifest.packageHash && bytes === manifest.packageBytes,
      'package',
      'the package is not the published one',
    );

    const secret = secretOf(statement, manifest);
    const workKey = hash('audit', statement.manifest, secret.seed, new Uint8Array(secret.biases.ones.buffer));
    if (this.#work?.key !== toHex(workKey)) {
      await this.forget();
      const audited = await auditWork(
        manifest,
        secret,
        dir,
        this.#pacing('Auditing the card lists'),
        this.context.progress,
      );
      this.#work = { key: toHex(workKey), dir, audited };
    }
    const { original, preview, lists } = this.#work.audited;
    const saleKey = toHex(
      hash('audit', fromHex(chainCase.saleId), statement.providerSeed, statement.picks, statement.answers),
    );
    const dealing = { manifest, workSeed: secret.seed, providerSeed: statement.providerSeed };
    const halfword =
      this.#sales.get(saleKey) ??
      (await auditSale(dealing, receipt, statement, lists, this.#pacing('Auditing the decks')));
    this.#sales.set(saleKey, halfword);
    auditClaims(statement, secret.biases, halfword);

    if (this.#leak?.hash !== exhibits.leak.hash) {
      const [leak, marking] = [join(dir, 'leak'), markingOf(manifest, secret)];
      this.#leak = await decoding('leak', async () => {
        const read = await original.read(marking, leak);
        const matched = read.kind === 'marked' ? await read.previews?.() : undefined;
        const previews = matched ?? { original: preview, leak: await loadMedium(manifest.medium).preview(leak) };
        return { hash: exhibits.leak.hash, reading: read, previews };
      });
    }
    const { reading, previews } = this.#leak;
    findings.comparison = {
      medium: manifest.medium,
      ...previews,
      regions: reading.kind === 'marked' ? reading.regions : [],
      summary: reading.kind === 'marked' ? reading.summary : '',
    };
    if (reading.kind === 'unrelated') throw new FailedCheck('leak', 'the leak cannot be matched with this work');
    if (reading.kind === 'unmarked')
      throw new FailedCheck('leak', "the leak shows this work, but carries no copy's mark");
    findings.word = reading.word;
  }

  async #unseal(
    chainCase: ChainCase,
    dir: string,
  ): Promise<{ statement: Statement; exhibits: Record<Exhibit, Digest> }> {
    const path = this.context.evidencePath(chainCase);
    // It had this hash when it came, so a difference now is our own disk's doing.
    if ((await digest('evidence', readPieces(path))).hash !== chainCase.evidenceHash) {
      throw new InputError(`${path} is no longer the anchored evidence: restore it from a backup`);
    }
    const exhibits = {} as Record<Exhibit, Digest>;
    const statement = await during('evidence', () =>
      unsealEvidence(this.context.keys, readPieces(path), async (exhibit, content) => {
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

  #pacing(stage: string): Pacing {
    return { onProgress: (done, total) => this.context.progress(stage, done, total) };
  }
}
