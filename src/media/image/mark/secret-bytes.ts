/** The bytes of a `KeyStream`, by the megabyte: they are written to the caller's array, and leave no garbage. */
import { derive, oneTimeCipher } from '../../../crypto/kdf';
import { platform } from '../../../platform';

/** Returns a function that fills an array with the stream's next bytes. */
export function secretBytes(key: Uint8Array, label: string, index = 0): (out: Uint8Array) => void {
  const cipher = oneTimeCipher(derive(key, label, index));
  return (out) => {
    const drawn = cipher.update(out.fill(0));
    out.set(drawn);
    if (out.length > 0) platform.release(drawn);
  };
}
