/** What every medium checks of a base and its blocks, which come from another party. */
import { ProtocolError, UnknownVersionError } from '../errors';

/** What tells one medium's base from another's. */
export interface BaseKind {
  /** What messages call the work, such as `picture`. */
  readonly noun: string;
  readonly magic: string;
  /**
   * The latest version; every earlier one is still read. It stands for the mark too: the Judge makes a work again, so
   * any change to either needs a new version.
   */
  readonly version: number;
}

export function malformedBase({ noun }: BaseKind, cause: string): ProtocolError {
  return new ProtocolError(`the ${noun}'s base is malformed: ${cause}`);
}

/** A base starts with its magic and a version byte. */
export function preambleOf(kind: BaseKind, version = kind.version): Buffer {
  return Buffer.concat([Buffer.from(kind.magic), Uint8Array.of(version)]);
}

/** Returns the base's version. */
export function checkPreamble(kind: BaseKind, head: Buffer): number {
  const at = kind.magic.length;
  if (head.length <= at || head.toString('latin1', 0, at) !== kind.magic) throw malformedBase(kind, 'wrong signature');
  if (head[at] < 1 || head[at] > kind.version) throw new UnknownVersionError(`${kind.noun}'s base`, head[at]);
  return head[at];
}

export function checkBlockCount({ noun }: BaseKind, blocks: readonly Uint8Array[], positions: number): void {
  if (blocks.length !== positions) throw new ProtocolError(`the ${noun} has ${positions} blocks, not ${blocks.length}`);
}

export function checkBlockLengths({ noun }: BaseKind, blocks: readonly Uint8Array[], bytes: number): void {
  const odd = blocks.find((block) => block.length !== bytes);
  if (odd) throw new ProtocolError(`a block of this ${noun} has ${bytes} bytes, not ${odd.length}`);
}
