/** The spreading sequence of direct-sequence spread spectrum: one secret bit a carrier, from a key stream. */
import { KeyStream } from '../../crypto/kdf';

export class SecretSigns {
  readonly #bits: Uint8Array;

  /** @param label - Part of the medium's frozen format: another label gives other signs. */
  constructor(key: Uint8Array, label: string, carriers: number) {
    this.#bits = new KeyStream(key, label).bytes(Math.ceil(carriers / 8));
  }

  /** 1 if version 1 raises this carrier and version 0 lowers it; 0 for the reverse. */
  at(carrier: number): number {
    return (this.#bits[carrier >>> 3] >> (carrier & 7)) & 1;
  }
}
