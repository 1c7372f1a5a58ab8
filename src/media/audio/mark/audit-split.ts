/**
 * Checks a Provider's base and blocks against the original. Nothing is compared bit for bit but what the key alone
 * fixes: machines round differently, and versions of ffmpeg differ in how much of a lossy file's padding they drop.
 */
import { ProtocolError } from '../../../errors';
import type { BlockPair, Marking } from '../../medium';
import { Correlator } from '../../signal/waveform/cross-correlation';
import { loudnessOf, mix } from '../../signal/waveform/sample-sums';
import { reusedFloats } from '../../signal/waveform/workspace';
import { excerpt, inStep, recut, type Sound } from '../sound-stream';
import { stepsOf, type Recording } from '../source-info';
import { downmix } from '../speakers';
import { analyseSound, type SoundAnalysis } from './analyse-sound';
import { openBase, type StoredBase } from './assembly/base-format';
import { makeBlocks, placeBlocks } from './assembly/block-format';
import { directionOf, turnsOf } from './assembly/cell-direction';
import * as grid from './assembly/chip-grid';
import type { Shaping } from './assembly/chip-grid';
import { drawSigns, type ChipLayout } from './assembly/chip-layout';
import { addChips } from './assembly/restore-samples';

const { ANGLES, BANDS, CHIPS, hopAt, TOP_FREQUENCY, UNMARKED } = grid;

/** The most padding, in samples, on which two decoders of a lossy file may disagree. */
const MOST_PADDING = 8192;
/** For a lossless original: the error allowed in a sample, in steps. */
const ROUNDING = 2;
/** For a lossy one, whose decoder may make up noise of its own: the error allowed, as a share of the energy. */
const DECODING = 0.01;
/** The share of cells that may be shaped otherwise than here, and of chips that may be marked otherwise. */
const UNLIKE = { lossless: 0.02, lossy: 0.25 };
/** The cosine between two directions that count as one: an angle may round to the next step. */
const SAME_WAY = Math.cos((1.5 * Math.PI) / ANGLES);

/** The lower step of every chip, if each pair of blocks is what the key makes of those steps. */
function stepsIn(layout: ChipLayout, blocks: readonly BlockPair[], marking: Marking): Int8Array | undefined {
  if (blocks.some(([zero, one]) => zero.length !== one.length)) return undefined;
  const [steps, others] = [0, 1].map((version) =>
    placeBlocks(
      layout,
      blocks.map((pair) => pair[version]),
    ),
  );
  for (let chip = 0; chip < steps.length; chip++) {
    // The lesser, with no branch: which one it is, is a coin's toss.
    const less = others[chip] - steps[chip];
    steps[chip] += less & (less >> 31);
  }
  const expected = makeBlocks(layout, steps, drawSigns(marking.key, layout.frames), marking);
  const same = expected.every((pair, i) => pair.every((block, bit) => Buffer.compare(block, blocks[i][bit]) === 0));
  return same ? steps : undefined;
}

async function soundsAgree(given: Sound, own: Sound, length: number, { source }: Recording): Promise<boolean> {
  let [energy, error, worst] = [0, 0, 0];
  const spare = reusedFloats();
  // One sample more, so that the base is read to its very end.
  for await (const [a, b] of inStep([given, own], length + 1)) {
    a.forEach((samples, channel) => {
      const [missed] = loudnessOf(mix(samples, -1, b[channel], spare(samples.length)));
      [error, worst] = [error + missed.energy, Math.max(worst, missed.peak)];
      if (source.lossy) energy += loudnessOf(b[channel])[0].energy;
    });
  }
  return worst <= ROUNDING / stepsOf(source.encoding) || (source.lossy && error <= DECODING * energy);
}

/** How many samples later our decoding of the original is than the Provider's. */
async function shiftOf(given: Sound, own: Sound, analysis: SoundAnalysis): Promise<number> {
  const size = 8 * MOST_PADDING;
  const frames = size / hopAt(analysis.rate);
  let [from, best] = [0, -1];
  for (let frame = 0; frame < analysis.frames; frame += frames) {
    const strength = analysis.strengths.subarray(frame, frame + frames).reduce((sum, one) => sum + one, 0);
    if (strength > best) [from, best] = [frame * hopAt(analysis.rate), strength];
  }
  const windows: Float32Array[] = [];
  for (const sound of [given, own]) {
    for await (const piece of recut(excerpt(sound, from, size).pieces(), size)) {
      const [left, right] = downmix(piece);
      windows.push(left.map((sample, i) => sample + analysis.sign * (right?.[i] ?? 0)));
    }
  }
  const correlator = new Correlator(size, TOP_FREQUENCY);
  correlator.compare(windows[0], windows[1]);
  return Math.round(correlator.peak(MOST_PADDING).lag);
}

