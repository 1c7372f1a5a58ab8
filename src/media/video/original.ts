/** An unmarked video: split into base and blocks, checked against a split, or compared with a leak. */
import { ProtocolError } from '../../errors';
import type { Progress } from '../../progress';
import { FfmpegError } from '../ffmpeg/run';
import type { BlockPair, Marking, Original, Reading, Survey } from '../medium';
import type { Size } from '../signal/plane';
import { openBaseFile, writeBaseFile } from './files/base-file';
import { decodeFrames } from './files/decode';
import { encodeRemainder } from './files/encode';
import { feedOf, remainderFeed, withBackdrops } from './files/filter-graphs';
import { lossesOf } from './files/losses';
import type { Video } from './files/probe';
import { coefficientsOf, type BaseHeader } from './mark/assembly/base-format';
import { drawOwners, gridSize, roomFor } from './mark/assembly/node-grid';
import { nodesOfEach } from './mark/assembly/node-spectrum';
import { blocksMatch, centresOf, framesMatch, headersMatch } from './mark/audit-split';
import { drawMark, layoutSeed } from './mark/draw-mark';
import { makeBlocks } from './mark/make-blocks';
import { workingSize } from './mark/measure-segments';
import { surveyOf } from './mark/survey-capacity';
import { readLeak } from './read/read-leak';
import { scanWork, type ScannedWork } from './read/scan-work';
import { TICKS, VideoError, type Frame } from './source-info';

/** Trouble with the Provider's base, as opposed to the original. */
async function* asBase(frames: AsyncIterable<Frame>): AsyncGenerator<Frame, void> {
  try {
    yield* frames;
  } catch (error) {
    throw error instanceof FfmpegError ? new ProtocolError(error.message) : error;
  }
}

export class OriginalVideo implements Original {
  /** On the grid that was last asked for. */
  #work: ScannedWork;
  readonly #progress?: Progress;

  private constructor(work: ScannedWork, progress?: Progress) {
    this.#work = work;
    this.#progress = progress;
  }

  /** Decodes the whole video once, so that one which cannot be decoded is refused here. */
  static async open(video: Video, progress?: Progress): Promise<OriginalVideo> {
    return new OriginalVideo(await scanWork(video, gridSize(video), progress), progress);
  }

  survey(): Promise<Survey> {
    const { video, grid, segments, firstTick, lastTick } = this.#work;
    const survey = surveyOf(video, grid, segments, lastTick);
    return Promise.resolve({
      ...survey,
      warnings: [...lossesOf(video, firstTick + lastTick), ...(survey.warnings ?? [])],
    });
  }

  async split(marking: Marking, basePath: string): Promise<BlockPair[]> {
    const work = await this.#workFor(marking);
    const { video, grid, segments } = work;
    function* centres(): Generator<Int16Array> {
      for (const mark of drawMark(segments, marking.key)) yield mark.centres;
    }
    const feed = withBackdrops(feedOf(video), 'subtract', work, nodesOfEach(grid, centres()));
    await writeBaseFile(basePath, headerOf(work, marking), (path) =>
      encodeRemainder(feed, video, path, (share) => this.#progress?.('Marking the video', share, 1)),
    );
    return makeBlocks(drawMark(segments, marking.key), ownersOf(grid, marking), marking.positions);
  }

  async matches(marking: Marking, basePath: string, blocks: readonly BlockPair[]): Promise<boolean> {
    if (!this.#hasRoom(marking.positions)) return false;
    const work = await this.#workFor(marking);
    const { video, grid, segments, lastTick } = work;
    try {
      const base = await openBaseFile(basePath);
      if (!headersMatch(base.header, headerOf(work, marking))) return false;
      if (blocks.some((pair) => pair.length !== 2 || pair[0].length !== pair[1].length)) return false;
      const version = (bit: number): Generator<Int16Array> =>
        coefficientsOf(
          base,
          blocks.map((pair) => pair[bit]),
        );
      if (!blocksMatch(drawMark(segments, marking.key), version(0), version(1), base)) return false;
      const feeds = [
        remainderFeed(basePath, base),
        withBackdrops(feedOf(video), 'subtract', work, nodesOfEach(grid, centresOf(version(0), version(1)))),
      ];
      const [given, own] = feeds.map((feed) => decodeFrames(feed, workingSize(grid)));
      return await framesMatch(asBase(given), own, drawMark(segments, marking.key), base, (tick) =>
        this.#progress?.('Auditing the video', Math.min(tick, lastTick) / TICKS, lastTick / TICKS),
      );
    } catch (error) {
      // A missing or killed ffmpeg, our own disk, or a later format is no fault of the Provider's, and is passed on.
      if (error instanceof ProtocolError) return false;
      throw error;
    }
  }

  async read(marking: Marking, suspectPath: string): Promise<Reading> {
    const work = await this.#workFor(marking);
    return readLeak(work, marking, ownersOf(work.grid, marking), suspectPath);
  }

  #room(): number {
    return roomFor(this.#work.video, this.#work.segments.length);
  }

  #hasRoom(positions: number): boolean {
    return Number.isInteger(positions) && positions >= 1 && positions <= this.#room();
  }

  async #workFor({ positions }: Marking): Promise<ScannedWork> {
    if (!this.#hasRoom(positions)) {
      throw new VideoError(`this video has room for 1 to ${this.#room()} positions, not ${positions}`);
    }
    const { video, grid, segments } = this.#work;
    const wanted = gridSize(video, positions, segments.length);
    if (wanted.width === grid.width && wanted.height === grid.height) return this.#work;
    return (this.#work = await scanWork(video, wanted, this.#progress));
  }
}

function ownersOf(grid: Size, { key, positions }: Marking): Int32Array {
  return drawOwners(layoutSeed(key), grid, positions);
}

function headerOf({ video, firstTick, segments }: ScannedWork, { key, positions }: Marking): BaseHeader {
  const { width, height, depth, source } = video;
  const seed = layoutSeed(key).toString('hex');
  return { width, height, depth, source, firstTick, segments: segments.length, positions, layoutSeed: seed };
}
