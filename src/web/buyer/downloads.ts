/** Fetches a work's public files whole and checks them. What is asked for never depends on the Buyer's bits. */
import { fromAny } from '../../buyer/sale/offer';
import { toHex } from '../../crypto/bytes';
import { ProtocolError } from '../../errors';
import { atMost, collect, type BlobSource } from '../../http/endpoints';
import { listsFileBytes, listsFormat, listsRoot } from '../../protocol/lists';
import type { Manifest } from '../../protocol/manifest';
import { startPackageHash } from '../../protocol/package-pieces';
import { largeBlobOf } from './scratch-files';

function notAnchored(name: string): ProtocolError {
  return new ProtocolError(`what was served is not the ${name} anchored on the chain`);
}

async function* watched(
  pieces: AsyncIterable<Uint8Array>,
  see: (piece: Uint8Array) => void,
): AsyncGenerator<Uint8Array> {
  for await (const piece of pieces) yield (see(piece), piece);
}

export async function fetchGoods(
  sources: readonly BlobSource[],
  { medium, shape, listsRoot: root, packageHash, packageBytes }: Manifest,
  report: (share: number) => void,
): Promise<{ lists: Uint8Array; packed: Blob }> {
  const listsBytes = listsFileBytes(shape);
  const fetch = (source: BlobSource, hash: string, done: number): AsyncIterable<Uint8Array> =>
    watched(source.blob(hash, 0), ({ length }) => report((done += length) / (listsBytes + packageBytes)));

  const lists = await fromAny(sources, async (source) => {
    const decoded = listsFormat(shape).decode(await collect(listsBytes, 'the card lists', fetch(source, root, 0)));
    if (listsRoot(decoded, shape) !== root) throw notAnchored('card lists');
    return decoded;
  });
  const packed = await fromAny(sources, async (source) => {
    const hash = startPackageHash(medium);
    const pieces = atMost(packageBytes, 'the package', fetch(source, packageHash, listsBytes));
    const blob = await largeBlobOf(
      watched(pieces, (piece) => hash.update(piece)),
      packageBytes,
    );
    if (toHex(hash.digest()) !== packageHash) throw notAnchored('package');
    return blob;
  });
  return { lists, packed };
}