function shapedAlike(given: Shaping, steps: Int8Array, analysis: SoundAnalysis, allowed: number): boolean {
  const frames = Math.min(analysis.frames, steps.length / CHIPS);
  const turns = turnsOf(analysis.pans.length);
  const [theirs, ours] = [0, 1].map(() => new Float64Array(turns + 1));
  let [marked, unlike] = [0, 0];
  for (let cell = 0; cell < frames * BANDS; cell++) {
    if (given.levels[cell] === 0 && analysis.levels[cell] === 0) continue;
    marked++;
    let same = given.levels[cell] === analysis.levels[cell];
    for (let i = cell * turns; same && i < (cell + 1) * turns; i++) same = given.angles[i] === analysis.angles[i];
    if (same) continue;
    directionOf(given.angles, cell, theirs);
    directionOf(analysis.angles, cell, ours);
    let cosine = 0;
    for (let i = 0; i < ours.length; i++) cosine += theirs[i] * ours[i];
    // A level that falls on a boundary may round either way, but few do.
    if (given.levels[cell] !== analysis.levels[cell] || Math.abs(cosine) < SAME_WAY) unlike++;
  }
  let lost = 0;
  for (let chip = 0; chip < frames * CHIPS; chip++) {
    if ((steps[chip] === UNMARKED) !== (analysis.steps[chip] === UNMARKED)) lost++;
  }
  return unlike <= allowed * marked && lost / CHIPS <= (allowed * marked) / BANDS;
}

async function check(
  recording: Recording,
  analysis: SoundAnalysis,
  marking: Marking,
  stored: StoredBase,
  blocks: readonly BlockPair[],
): Promise<SoundAnalysis | undefined> {
  const { lossy, encoding } = recording.source;
  if (blocks.length !== marking.positions) return undefined;
  const base = await openBase(
    stored,
    blocks.map(([zero]) => zero),
  );
  const { rate, channels, length, source } = base.header;
  if (base.version !== marking.version) return undefined;
  if (rate !== recording.rate || channels !== recording.channels) return undefined;
  if (stepsOf(source.encoding) < stepsOf(encoding)) return undefined;
  if (Math.abs(length - analysis.length) > (lossy ? 2 * MOST_PADDING : 0)) return undefined;
  const steps = stepsIn(base.layout, blocks, marking);
  if (!steps) return undefined;

  const cells = base.layout.frames * BANDS;
  const turns = turnsOf(channels);
  const shaping = { levels: new Uint8Array(cells), angles: new Uint8Array(cells * turns) };
  const given = addChips(base, steps, 0.5, ({ levels, angles }, firstCell) => {
    shaping.levels.set(levels, Math.min(firstCell, cells));
    shaping.angles.set(angles, turns * Math.min(firstCell, cells));
  });
  const shift = lossy ? await shiftOf(given, recording, analysis) : 0;
  const own = excerpt(recording, shift, length);
  // Samples that only the Provider's decoder kept are left out.
  const heard = excerpt(excerpt(given, Math.max(0, -shift), length), Math.min(0, shift), analysis.length - shift);
  if (!(await soundsAgree(lossy ? heard : given, own, length, recording))) return undefined;
  const theirs = shift === 0 && length === analysis.length ? analysis : await analyseSound(own, recording.source);
  return shapedAlike(shaping, steps, theirs, lossy ? UNLIKE.lossy : UNLIKE.lossless) ? theirs : undefined;
}

/** If the split is honest, the analysis of the original as the Provider's decoder cut it. */
export async function auditSplit(
  recording: Recording,
  analysis: SoundAnalysis,
  marking: Marking,
  stored: StoredBase,
  blocks: readonly BlockPair[],
): Promise<SoundAnalysis | undefined> {
  try {
    return await check(recording, analysis, marking, stored, blocks);
  } catch (error) {
    // Trouble with our own files or tools is no fault of the Provider's, and is passed on.
    if (error instanceof ProtocolError) return undefined;
    throw error;
  }
}
