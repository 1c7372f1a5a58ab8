/** Everything that a party signs, as EIP-712 data bound to one chain and one registry. */
import { concat, keccak256, recoverAddress, Signature, TypedDataEncoder, type BaseWallet } from 'ethers';

export interface Domain {
  readonly name: string;
  readonly version: string;
  readonly chainId: number;
  readonly verifyingContract: string;
}

const TYPES = {
  Message: { work: 'bytes32', session: 'bytes32', step: 'uint8', body: 'bytes32' },
  Receipt: {
    work: 'bytes32',
    buyer: 'address',
    request: 'bytes32',
    decks: 'bytes32',
    picks: 'bytes32',
    halfwordPicks: 'bytes32',
    answers: 'bytes32',
  },
  Answer: { caseId: 'bytes32', sealedSeed: 'bytes32' },
  Acknowledgement: { caseId: 'bytes32', subject: 'string', content: 'bytes32' },
  Ruling: { caseId: 'bytes32', evidence: 'bytes32', batch: 'bytes32', record: 'bytes32' },
  Enrolment: { token: 'bytes32' },
  Identity: { email: 'string', key: 'address', time: 'uint64' },
  Access: { caseId: 'bytes32', subject: 'string' },
} as const;

export type Signed<Type extends keyof typeof TYPES> = {
  readonly [Field in keyof (typeof TYPES)[Type]]: (typeof TYPES)[Type][Field] extends `uint${number}` ? number : string;
};

/** Setting up an encoder and hashing a domain take several times as long as hashing a value. */
const encoders = new Map<keyof typeof TYPES, TypedDataEncoder>();
let lastDomain = { text: '', hash: '' };

export function digestOf<Type extends keyof typeof TYPES>(domain: Domain, kind: Type, value: Signed<Type>): string {
  const fields = Object.entries<string>(TYPES[kind]).map(([name, type]) => ({ name, type }));
  const encoder = encoders.get(kind) ?? TypedDataEncoder.from({ [kind]: fields });
  encoders.set(kind, encoder);
  const text = JSON.stringify(domain);
  if (lastDomain.text !== text) lastDomain = { text, hash: TypedDataEncoder.hashDomain(domain) };
  return keccak256(concat(['0x1901', lastDomain.hash, encoder.hash(value)]));
}

/** Deterministic (RFC 6979), so a repeated message is the same to the byte. */
export function sign(account: BaseWallet, digest: string): string {
  return account.signingKey.sign(digest).serialized;
}

/** Who signed, or nothing for a signature that is invalid or not in its one canonical form. */
export function signerOf(digest: string, signature: string): string | undefined {
  try {
    return Signature.from(signature).serialized === signature ? recoverAddress(digest, signature) : undefined;
  } catch {
    return undefined;
  }
}
