import assert from 'node:assert/strict';
import { findTemplate } from '../../../src/media/align/find-template';
import { warp } from '../../../src/media/align/warp';
import { bestCombination } from '../../../src/media/signal/least-squares';
import { planeOf, type Plane, type Size } from '../../../src/media/signal/plane';
import { boxBlur, erode, gradients, momentRows, ringMeans } from '../../../src/media/signal/plane-filters';
import { shrink } from '../../../src/media/signal/plane-resize';
import { SplineGrid } from '../../../src/media/signal/spline-grid';
import { tabulate } from '../../../src/media/signal/vector';
import { seededRandom } from '../../../src/tardos';

function drawn(size: Size, valueAt: (x: number, y: number) => number): Plane {
  const { width, height } = size;
  return planeOf(
    size,
    tabulate(width * height, (i) => valueAt(i % width, Math.floor(i / width))),
  );
}

function noise(size: Size, seed = 1): Plane {
  const random = seededRandom(seed);
  return drawn(size, () => 255 * random.uniform());
}

function pixel({ width, height, data }: Plane, x: number, y: number): number {
  return data[Math.max(0, Math.min(height - 1, y)) * width + Math.max(0, Math.min(width - 1, x))];
}

function square(plane: Plane, x: number, y: number, radius: number): number[] {
  const steps = Array.from({ length: 2 * radius + 1 }, (_, k) => k - radius);
  return steps.flatMap((dy) => steps.map((dx) => pixel(plane, x + dx, y + dy)));
}

const mean = (values: number[]): number => values.reduce((a, b) => a + b) / values.length;

function assertNear(found: Float32Array, wanted: Float32Array, tolerance = 1e-3): void {
  assert.equal(found.length, wanted.length);
  const at = found.findIndex((value, i) => !(Math.abs(value - wanted[i]) <= tolerance));
  assert.equal(at, -1, `entry ${at} is ${found[at]}, not ${wanted[at]}`);
}

describe('the kernels for planes', () => {
  // They share a memory, and what one leaves there must not reach the next.
  beforeEach(() => boxBlur(planeOf({ width: 300, height: 300 }, new Float32Array(90_000).fill(NaN)), 1));

  for (const [width, height] of [
    [1, 1],
    [19, 1],
    [3, 7],
    [37, 22],
  ]) {
    it(`filter ${width}×${height} as the formulas do`, () => {
      const plane = noise({ width, height });
      const each = (valueAt: (x: number, y: number) => number): Float32Array => drawn(plane, valueAt).data;
      for (const radius of [1, 6]) {
        assertNear(
          boxBlur(plane, radius).data,
          each((x, y) => mean(square(plane, x, y, radius))),
        );
      }
      assertNear(
        erode(plane).data,
        each((x, y) => Math.min(...square(plane, x, y, 1))),
        0,
      );
      assertNear(
        gradients(plane)[1],
        each((x, y) => (pixel(plane, x, y + 1) - pixel(plane, x, y - 1)) / 2),
      );
      assertNear(
        ringMeans(plane)[0],
        each((x, y) => mean(square(plane, x, y, 1).filter((_, k) => k % 2))),
      );
      const [momentsAt, around] = [momentRows(plane, 2), (x: number, y: number) => square(plane, x, y, 2)];
      const variances = each((x, y) => mean(around(x, y).map((value) => value ** 2)) - mean(around(x, y)) ** 2);
      assertNear(
        each((x, y) => momentsAt(y).variances[x]),
        variances,
        0.05,
      );
      assertNear(warp(plane, [1, 0, 0, 0, 1, 0, 0, 0, 1], plane, { sharp: true }).data, plane.data, 0.01);
    });
  }

  it('give a flat place no variance at all', () => {
    const flat = drawn({ width: 9, height: 9 }, () => 231.417);
    assert.deepEqual([...momentRows(flat, 2)(4).variances], Array(9).fill(0));
  });

  it('shrink by areas, and share a pixel between two cells', () => {
    const plane = noise({ width: 15, height: 9 });
    const doubled = (x: number, y: number): number => pixel(plane, x >> 1, y >> 1);
    const cell = (x: number, y: number): number[] =>
      Array.from({ length: 9 }, (_, k) => doubled(3 * x + (k % 3), 3 * y + Math.floor(k / 3)));
    const size = { width: 10, height: 6 };
    assertNear(shrink(plane, size).data, drawn(size, (x, y) => mean(cell(x, y))).data);
  });

  it('fit the very nodes that were expanded', () => {
    const [pixels, nodes] = [planeOf({ width: 45, height: 31 }), noise({ width: 13, height: 9 })];
    const grid = new SplineGrid(pixels, nodes);
    for (let y = 0; y < pixels.height; y++) grid.expand(nodes.data, y, pixels.data.subarray(y * pixels.width));
    assertNear(grid.fitPlane(pixels.data), nodes.data);
  });

  it('warp a parabola exactly with the cubic, and mark what lies outside', () => {
    const size = { width: 21, height: 20 };
    const parabola = (x: number, y: number): number => (x * x) / 4 + x * y;
    const moved = warp(drawn(size, parabola), [1, 0, 6.5 / 21, 0, 1, 0.05, 0, 0, 1], size, { sharp: true });
    assert.ok(Math.abs(pixel(moved, 5, 7) - parabola(8.25, 7.5)) < 1e-3);
    assert.deepEqual([...moved.inside.subarray(16, 21)], [1, 1, 0, 0, 0]);
    assert.ok(warp(drawn(size, parabola), Array<number>(9).fill(NaN), size).data.every(Number.isFinite));
  });

  it('regress on the entries that have weight, with a column given twice', () => {
    const size = { width: 201, height: 101 };
    const [a, b] = [noise(size, 1).data, noise(size, 2).data];
    const wanted = tabulate(a.length, (i) => 2 * a[i] - b[i] / 2);
    // Every weight falls on the stride, which gives the most samples.
    const weights = tabulate(a.length, (i) => Number(i % 3 === 0));
    assertNear(
      bestCombination(
        [a, b, a],
        wanted.map((value, i) => (weights[i] ? value : 999)),
        weights,
      ),
      wanted,
    );
  });

  it('find a template in the last place that it fits', () => {
    const whole = drawn({ width: 43, height: 20 }, (x, y) => Math.sin(x * x + 7 * y * y));
    const part = drawn({ width: 9, height: 6 }, (x, y) => 3 * pixel(whole, x + 34, y + 14));
    const { left, top, score } = findTemplate(whole, part);
    assert.deepEqual([left, top, score.toFixed(4)], [34, 14, '1.0000']);
    assert.equal(findTemplate(part, whole).score, 0);
  });
});
