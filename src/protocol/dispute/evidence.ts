/**
 * What the Provider puts before the Judge: a statement, then the original, the package and the leak, all in one
 * stream that is sealed to the Judge's key. The hash of the sealed bytes is anchored when the case opens.
 */
import * as P from 'micro-packed';
import { ByteReader } from '../../crypto/byte-reader';
import { sealStream, unsealStream, type SealingKeys } from '../../crypto/sealing';
import {
  blob,
  bytes32,
  extended,
  floats,
  format,
  list,
  MalformedError,
  proof,
  signature,
  size,
  type Decoded,
} from '../format';
import { framed, readFramed } from '../framing';
import { LIMITS, MANIFEST } from '../manifest';
import { saleFormats } from '../sale/messages';
import { shownFiles } from './shown-files';

const EXHIBITS = ['original', 'package', 'leak'] as const;
export type Exhibit = (typeof EXHIBITS)[number];

const MOST = LIMITS.positions.most;
const HEADER = format('sealed-evidence', P.struct({}));

export const STATEMENT = extended(
  'statement',
  {
    manifest: blob,
    receipt: blob,
    buyerSignature: signature,
    providerSignature: signature,
    proof,
    workSeed: bytes32,
    /** `L_i` for every position. */
    ones: list(P.U16BE, MOST),
    providerSeed: bytes32,
    /** The body of message 3, and the answers of message 5. */
    picks: blob,
    answers: blob,
    /** The halfword, as the Provider claims to have seen it. */
    seen: list(P.struct({ position: P.U32BE, bit: P.bool }), MOST),
    /** The Provider's `Y`, and the symmetric score of the halfword against it. */
    values: floats(MOST),
    noise: floats(MOST),
    halfscore: P.F64BE,
    sizes: P.struct({ original: size, package: size, leak: size }),
  },
  {
    /** The heights at which the Provider noted its work and its batch. They save the Judge a search. */
    heights: P.struct({ published: P.optional(P.bool, size), anchored: P.optional(P.bool, size) }),
    /** The body of message 1, if the work asks for a certificate. */
    request: P.optional(P.bool, blob),
    /** The Provider's word that it invited this very key, which the recipient had announced. */
    announced: P.bool,
    /** For a collection: how the three exhibits divide, and what proves their parts. */
    shown: P.optional(P.bool, shownFiles),
  },
  320 * MOST,
);
export type Statement = Decoded<typeof STATEMENT>;

export async function* sealEvidence(
  sealingKey: Uint8Array,
  statement: Statement,
  read: (exhibit: Exhibit) => AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  async function* plain(): AsyncGenerator<Uint8Array> {
    yield framed(STATEMENT.encode(statement));
    for (const exhibit of EXHIBITS) yield* read(exhibit);
  }
  yield framed(HEADER.encode({}));
  yield* sealStream(sealingKey, plain());
}

/** @param store - Takes each exhibit to its end, and says how many bytes it had. */
export async function unsealEvidence(
  keys: SealingKeys,
  sealed: AsyncIterable<Uint8Array>,
  store: (exhibit: Exhibit, content: AsyncIterable<Uint8Array>) => Promise<number>,
): Promise<Statement> {
  const outer = new ByteReader(sealed);
  try {
    await readFramed(outer, HEADER, 'evidence');
    const reader = new ByteReader(unsealStream(keys, outer));
    const statement = await readFramed(reader, STATEMENT, 'evidence');
    for (const exhibit of EXHIBITS) {
      const length = statement.sizes[exhibit];
      if ((await store(exhibit, reader.pieces(length))) < length) throw new MalformedError('evidence', 'is cut short');
    }
    if ((await reader.take(1)).length > 0) throw new MalformedError('evidence', 'runs on past its end');
    return statement;
  } finally {
    await outer.close();
  }
}

/** The certificate with which the Buyer asked for this sale, if the work wants one. Throws if it is malformed. */
export function certificateIn({ manifest, request }: Statement): Uint8Array | undefined {
  return request && saleFormats(MANIFEST.decode(manifest)).request.decode(request).certificate;
}
