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
import { baseMatches, matchingCentres } from './mark/audit-split';
import { findLattice, isCoarser, type Lattice } from './mark/codec-lattice';
import { drawMark, measureGrid, type Mark, type MaskedGrid } from './mark/draw-mark';
import { ditheredRows } from './mark/lattice-dither';
import { subtractNodes } from './mark/subtract-nodes';
import { surveyOf } from './mark/survey-capacity';
import { brightnessRows, rowsOf, type RowAt } from './planar-rows';
import { ImageError } from './raster';
import { loadLeak } from './read/load-leak';
import { readLeak } from './read/read-leak';
import type { Picture } from './source-info';

/** The code length at which a picture is surveyed. Capacity hardly depends on it. */
const SURVEY_POSITIONS = 2400;

export class OriginalImage implements Original {
  readonly #picture: Picture;
  #masked?: { shape: string; measured: Promise<MaskedGrid> };
  /** The last one drawn: an audit and its readings share it. */
  #drawn?: { masked: Promise<MaskedGrid>; key: Buffer; mark: Mark };
  readonly #stated?: Lattice;

  /** @param stated - The lattice that the picture's file declares, if it is a JPEG. */
  constructor(picture: Picture, stated: Lattice | undefined) {
    this.#picture = picture;
    this.#stated = stated;
  }

  async survey(): Promise<Survey> {
    return surveyOf(this.#picture, await this.#maskedFor(SURVEY_POSITIONS, 2), this.#isExposed());
  }

  async split(marking: Marking, basePath: string): Promise<BlockPair[]> {
    const mark = await this.#mark(marking);
    const { grid, nodes, pattern } = this.#fit(mark, marking.key);
    const strips = await subtractNodes(this.#picture.raster, this.#rows(mark, marking.key), grid, nodes, marking.key);
    await writeFile(basePath, serialiseBase({ version: marking.version, header: this.#header(marking), strips }));
    return makeBlocks(mark.layout, nodes, pattern);
  }

  async matches(marking: Marking, basePath: string, blocks: readonly BlockPair[]): Promise<boolean> {
    if (!this.#hasRoom(marking.positions)) return false;
    const mark = await this.#mark(marking);
    const { grid, nodes, pattern } = this.#fit(mark, marking.key);
    const centres = matchingCentres(mark.layout, nodes, pattern, blocks);
    if (!centres) return false;
    try {
      const base = parseBase(await readBytes(basePath));
      // Tags and encoder settings are left out: they cannot touch the mark, and libraries report them differently.
      const [given, expected] = [base.header, this.#header(marking)].map((header) => ({ ...header, source: null }));
      if (base.version !== marking.version || !isDeepStrictEqual(given, expected)) return false;
      return await baseMatches({ base, grid, nodes: centres }, this.#rows(mark, marking.key));
    } catch (error) {
      // Trouble with our own disk, or a later format, is no fault of the Provider's, and is passed on.
      if (error instanceof ProtocolError) return false;
      throw error;
    }
  }

  async read(marking: Marking, suspectPath: string): Promise<Reading> {
    // Drawing the mark holds this thread, so it waits until another has started to decode the leak.
    let start!: () => void;
    const started = new Promise<void>((resolve) => (start = resolve));
    const [leak, mark] = await Promise.all([
      loadLeak(suspectPath, start).finally(start),
      started.then(() => this.#mark(marking)),
    ]);
    return readLeak(mark, this.#picture, leak, marking.biases);
  }

  #hasRoom(positions: number): boolean {
    return Number.isInteger(positions) && positions >= 1 && positions <= roomFor(this.#picture.raster);
  }

  /** The lattice that version 2 hides. Only a file without loss decodes alike everywhere, so only its pixels may decide. */
  #lattice(): Lattice | undefined {
    const { raster, source } = this.#picture;
    return source.lossy ? this.#stated : findLattice(raster);
  }

  /** Whether there is a lattice that version 2 does not hide: another codec's, or an earlier JPEG's inside a JPEG. */
  #isExposed(): boolean {
    const { raster, source } = this.#picture;
    if (!this.#stated) return source.lossy;
    const found = findLattice(raster);
    return found !== undefined && isCoarser(found, this.#stated);
  }

  #maskedFor(positions: number, version: Marking['version']): Promise<MaskedGrid> {
    const { raster, source } = this.#picture;
    const { width, height } = gridSize(raster, positions);
    const shape = `${width}×${height}, version ${version}`;
    if (this.#masked?.shape !== shape) {
      const lattice = version === 1 ? undefined : this.#lattice();
      const measured = measureGrid(
        this.#picture,
        { positions, version },
        (size) => renderPlanes(raster, source.tags, size),
        lattice,
      );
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
    const masked = this.#maskedFor(marking.positions, marking.version);
    const last = this.#drawn;
    if (last?.masked === masked && last.key.equals(marking.key) && last.mark.layout.positions === marking.positions) {
      return last.mark;
    }
    const mark = await drawMark(masked, raster, marking);
    this.#drawn = { masked, key: Buffer.from(marking.key), mark };
    return mark;
  }

  /** The picture under its dither, for one pass. Drawing the dither again costs less than keeping a second picture. */
  #rows({ dither }: Mark, key: Uint8Array): RowAt {
    return dither ? ditheredRows(this.#picture.raster, dither, key) : rowsOf(this.#picture.raster);
  }

  /** The nodes of the picture under its dither, and the pattern in the units of its samples. */
  #fit(mark: Mark, key: Uint8Array): { grid: SplineGrid; nodes: Float32Array; pattern: Float32Array } {
    const { raster } = this.#picture;
    const grid = new SplineGrid(raster, mark.nodes);
    const nodes = grid.fit(brightnessRows(raster, this.#rows(mark, key)));
    return { grid, nodes: limitNodes(nodes), pattern: mark.pattern.map((value) => value / mark.gain) };
  }

  #header({ key, positions }: Marking): BaseHeader {
    const { width, height, colour, alpha, depth } = this.#picture.raster;
    const pixels = { width, height, colour, alpha, depth };
    return { pixels, positions, layoutSeed: layoutSeed(key).toString('hex'), source: this.#picture.source };
  }
}
