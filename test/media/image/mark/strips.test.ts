import assert from 'node:assert/strict';
import { inflateRawSync } from 'node:zlib';
import { KeyStream } from '../../../../src/crypto/kdf';
import { StripCoder } from '../../../../src/media/image/mark/assembly/strip-coding';
import { secretBytes } from '../../../../src/media/image/mark/secret-bytes';
import { rowsOf, rowWriter } from '../../../../src/media/image/planar-rows';
import { blankRaster, channelsOf, coloursOf, type PixelFormat, type Raster } from '../../../../src/media/image/raster';
import { SplineGrid } from '../../../../src/media/signal/spline-grid';
import { tabulate } from '../../../../src/media/signal/vector';
import { seededRandom } from '../../../../src/tardos';

const NODES = { width: 8, height: 8 };

/** The format, one value at a time. The expansion is rounded plainly. */
function plainStrip(raster: Raster, grid: SplineGrid, nodes: Float32Array): Buffer {
  const { width, height, samples, depth } = raster;
  const [channels, lead] = [channelsOf(raster), raster.colour === 'grey' ? 0 : 1];
  const [lowBytes, rest]: number[][] = [[], []];
  const fit = new Float32Array(width);
  for (const channel of new Set([lead, ...Array(channels).keys()])) {
    let above = Array<number>(width).fill(0);
    for (let y = 0; y < height; y++) {
      grid.expand(nodes, y, fit);
      const row = above.map((_, x) => {
        const at = (y * width + x) * channels;
        if (channel === lead) return samples[at + lead] - Math.floor(fit[x] * (depth === 16 ? 257 : 1) + 0.5);
        return samples[at + channel] - (channel < coloursOf(raster) ? samples[at + lead] : 0);
      });
      for (let x = 0; x < width; x++) {
        const [left, corner] = x > 0 ? [row[x - 1], above[x - 1]] : [above[0], above[0]];
        const error = row[x] - [left, above[x], left + above[x] - corner].sort((a, b) => a - b)[1];
        let code = error < 0 ? -2 * error - 1 : 2 * error;
        if (depth === 16) {
          lowBytes.push(code & 255);
          code >>= 8;
        }
        rest.push(...(code < 255 ? [code] : [255, code & 255, code >> 8]));
      }
      above = row;
    }
  }
  return Buffer.from([...lowBytes, ...rest]);
}

describe("the strips of a picture's base", () => {
  const kinds = [
    ['grey', false],
    ['grey', true],
    ['rgb', false],
    ['rgb', true],
    ['cmyk', false],
  ] as const;
  for (const depth of [8, 16] as const) {
    for (const [rank, [colour, alpha]] of kinds.entries()) {
      const format: PixelFormat = { width: 48 + rank, height: 17 + rank, colour, alpha, depth };
      it(`hold ${depth}-bit ${colour}${alpha ? ' with alpha' : ''} as the format says, and give it back`, async () => {
        const random = seededRandom(rank);
        const raster = blankRaster(format);
        // Mostly quiet, with leaps that need an escape.
        raster.samples.set(raster.samples.map(() => random.below(2 ** depth / (random.below(40) ? 16 : 1))));
        const grid = new SplineGrid(format, NODES);
        // With nodes of zero, the coins decide nothing.
        const nodes = new Float32Array(64);
        const coder = new StripCoder(format, grid, nodes);
        const packed = inflateRawSync(await coder.pack(0, rowsOf(raster), (coins) => coins.fill(128)));
        assert.deepEqual(packed, plainStrip(raster, grid, nodes));

        nodes.set(tabulate(64, () => random.below(400) - 100));
        const strip = plainStrip(raster, grid, nodes);
        const restored = blankRaster(format);
        for (const wrong of [strip.subarray(0, -1), Buffer.concat([strip, Buffer.alloc(1)])]) {
          assert.equal(coder.unpack(0, wrong, assert.ifError), false);
        }
        assert.ok(coder.unpack(0, strip, rowWriter(restored)));
        assert.deepEqual(restored.samples, raster.samples);
      });
    }
  }

  it('are dithered by the bytes of a key stream, in pieces of any size', () => {
    const key = new Uint8Array(32).fill(3);
    const [draw, stream] = [secretBytes(key, 'label', 2), new KeyStream(key, 'label', 2)];
    for (const length of [5, 200_001, 0, 70_000]) {
      const drawn = Buffer.alloc(length, 1);
      draw(drawn);
      assert.ok(drawn.equals(stream.bytes(length)));
    }
  });
});
