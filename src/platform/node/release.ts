/**
 * Frees a buffer now. Left to the collector, a stream's buffers each take fresh pages from the system, which costs
 * several times as much as enciphering them.
 */
import { MessageChannel, type MessagePort } from 'node:worker_threads';

let closed: MessagePort | undefined;

/** A message to a closed port is dropped, with whatever was transferred in it. */
export function release(bytes: Uint8Array): void {
  // A part of a larger buffer, such as Node's pool, is not the caller's to give up.
  if (bytes.length !== bytes.buffer.byteLength) return;
  if (!closed) (closed = new MessageChannel().port1).close();
  closed.postMessage(null, [bytes.buffer as ArrayBuffer]);
}
