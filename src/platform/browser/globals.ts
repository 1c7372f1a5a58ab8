/** What portable code takes as given, and some browser lacks. The bundler puts this `Buffer` in place of Node's. */
import { Buffer } from 'buffer';

type Untyped = (this: unknown, ...values: unknown[]) => unknown;

// The package reads both alphabets of base64, but does not know the second by name.
const { from, prototype } = Buffer as unknown as { from: Untyped; prototype: { toString: Untyped } };
const { toString } = prototype;
Object.assign(Buffer, {
  from: (value: unknown, second: unknown, third: unknown) =>
    from(value, second === 'base64url' ? 'base64' : second, third),
});
prototype.toString = function (encoding, ...range) {
  if (encoding !== 'base64url') return toString.call(this, encoding, ...range);
  const text = toString.call(this, 'base64', ...range) as string;
  return text.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
};

URL.parse ??= (url, base) => (URL.canParse(url, base) ? new URL(url, base) : null);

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
