/** What portable code takes as given, and some browser lacks. The bundler puts this `Buffer` in place of Node's. */
import { Buffer } from 'buffer';

if (!Object.hasOwn(URL, 'parse')) URL.parse = (url, base) => (URL.canParse(url, base) ? new URL(url, base) : null);

if (!(Symbol.asyncIterator in ReadableStream.prototype)) {
  Object.assign(ReadableStream.prototype, {
    async *[Symbol.asyncIterator](this: ReadableStream<unknown>) {
      const reader = this.getReader();
      try {
        for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
      } finally {
        await reader.cancel().catch(() => undefined);
      }
    },
  });
}

export { Buffer };
