/** An unmarked picture: split into base and blocks, checked against a split, or compared with a leak. */
import { writeFile } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import { ProtocolError } from '../../errors';
import type { BlockPair, Marking, Original, Reading, Survey } from '../medium';
import { SplineGrid } from '../signal/spline-grid';
import { readBytes } from './files/read-bytes';
import { renderPlanes } from './files/render-planes';
import { parseBase, serialiseBase, type BaseHeader } from './mark/assembly/base-format';
import { limitNodes, makeBlocks } from './mark/assembly/block-format';
import { gridSize, layoutSeed, roomFor } from './mark/assembly/node-layout';
import { addNodes } from './mark/assembly/restore-pixels';
import { matchingCentres, rastersMatch } from './mark/audit-split';
import { drawMark, measureGrid, type Mark, type MaskedGrid } from './mark/draw-mark';
import { subtractNodes } from './mark/subtract-nodes';
import { surveyOf } from './mark/survey-capacity';
import { ImageError, lumaRow } from './raster';
import { readLeak } from './read/read-leak';
import type { Picture } from './source-info';

/** The code length at which a picture is surveyed. Capacity hardly depends on it. */
const SURVEY_POSITIONS = 2400;

export class OriginalImage implements Original {
  readonly #picture: Picture;
  #masked?: { shape: string; measured: Promise<MaskedGrid> };

  constructor(picture: Picture) {
    this.#picture = picture;
  }

  async survey(): Promise<Survey> {
    return surveyOf(this.#picture, await this.#maskedFor(SURVEY_POSITIONS));
  }

  async split(marking: Marking, basePath: string): Promise<BlockPair[]> {
    const mark = await this.#mark(marking);
    const { grid, nodes, pattern } = this.#fit(mark);
    const strips = await subtractNodes(this.#picture.raster, grid, nodes, marking.key);
    await writeFile(basePath, serialiseBase({ header: this.#header(marking), strips }));
    return makeBlocks(mark.layout, nodes, pattern);
  }

  async matches(marking: Marking, basePath: string, blocks: readonly BlockPair[]): Promise<boolean> {
    if (!this.#hasRoom(marking.positions)) return false;
    const mark = await this.#mark(marking);
    const { grid, nodes, pattern } = this.#fit(mark);
    const centres = matchingCentres(mark.layout, nodes, pattern, blocks);
    if (!centres) return false;
    try {
      const base = parseBase(await readBytes(basePath));
      // Tags and encoder settings are left out: they cannot touch the mark, and libraries report them differently.
      const [given, expected] = [base.header, this.#header(marking)].map((header) => ({ ...header, source: null }));
      if (!isDeepStrictEqual(given, expected)) return false;
      return rastersMatch(await addNodes(base, grid, centres), this.#picture.raster);
    } catch (error) {
      // Trouble with our own disk, or a later format, is no fault of the Provider's, and is passed on.
      if (error instanceof ProtocolError) return false;
      throw error;
    }
  }

  async read(marking: Marking, suspectPath: string): Promise<Reading> {
    return readLeak(await this.#mark(marking), this.#picture, suspectPath);
  }

  #hasRoom(positions: number): boolean {
    return Number.isInteger(positions) && positions >= 1 && positions <= roomFor(this.#picture.raster);
  }

  #maskedFor(positions: number): Promise<MaskedGrid> {
    const { raster, source } = this.#picture;
    const { width, height } = gridSize(raster, positions);
    const shape = `${width}×${height}`;
    if (this.#masked?.shape !== shape) {
      const measured = measureGrid(this.#picture, positions, (size) => renderPlanes(raster, source.tags, size));
      this.#masked = { shape, measured };
    }
    return this.#masked.measured;
  }

  async #mark(marking: Marking): Promise<Mark> {
    const { raster } = this.#picture;
    if (!this.#hasRoom(marking.positions)) {
      throw new ImageError(
        `a ${raster.width}×${raster.height} picture has room for 1 to ${roomFor(raster)} positions, not ${marking.positions}`,
      );
    }
    return drawMark(await this.#maskedFor(marking.positions), marking);
  }

  /** The picture's own nodes, and the pattern in the units of its samples. */
  #fit(mark: Mark): { grid: SplineGrid; nodes: Float32Array; pattern: Float32Array } {
    const { raster } = this.#picture;
    const grid = new SplineGrid(raster, mark.nodes);
    const row = new Float32Array(raster.width);
    const nodes = grid.fit((y) => {
      lumaRow(raster, y, row);
      return row;
    });
    return { grid, nodes: limitNodes(nodes), pattern: mark.pattern.map((value) => value / mark.gain) };
  }

  #header({ key, positions }: Marking): BaseHeader {
    const { width, height, colour, alpha, depth } = this.#picture.raster;
    const pixels = { width, height, colour, alpha, depth };
    return { pixels, positions, layoutSeed: layoutSeed(key).toString('hex'), source: this.#picture.source };
  }
}
