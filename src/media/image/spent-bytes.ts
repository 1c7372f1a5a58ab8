/**
 * Frees a buffer at once. Left to the garbage collector, each of a picture's many strips and draws takes fresh pages
 * from the system, and those cost more than the work that is done in them.
 */

/** A smaller array may be part of Node's pool, and is not worth freeing. */
const LEAST_BYTES = 1 << 16;

let closed: InstanceType<typeof MessageChannel>['port1'] | undefined;

/** The buffer under `bytes` must have no other user. What is transferred to a closed port is dropped. */
export function discard(bytes: Uint8Array): void {
  if (bytes.length < Math.max(LEAST_BYTES, Buffer.poolSize)) return;
  if (!closed) {
    closed = new MessageChannel().port1;
    closed.close();
  }
  closed.postMessage(null, [bytes.buffer as ArrayBuffer]);
}
