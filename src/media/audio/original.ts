/** An unmarked recording: split into base and blocks, checked against a split, or compared with a leak. */
import type { BlockPair, Marking, Original, Reading, Survey } from '../medium';
import { baseFile, writeBaseFile } from './files/base-file';
import { openRecording } from './files/decode';
import { analyseSound, type SoundAnalysis } from './mark/analyse-sound';
import { baseKeyOf, makeBlocks } from './mark/assembly/block-format';
import { ChipLayout, drawSigns } from './mark/assembly/chip-layout';
import { auditSplit } from './mark/audit-split';
import { subtractChips } from './mark/subtract-chips';
import { surveyOf } from './mark/survey-capacity';
import type { Pattern } from './read/detect-mark';
import { leaningsOf } from './read/leanings';
import { readLeak } from './read/read-leak';
import { AudioError, MAX_SAMPLE } from './sound-stream';
import { inVersion1, type Recording } from './source-info';

function patternOf({ frames }: SoundAnalysis, { key, positions, biases }: Marking): Pattern {
  if (!Number.isInteger(positions) || positions < 1) throw new AudioError(`a code cannot have ${positions} positions`);
  return {
    layout: new ChipLayout(frames, positions),
    signs: drawSigns(key, frames),
    leanings: biases && leaningsOf(biases),
  };
}

class OriginalAudio implements Original {
  readonly #recording: Recording;
  readonly #analysis: SoundAnalysis;
  /**
   * The analysis that `read` uses. If an audit finds that the Provider's ffmpeg started a lossy original a few samples
   * earlier or later than ours, the mark lies on the Provider's frames, and those are the ones to read.
   */
  #marked: SoundAnalysis;

  constructor(recording: Recording, analysis: SoundAnalysis) {
    this.#recording = recording;
    this.#analysis = this.#marked = analysis;
  }

  survey(): Promise<Survey> {
    return Promise.resolve(surveyOf(this.#recording, this.#analysis));
  }

  async split(marking: Marking, basePath: string): Promise<BlockPair[]> {
    const [recording, analysis, { positions, version }] = [this.#recording, this.#analysis, marking];
    const survey = await this.survey();
    if (positions > survey.maxPositions) {
      throw new AudioError(
        `this recording has room for ${survey.maxPositions} positions, not ${positions}: that takes ${survey.wouldFit(positions, 0)}`,
      );
    }
    const { layout, signs } = patternOf(analysis, marking);
    const blocks = makeBlocks(layout, analysis.steps, signs, marking);
    const { rate, channels } = recording;
    const source = version === 1 ? inVersion1(recording.source) : recording.source;
    const header = { rate, channels, length: analysis.length, positions, peak: analysis.peak, source };
    const key = baseKeyOf(blocks.map(([zero]) => zero));
    await writeBaseFile(basePath, subtractChips(recording, analysis, header, key, version));
    return blocks;
  }

  async matches(marking: Marking, basePath: string, blocks: readonly BlockPair[]): Promise<boolean> {
    const analysis = await auditSplit(this.#recording, this.#analysis, marking, baseFile(basePath), blocks);
    if (analysis) this.#marked = analysis;
    return analysis !== undefined;
  }

  async read(marking: Marking, suspectPath: string): Promise<Reading> {
    return readLeak(this.#marked, patternOf(this.#marked, marking), suspectPath);
  }
}

export async function openOriginal(path: string): Promise<Original> {
  const recording = await openRecording(path);
  const analysis = await analyseSound(recording, recording.source);
  if (analysis.length === 0) throw new AudioError('the recording holds no samples');
  if (analysis.peak >= MAX_SAMPLE)
    throw new AudioError(`the recording's samples reach ${MAX_SAMPLE} times full scale: lower its volume`);
  return new OriginalAudio(recording, analysis);
}
