/** Bundled as the page is, so that a test can call the portable code inside a browser. */
import { makeVectors } from '../../scripts/vectors';
import { ByteReader } from '../../src/crypto/byte-reader';
import { sealingKeys, sealStream, unsealStream } from '../../src/crypto/sealing';
import { platform } from '../../src/platform';
import { loadSodium } from '../../src/platform/browser/sodium';
import { assemble } from '../../src/web/buyer/assembly/sound';
import { samples } from './samples';

const stream = (bytes: Uint8Array) => new Blob([bytes]).stream();
const whole = (pieces) => new ByteReader(pieces).take(Infinity);

/** Opens what Node sealed, and seals it again. */
async function reseal(hex: string) {
  const keys = sealingKeys(Buffer.alloc(32, 1));
  const opened = await whole(unsealStream(keys, new ByteReader(stream(Buffer.from(hex, 'hex')))));
  return (await whole(sealStream(keys.publicKey, stream(opened)))).toString('hex');
}

async function assembleSound(base: string, blocks: string[]) {
  const parts = { base: () => stream(Buffer.from(base, 'hex')), blocks: blocks.map((hex) => Buffer.from(hex, 'hex')) };
  return (await whole((await assemble(parts, () => undefined)).file.stream())).toString('hex');
}

Object.assign(globalThis, {
  probe: loadSodium().then(() => ({ makeVectors, reseal, assembleSound, samples: () => samples(platform) })),
});
