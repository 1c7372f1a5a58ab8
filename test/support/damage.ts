/** Damaged input for seeded property tests. */
import { expect } from 'chai';
import fc from 'fast-check';
import { CardmarkError } from '../../src/errors';

/** Cuts, lengthens and overwrites. A run of 0xff makes any count or length that it lands on enormous. */
export function damaged(whole: Buffer) {
  const place = fc.oneof(fc.nat(Math.min(whole.length - 1, 120)), fc.nat(whole.length - 1));
  const patch = fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 4 }),
    fc.constant(Uint8Array.of(0xff, 0xff, 0xff, 0xff)),
  );
  return fc.oneof(
    place.map((at) => whole.subarray(0, at)),
    patch.map((more) => Buffer.concat([whole, more])),
    fc
      .tuple(place, patch)
      .map(([at, over]) => Buffer.concat([whole.subarray(0, at), over, whole.subarray(at + over.length)])),
  );
}

/** `read` may accept damaged bytes, but may fail only with one of our errors, and must not swell. */
export async function fuzz(whole: Buffer, read: (input: Buffer) => unknown) {
  await read(whole);
  let refused = 0;
  const holds = fc.asyncProperty(damaged(whole), async (input) => {
    const before = process.memoryUsage.rss();
    const { arrayBuffers } = process.memoryUsage();
    try {
      await read(input);
    } catch (error) {
      if (!(error instanceof CardmarkError)) throw error;
      refused++;
    }
    expect(Math.max(process.memoryUsage.rss() - before, process.memoryUsage().arrayBuffers - arrayBuffers)).to.be.below(
      64 * 2 ** 20,
    );
  });
  await fc.assert(holds, { seed: 4, numRuns: 150 });
  expect(refused).to.be.above(30);
}

const PIECES = [
  ...'"\'<>()[]{}@%:;,./\\|#?& \t\r\n\0-09é\ud800',
  '',
  '::',
  '..',
  '%zz',
  '9'.repeat(30),
  'a'.repeat(300),
];

/** Puts syntax in, and cuts pieces out. */
export function damagedText(...wholes: string[]) {
  const edit = fc.tuple(fc.nat(), fc.nat(4), fc.constantFrom(...PIECES));
  return fc.tuple(fc.constantFrom(...wholes), fc.array(edit, { minLength: 1, maxLength: 3 })).map(([whole, edits]) =>
    edits.reduce((text, [place, cut, piece]) => {
      const at = place % (text.length + 1);
      return text.slice(0, at) + piece + text.slice(at + cut);
    }, whole),
  );
}

const ODD = [undefined, null, true, 0, -1, 0.5, 2 ** 53, 1e300, '', '0x', `0x${'f'.repeat(64)}`, [], [null], {}];

function pathsIn(value: unknown): string[][] {
  const members = typeof value === 'object' && value ? Object.entries(value) : [];
  return [[], ...members.flatMap(([key, member]) => pathsIn(member).map((path) => [key, ...path]))];
}

function changedAt(value, [key, ...rest]: string[], change: (old: unknown) => unknown) {
  if (key === undefined) return change(value);
  return Object.assign(Array.isArray(value) ? [...value] : { ...value }, {
    [key]: changedAt(value[key], rest, change),
  });
}

/** A function that damages one part of any JSON value: it goes, turns into something else or, if text, is altered. */
export const jsonDamage = fc
  .tuple(
    fc.nat(),
    fc.constantFrom(...ODD),
    fc.option(fc.tuple(fc.nat(), fc.constantFrom('0', 'f', ...PIECES)), { freq: 2 }),
  )
  .map(([place, odd, edit]) => (whole: unknown) => {
    const paths = pathsIn(whole);
    return changedAt(whole, paths[place % paths.length], (old) => {
      if (typeof old !== 'string' || !edit) return odd;
      const at = edit[0] % (old.length + 1);
      return old.slice(0, at) + edit[1] + old.slice(at + 1);
    });
  });

/** Each input is taken, or refused in one line of our own, and both must happen. */
export async function takesOrRefuses<T>(inputs: fc.Arbitrary<T>, use: (input: T) => unknown, numRuns = 300) {
  const outcomes = new Set<string>();
  const property = fc.asyncProperty(inputs, async (input) => {
    try {
      await use(input);
      outcomes.add('taken');
    } catch (error) {
      if (!(error instanceof CardmarkError)) throw error;
      expect(error.message).not.to.match(/[\r\n]/);
      outcomes.add('refused');
    }
  });
  await fc.assert(property, { seed: 1, numRuns });
  expect([...outcomes]).to.have.members(['taken', 'refused']);
}
