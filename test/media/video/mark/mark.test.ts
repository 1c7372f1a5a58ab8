import { expect } from 'chai';
import type { BlockPair } from '../../../../src/media/medium';
import { leftAfterFilling, spectrumOf } from '../../../../src/media/image/mark/hostile-capacity';
import { planeOf } from '../../../../src/media/signal/plane';
import { shrink } from '../../../../src/media/signal/plane-resize';
import { dot, plus, tabulate } from '../../../../src/media/signal/vector';
import { subbandsOf, transformWavelets } from '../../../../src/media/signal/wavelet';
import { coefficientsOf } from '../../../../src/media/video/mark/assembly/base-format';
import { STEP } from '../../../../src/media/video/mark/assembly/node-spectrum';
import { backdropMaker } from '../../../../src/media/video/mark/assembly/restore-frames';
import { blocksMatch } from '../../../../src/media/video/mark/audit-split';
import { drawMark, type SegmentMark } from '../../../../src/media/video/mark/draw-mark';
import { nodeFitter } from '../../../../src/media/video/mark/fit-nodes';
import { makeBlocks } from '../../../../src/media/video/mark/make-blocks';
import { PARTS } from '../../../../src/media/video/mark/shape-mark';
import { surveyOf } from '../../../../src/media/video/mark/survey-capacity';
import { detectMark } from '../../../../src/media/video/read/detect-mark';
import { drawBiases, drawFingerprint, seededRandom } from '../../../../src/tardos';
import { BASE, HEADER, KEY, measure, pictures } from '../synthetic';

const { nodes: grid, owners } = BASE;
const { positions } = HEADER;
const frames = pictures();
const segments = measure(frames);
const marks = Array.from(drawMark(segments, KEY), (mark) => structuredClone(mark));
const rms = (values: Float32Array) => Math.sqrt(dot(values, values) / values.length);

/** In levels, above those of nodes that are all zero. */
function expanded(nodes: ArrayLike<number>) {
  const backdrop = new Uint16Array(HEADER.width * HEADER.height);
  backdropMaker(HEADER, grid)(nodes, backdrop);
  return tabulate(backdrop.length, (i) => STEP * (backdrop[i] - 256));
}

const synthesis = (coefficients: ArrayLike<number>) =>
  transformWavelets(planeOf(grid, Float32Array.from(coefficients)), 'inverse');

/** Smooth ground with a few discs on it. */
const discs = planeOf(
  HEADER,
  tabulate(HEADER.width * HEADER.height, (i) => {
    const [x, y] = [i % HEADER.width, Math.floor(i / HEADER.width)];
    return 70 + 0.3 * x + 0.2 * y + 9 * Math.sin(x / 5) + (Math.hypot((x % 100) - 50, y - 60) < 28 ? 90 : 0);
  }),
);

describe("a video's mark", () => {
  /** Of the two finest scales: a coarser wavelet reaches across the frame. */
  const fine = subbandsOf(grid)
    .slice(0, 6)
    .flatMap(({ places }) => [...places]);
  const part = ({ pattern }: SegmentMark, from: number, to: number) =>
    Float32Array.from(
      fine.filter((i) => i % grid.width >= from * grid.width && i % grid.width < to * grid.width),
      (i) => pattern[i],
    );

  it('keeps 42 dB in every segment', () => {
    for (const { pattern } of marks)
      expect(20 * Math.log10(255 / rms(expanded(synthesis(pattern))))).to.be.within(42, 45);
  });

  it('stands still where the picture does, and is fresh where that changes', () => {
    const [still, moving] = [
      [0, 0.25],
      [0.6, 1],
    ].map(([from, to]) => marks.map((mark) => part(mark, from, to)));
    for (let i = 1; i < marks.length; i++) {
      expect(still[i]).to.deep.equal(still[0]);
      expect(Math.abs(dot(moving[i], moving[i - 1]) / dot(moving[i], moving[i]))).to.be.below(0.12);
    }
  });

  it('keeps several times more against water-filling than an even mark of the same power', () => {
    const [{ coefficients, amplitudes }] = measure([discs]);
    const shaped = tabulate(amplitudes.length, (i) => amplitudes[i] / PARTS);
    const spectrum = spectrumOf(
      planeOf(
        grid,
        synthesis(coefficients).map((steps) => STEP * steps),
      ),
      shaped,
    );
    const [own, even] = [shaped, shaped.slice().fill(rms(shaped))].map((amplitude) =>
      leftAfterFilling({ ...spectrum, amplitude }),
    );
    expect(own).to.be.above(3 * even);
  });

  it('warns of a video that has too little detail for that', () => {
    const [smooth, busy] = [measure([discs]), segments].map((some) => surveyOf(HEADER, grid, some, 0).warnings);
    expect([smooth!.join(), busy]).to.satisfy(([text, none]) => /little detail/.test(text) && none.length === 0);
  });

  it('leaves black bars black', () => {
    const bar = 24 * HEADER.width;
    const boxed = planeOf(HEADER, frames[0].data.slice().fill(16, 0, bar).fill(16, -bar));
    const [{ pattern }] = drawMark(measure([boxed]), KEY);
    const mark = expanded(synthesis(pattern));
    expect(Math.max(...mark.subarray(0, bar).map(Math.abs))).to.be.at.most(1);
    expect(rms(mark.subarray(bar, -bar))).to.be.above(1);
  });

  it('leaves the remainder as it is, so that the base holds nothing that a copy does not', () => {
    const fit = nodeFitter(HEADER, grid);
    const remainderOf = (frame: Float32Array) => {
      const nodes = fit(shrink(planeOf(HEADER, frame), grid).data);
      return plus(frame, expanded(nodes.map((level) => level / STEP)), -1);
    };
    const copy = plus(frames[0].data, expanded(synthesis(marks[0].pattern)));
    // Backdrops are rounded to half levels, which alone makes 0.25. Taking the cells' means for nodes makes 0.55.
    expect(rms(plus(remainderOf(copy), remainderOf(frames[0].data), -1))).to.be.below(0.3);
  });
});

