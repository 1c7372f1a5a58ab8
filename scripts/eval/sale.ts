/** A work and its copies, for the evaluation: sold through the real parties, or drawn at once with no chain. */
import { join } from 'node:path';
import { packBits } from '../../src/crypto/bytes';
import { freshSeed, KeyStream } from '../../src/crypto/kdf';
import { loadAssembler, loadMedium, mediumOf } from '../../src/media';
import type { BlockPair, Original } from '../../src/media/medium';
import type { Manifest } from '../../src/protocol/manifest';
import { unlockVersions } from '../../src/protocol/package';
import { baseKey, markingOf, splitPositions, type WorkSecret } from '../../src/protocol/work-secrets';
import { draftWork } from '../../src/provider/publishing/draft';
import type { Sandbox } from '../../src/sandbox';
import { unpack } from '../../src/storage/package-file';
import {
  drawBiases,
  drawFingerprint,
  firstBudget,
  Halfscorer,
  judgeFingerprint,
  suspicionLevel,
} from '../../src/tardos';

export interface Copy {
  readonly buyer: string;
  readonly bits: Uint8Array;
  /** Written when it is first asked for. */
  file(): Promise<string>;
}

export interface Sale extends WorkSecret {
  readonly terms: Pick<Manifest, 'version' | 'medium' | 'shape' | 'risk' | 'delivery' | 'decoder'>;
  readonly original: Original;
  readonly basePath: string;
  readonly blocks: readonly BlockPair[];
  readonly copies: readonly Copy[];
}

/** How a leak's cases ended. */
export interface Verdicts {
  readonly finding: 'marked' | 'unmarked' | 'unrelated';
  readonly cases: readonly { readonly buyer: string; readonly outcome: string; readonly log10Tail?: number }[];
}

export function blocksOf({ blocks }: Pick<Sale, 'blocks'>, bits: Uint8Array): Uint8Array[] {
  return blocks.map((versions, position) => versions[bits[position]]);
}

/** The code, the split and the copies that `publish` and a sale would make, with each fingerprint simply drawn. */
export async function drawSale(file: string, count: number, dir: string): Promise<Sale> {
  const draft = await draftWork(file, {});
  if (!('original' in draft.source)) throw new Error(`${file} is a folder`);
  const { original } = draft.source;
  const [terms, seed, basePath] = [{ ...draft.terms, version: 2 as const }, freshSeed(), join(dir, 'base')];
  const biases = drawBiases(terms.shape, new KeyStream(seed, 'biases'));
  const blocks = await original.split(markingOf(terms, { seed, biases }), basePath);
  const copies = Array.from({ length: count }, (_, i): Copy => {
    const [buyer, bits] = [`buyer-${i + 1}`, drawFingerprint(biases, new KeyStream(seed, 'fingerprint', i))];
    let written: Promise<string> | undefined;
    const write = (): Promise<string> =>
      loadAssembler(terms.medium).assemble(basePath, blocksOf({ blocks }, bits), join(dir, buyer));
    return { buyer, bits, file: () => (written ??= write()) };
  });
  return { terms, seed, biases, original, basePath, blocks, copies };
}

/** Real sales. Each fingerprint is read back from its untouched copy, as anyone with the Provider's key could. */
export async function sellInSandbox(sandbox: Sandbox, file: string, count: number): Promise<Sale> {
  const sold = await sandbox.sell(file, { copies: count });
  const { workStore } = (await sandbox.parties()).provider.context;
  const { manifest: terms, seed, biases } = await workStore.work(sold.work);
  const base = { key: baseKey(seed), path: join(sandbox.dir, '..', 'base') };
  const unlock = (locked: BlockPair, position: number): BlockPair => unlockVersions(seed, locked, position);
  const blocks = await unpack(workStore.blobPath(terms.packageHash), terms.shape.positions, unlock, base);
  const original = await loadMedium(await mediumOf(file)).open(file);
  const copies: Copy[] = [];
  for (const { buyer, file: path } of sold.copies) {
    const reading = await original.read(markingOf(terms, { seed, biases }), path);
    if (reading.kind !== 'marked') throw new Error(`the untouched copy of ${buyer} reads as ${reading.kind}`);
    copies.push({
      buyer,
      bits: Uint8Array.from(reading.word.values, (value) => Number(value > 0)),
      file: () => Promise.resolve(path),
    });
  }
  return { terms, seed, biases, original, basePath: base.path, blocks, copies };
}

/** The Provider's test on the halfword, then the Judge's on the rest, with no evidence, audit or chain between them. */
export async function judgeDirectly(sale: Sale, leak: string): Promise<Verdicts> {
  const { terms, biases, copies } = sale;
  const reading = await sale.original.read(markingOf(terms, sale), leak);
  if (reading.kind !== 'marked') return { finding: reading.kind, cases: [] };
  const { halfword, hidden } = splitPositions(sale.seed, terms.shape);
  const scored = { word: reading.word, biases, decoder: terms.decoder };
  const bitsAt = (positions: Uint32Array, { bits }: Copy): Uint8Array => Uint8Array.from(positions, (i) => bits[i]);
  const scorer = new Halfscorer({ ...scored, positions: halfword });
  const suspects = copies.filter(
    (copy) => scorer.tail(scorer.score(packBits(bitsAt(halfword, copy)), 0)) <= suspicionLevel(copies.length),
  );
  const cases = suspects.map((copy) => {
    const input = { ...scored, positions: hidden, bits: bitsAt(hidden, copy), budget: firstBudget(terms) };
    const { guilty, log10Tail } = judgeFingerprint(input);
    return guilty ? { buyer: copy.buyer, outcome: 'guilty', log10Tail } : { buyer: copy.buyer, outcome: 'acquitted' };
  });
  return { finding: 'marked', cases };
}
