/** What a link offers, as the chain has it. Nothing is sent to the Provider before this has been checked. */
import type { Registry } from '../../chain/registry';
import { plainText, ProtocolError, UnavailableError } from '../../errors';
import { collect, type BlobSource } from '../../http/endpoints';
import { depositOf, MANIFEST, manifestHash, riskAtWorst, type Manifest } from '../../protocol/manifest';
import type { ChainChoice, Terms } from '../types';

export interface Chain {
  readonly registry: Registry;
  readonly choice: ChainChoice;
}

interface Offer {
  readonly terms: Terms;
  readonly manifest: Manifest;
  readonly manifestBytes: Uint8Array;
}

/** Tries the mirror, if there is one, and then the Provider. */
export async function fromAny<T>(
  sources: readonly BlobSource[],
  fetch: (source: BlobSource) => Promise<T>,
): Promise<T> {
  for (const source of sources.slice(0, -1)) {
    try {
      return await fetch(source);
    } catch (error) {
      if (!(error instanceof ProtocolError || error instanceof UnavailableError)) throw error;
    }
  }
  return fetch(sources[sources.length - 1]);
}

function fetchManifest(sources: readonly BlobSource[], hash: string): Promise<Uint8Array> {
  return fromAny(sources, async (source) => {
    const bytes = await collect(MANIFEST.maxBytes, 'the manifest', source.blob(hash, 0));
    if (manifestHash(bytes) !== hash)
      throw new ProtocolError('the manifest served is not the one anchored on the chain');
    return bytes;
  });
}

export async function readOffer(
  { registry, choice }: Chain,
  workId: string,
  sources: readonly BlobSource[],
): Promise<Offer> {
  const work = await registry.expect(() => registry.work(workId));
  if (!work) throw new ProtocolError(`the work in this link is not on chain ${choice.chainId}: ask the Provider why`);
  const { provider, judge } = work;
  const manifestBytes = await fetchManifest(sources, work.manifestHash);
  const manifest = MANIFEST.decode(manifestBytes);
  // A manifest of version 1 does not say where its registry was created, so only a known forgery is refused.
  const origin = await (manifest.version === 1 ? registry.origin() : registry.provenOrigin(manifest.registryBlock));
  const record = await registry.expect(() => registry.judge(judge));
  if (manifest.provider !== provider || manifest.judge !== judge || !record) {
    throw new ProtocolError('the manifest names another Provider or Judge than the chain does');
  }
  if (manifest.depositKey && manifest.depositKey !== record.sealingKey) {
    throw new ProtocolError("the manifest asks for deposits under a key that is not the Judge's: take no copy");
  }
  const [title, judgeEndpoint] = [manifest.title, record.endpoint].map(plainText);
  const stakes = {
    risk: manifest.risk,
    riskAtWorst: riskAtWorst(manifest),
    deposit: depositOf(manifest),
    identity: manifest.identity ?? 'none',
  };
  const terms = {
    work: workId,
    title,
    provider,
    judge,
    judgeEndpoint,
    ...stakes,
    chain: origin ? choice : { ...choice, unproven: true },
  };
  return { terms, manifest, manifestBytes };
}