describe("the audit of a video's blocks", () => {
  const passes = (blocks: readonly BlockPair[]) => {
    const [zeros, ones] = [0, 1].map((bit) =>
      coefficientsOf(
        BASE,
        blocks.map((pair) => pair[bit]),
      ),
    );
    return blocksMatch(drawMark(segments, KEY), zeros, ones, BASE);
  };
  const honest = makeBlocks(marks, owners, positions);
  const changed = (change: (steps: number, node: number, segment: number) => number) =>
    makeBlocks(
      marks.map((mark, segment) => ({
        ...mark,
        pattern: mark.pattern.map((steps, node) => change(steps, node, segment)),
      })),
      owners,
      positions,
    );

  it('allows for a scaler that rounds otherwise', () => {
    const random = seededRandom(1);
    const other = makeBlocks(
      drawMark(
        measure(frames, () => 2 * random.uniform() - 0.7),
        KEY,
      ),
      owners,
      positions,
    );
    expect(other).not.to.deep.equal(honest);
    expect([passes(honest), passes(other)]).to.deep.equal([true, true]);
  });

  it('catches one position whose versions are swapped, alike, or made under another key', () => {
    const foreign = makeBlocks(drawMark(segments, Buffer.alloc(32)), owners, positions);
    const [zero, one] = honest[17];
    for (const pair of [[one, zero] as const, [zero, zero] as const, foreign[17]]) {
      expect(passes(honest.with(17, pair))).to.equal(false);
    }
  });

  it('catches a sign planted at one coefficient of one segment, and a position that is made louder', () => {
    expect(passes(changed((steps, node, segment) => (node === 500 && segment === 3 ? steps + 6 : steps)))).to.equal(
      false,
    );
    expect(passes(changed((steps, node) => (owners[node] === 17 ? 1.6 * steps : steps)))).to.equal(false);
  });
});

describe("the detector of a video's mark", () => {
  const random = seededRandom(2);
  const biases = drawBiases({ positions, cards: 20 }, random);
  const bits = drawFingerprint(biases, random);
  const ones = new Float32Array(owners.length).fill(1);
  const finest = new Set(
    subbandsOf(grid)
      .slice(0, 3)
      .flatMap(({ places }) => [...places]),
  );

  /** The noise is the same in every segment, as a still scene's is. */
  function detect(gainAt: (place: number) => number) {
    const noise = ones.map(() => 4 * (random.uniform() - 0.5));
    const observations = marks.map(({ pattern, centres }) => {
      const [template, host] = [pattern, centres].map((steps) => tabulate(owners.length, (i) => STEP * steps[i]));
      const values = template.map((level, i) => gainAt(i) * level * (2 * bits[owners[i]] - 1) + noise[i]);
      return { values, template, host, leak: plus(host, values), gains: ones, novelty: ones };
    });
    return detectMark(observations, grid, { owners, positions, biases });
  }

  it('reads a mark that is upright, inverted, or inverted at the finest scale alone', () => {
    for (const gainAt of [() => 1, () => -1, (place: number) => (finest.has(place) ? -1 : 1)]) {
      const { values } = detect(gainAt)!;
      expect(bits.filter((bit, i) => Number(values[i] > 0) === bit).length).to.be.above(0.97 * positions);
    }
  });

  it('does not take noise that repeats for a mark', () => {
    for (let trial = 0; trial < 10; trial++) expect(detect(() => 0)).to.equal(undefined);
  });
});
