/** An unmarked recording: split into base and blocks, checked against a split, or compared with a leak. */
import type { BlockPair, Marking, Original, Reading, Survey } from '../medium';
import { openRecording, type Recording } from './files/decode';
import { MAX_SAMPLE } from './files/pcm';
import { studySound, type Study } from './mark/analyse-sound';
import { writeBase } from './mark/assembly/base-format';
import { baseKeyOf, makeBlocks } from './mark/assembly/block-format';
import { Layout, Signs } from './mark/assembly/chip-layout';
import { auditSplit } from './mark/audit-split';
import { surveyOf } from './mark/survey-capacity';
import type { Pattern } from './read/detect-mark';
import { readLeak } from './read/read-leak';
import { AudioError } from './sound-stream';
import { stepsOf } from './source-info';

function patternOf({ frames }: Study, { key, positions }: Marking): Pattern {
  if (!Number.isInteger(positions) || positions < 1) throw new AudioError(`a code cannot have ${positions} positions`);
  return { layout: new Layout(frames, positions), signs: new Signs(key, frames) };
}

class OriginalAudio implements Original {
  readonly #recording: Recording;
  readonly #study: Study;
  /**
   * The study that `read` uses. If an audit finds that the Provider's ffmpeg started a lossy original a few samples
   * earlier or later than ours, the mark lies on the Provider's frames, and those are the ones to read.
   */
  #marked: Study;

  constructor(recording: Recording, study: Study) {
    this.#recording = recording;
    this.#study = this.#marked = study;
  }

  survey(): Promise<Survey> {
    return Promise.resolve(surveyOf(this.#recording, this.#study));
  }

  async split(marking: Marking, basePath: string): Promise<BlockPair[]> {
    const [recording, study, { positions }] = [this.#recording, this.#study, marking];
    const survey = await this.survey();
    if (positions > survey.maxPositions) {
      throw new AudioError(
        `this recording has room for ${survey.maxPositions} positions, not ${positions}: that takes ${survey.wouldFit(positions, 0)}`,
      );
    }
    const { layout, signs } = patternOf(study, marking);
    const blocks = makeBlocks(layout, study.steps, signs, marking);
    const { rate, channels, source } = recording;
    const header = { rate, channels, length: study.length, positions, peak: study.peak, source };
    await writeBase({ path: basePath, key: baseKeyOf(blocks.map(([zero]) => zero)), header }, recording, study);
    return blocks;
  }

  async matches(marking: Marking, basePath: string, blocks: readonly BlockPair[]): Promise<boolean> {
    const study = await auditSplit(this.#recording, this.#study, marking, basePath, blocks);
    if (study) this.#marked = study;
    return study !== undefined;
  }

  async read(marking: Marking, suspectPath: string): Promise<Reading> {
    return readLeak(this.#marked, patternOf(this.#marked, marking), suspectPath);
  }
}

export async function openOriginal(path: string): Promise<Original> {
  const recording = await openRecording(path);
  const study = await studySound(recording, stepsOf(recording.source.encoding));
  if (study.length === 0) throw new AudioError('the recording holds no samples');
  if (study.peak >= MAX_SAMPLE)
    throw new AudioError(`the recording's samples reach ${MAX_SAMPLE} times full scale: lower its volume`);
  return new OriginalAudio(recording, study);
}
