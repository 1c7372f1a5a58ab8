/** The signed envelope around every message of a sale. */
import type { BaseWallet } from 'ethers';
import { fromHex, toHex, view } from '../../crypto/bytes';
import { hash, uint32 } from '../../crypto/hash';
import { ProtocolError } from '../../errors';
import { versioned, type Format, type Version } from '../format';
import type { Manifest } from '../manifest';
import { digestOf, sign, signerOf, type Domain } from '../signing';
import { saleFormats, STEP, type Bodies, type SaleFormats, type Step } from './messages';

const LENGTH_BYTES = 4;
const SIGNATURE_BYTES = 65;

/** The body behind its length, then the signature. */
function envelope(bodyBytes: number, version: Version): Format<{ body: Uint8Array; signature: string }> {
  return versioned(
    'message',
    bodyBytes,
    {
      write: ({ body, signature }) => [uint32(body.length), body, fromHex(signature)],
      read(bytes) {
        const end = bytes.length - SIGNATURE_BYTES;
        if (end < LENGTH_BYTES || view(bytes).readUInt32BE() !== end - LENGTH_BYTES) return undefined;
        return { body: bytes.subarray(LENGTH_BYTES, end), signature: toHex(bytes.subarray(end)) };
      },
    },
    version,
  );
}

/** The public name of an invitation. It does not give away the token. */
export function sessionOf(token: Uint8Array): string {
  return toHex(hash('session', token));
}

export function bodyHash(body: Uint8Array): string {
  return toHex(hash('message', body));
}

export interface Opened<Name extends Step> {
  readonly body: Bodies[Name];
  readonly hash: string;
  readonly signature: string;
}

/** Writes and reads the messages of one sale. A signature holds for one step of one sale of one work on one chain. */
export class Conversation {
  readonly formats: SaleFormats;

  constructor(
    readonly domain: Domain,
    readonly work: string,
    readonly session: string,
    readonly manifest: Manifest,
  ) {
    this.formats = saleFormats(manifest);
  }

  maxBytes(step: Step): number {
    return this.#envelope(step).maxBytes;
  }

  write<Name extends Step>(step: Name, value: Bodies[Name], account: BaseWallet): { bytes: Buffer; hash: string } {
    const body = this.formats[step].encode(value);
    const hashed = bodyHash(body);
    const bytes = this.#envelope(step).encode({ body, signature: sign(account, this.#digest(step, hashed)) });
    return { bytes, hash: hashed };
  }

  /** Decodes a message without asking who signed it. */
  open<Name extends Step>(step: Name, bytes: Uint8Array): Opened<Name> {
    const { body, signature } = this.#envelope(step).decode(bytes);
    return { body: this.formats[step].decode(body), hash: bodyHash(body), signature };
  }

  checkSender(step: Step, message: Opened<Step>, sender: string): void {
    if (signerOf(this.#digest(step, message.hash), message.signature) !== sender) {
      throw new ProtocolError(`message ${STEP[step]} is not signed by ${sender} for this sale`);
    }
  }

  #envelope(step: Step): ReturnType<typeof envelope> {
    return envelope(this.formats[step].maxBytes, this.manifest.version);
  }

  #digest(step: Step, body: string): string {
    return digestOf(this.domain, 'Message', { work: this.work, session: this.session, step: STEP[step], body });
  }
}
