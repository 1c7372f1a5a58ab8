/** An unmarked document: split into base and blocks, checked against a split, or compared with a leak. */
import { createReadStream, createWriteStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ByteReader } from '../../crypto/byte-reader';
import { fileError, InputError, ProtocolError } from '../../errors';
import { loadNative } from '../../native';
import { roomFor } from '../image/mark/assembly/node-layout';
import { ImageError } from '../image/raster';
import type { BlockPair, Marking, Original, Reading, Survey } from '../medium';
import { isPlainJpeg, jpegOf, pngOf, withFile, withScratch } from './files/page-pictures';
import type { PdfFile } from './files/pdf-file';
import { Renderer } from './files/render/renderer';
import { damaged, naming } from './limits';
import { readEnd, readHeader, readPart, writeHeader, writePart, type PartOf } from './mark/assembly/base-format';
import { drawSigns } from './mark/carriers';
import type { DocumentLayout } from './mark/document-layout';
import { keepObjects, type KeptObjects } from './mark/kept-objects';
import { markingOfScan, type Scan } from './mark/scans';
import { baseOf, placeBlocks, type DocumentBase, type ScanFrame } from './mark/split-document';
import { surveyOf } from './mark/survey-capacity';
import { PageIndex } from './read/work';

/** Scans are slow to survey, and those of one document are much alike. */
const SCANS_SURVEYED = 3;

/** The picture's codecs and the reader, which a split of text does without. */
const load = (path: string): unknown => loadNative('sharp', () => createRequire(__filename)(path) as unknown);
const same = (a: Uint8Array, b: Uint8Array): boolean => Buffer.compare(a, b) === 0;

export class OriginalPdf implements Original {
  readonly #name: string;
  readonly #file: PdfFile;
  readonly #layout: DocumentLayout;
  readonly #index: PageIndex;
  #kept?: KeptObjects;
  /** The last one opened: an audit and its readings often share it. */
  #opened?: { scan: Scan; picture: Original };

  constructor(name: string, file: PdfFile, layout: DocumentLayout) {
    this.#name = name;
    this.#file = file;
    this.#layout = layout;
    this.#index = new PageIndex(layout.pages, layout.scans, new Renderer(file.file));
  }

  survey(): Promise<Survey> {
    return naming(this.#name, async () => {
      const { features } = this.#objects();
      const { pages, scans } = this.#layout;
      // A picture of a page is read against PDFium's drawing of it.
      if ((await this.#index.renderer.pageCount()) !== pages.length) throw damaged('its count of pages is wrong');
      const sample = scans.filter((_, i) => i % Math.ceil(scans.length / SCANS_SURVEYED) === 0);
      let capacity = 0;
      for (const scan of sample) capacity += (await (await this.#picture(scan)).survey()).capacity;
      return surveyOf(this.#layout, features, {
        capacity: capacity && (capacity * scans.length) / sample.length,
        maxPositions: Math.min(...scans.map(roomFor)),
        converted: scans.filter((scan) => !this.#isPlain(scan)).map(({ page }) => page),
      });
    });
  }

  async split(marking: Marking, basePath: string): Promise<BlockPair[]> {
    if (!this.#hasRoom(marking)) throw new InputError(`${this.#name} has no room for ${marking.positions} positions`);
    return naming(this.#name, async () => {
      const { base, blocks } = this.#splitText(marking);
      const all = [blocks];
      const splitScan = (frame: ScanFrame): Promise<Buffer> =>
        withScratch(async (dir) => {
          const path = join(dir, 'base');
          const own = await (await this.#picture(frame.scan)).split(markingOfScan(marking, frame.scan), path);
          all.push(own);
          return this.#scanPart(frame, own[0][0].length, await readFile(path));
        });
      async function* records(): AsyncGenerator<Uint8Array> {
        yield writeHeader(base.header);
        for (const part of base.parts()) yield writePart(part);
        for (const frame of base.scans) yield await splitScan(frame);
      }
      await pipeline(records(), createWriteStream(basePath, { highWaterMark: 2 ** 20 }));
      const joined = (position: number, bit: number): Buffer => Buffer.concat(all.map((own) => own[position][bit]));
      return blocks.map((_, position): BlockPair => [joined(position, 0), joined(position, 1)]);
    });
  }

  async matches(marking: Marking, basePath: string, given: readonly BlockPair[]): Promise<boolean> {
    if (!this.#hasRoom(marking) || given.length !== marking.positions) return false;
    if (given.some((pair) => pair.length !== 2)) return false;
    return naming(this.#name, async () => {
      const { base, blocks } = this.#splitText(marking);
      const starts = (pair: BlockPair, i: number): boolean =>
        pair.every((block, bit) => same(block.subarray(0, blocks[i][bit].length), blocks[i][bit]));
      if (!given.every(starts)) return false;
      /** The next bytes of every block, after those checked so far. */
      let used = 0;
      const next = (bytes: number): BlockPair[] => {
        const from = (used += bytes) - bytes;
        const cut = (i: number, bit: number): Uint8Array =>
          given[i][bit].subarray(blocks[i][bit].length + from, blocks[i][bit].length + used);
        return given.map((_, i) => [cut(i, 0), cut(i, 1)]);
      };
      const reader = new ByteReader(createReadStream(basePath, { highWaterMark: 2 ** 20 }));
      try {
        if (!same(writeHeader(await readHeader(reader)), writeHeader(base.header))) return false;
        for (const part of base.parts()) {
          const expected = writePart(part);
          if (!same(await reader.take(expected.length), expected)) return false;
        }
        for (const frame of base.scans) {
          const { TAG, data } = await readPart(reader);
          if (TAG !== 'scan' || !(await this.#scanMatches(marking, frame, data, next(data.blockBytes)))) return false;
        }
        await readEnd(reader);
        return given.every((pair, i) => pair.every((block, bit) => block.length === blocks[i][bit].length + used));
      } catch (error) {
        // Trouble with our own disk, or a later format, is no fault of the Provider's, and is passed on.
        if (error instanceof ProtocolError) return false;
        throw fileError(error);
      } finally {
        await reader.close();
      }
    });
  }

  read(marking: Marking, suspectPath: string): Promise<Reading> {
    const { readLeak } = load('./read/read-leak') as typeof import('./read/read-leak');
    const readScan = async (scan: Scan, path: string): Promise<Reading> =>
      (await naming(this.#name, () => this.#picture(scan))).read(markingOfScan(marking, scan), path);
    const signs = drawSigns(marking.key, this.#layout.carriers);
    return readLeak({ index: this.#index, marking, signs, readScan }, suspectPath);
  }

  #hasRoom({ positions }: Marking): boolean {
    const rooms = this.#layout.scans.map(roomFor);
    return Number.isInteger(positions) && positions >= 1 && positions <= Math.min(2 ** 24, ...rooms);
  }

  #objects(): KeptObjects {
    return (this.#kept ??= keepObjects(this.#file, this.#layout));
  }

  #isPlain({ stream }: Scan): boolean {
    return isPlainJpeg(this.#file, stream);
  }

  #splitText(marking: Marking): { base: DocumentBase; blocks: BlockPair[] } {
    const { objects } = this.#objects();
    const base = baseOf(this.#file, objects, marking.positions, (scan) => this.#isPlain(scan));
    return { base, blocks: placeBlocks(objects, this.#layout.carriers, marking) };
  }

  #scanPart({ scan, key, entries }: ScanFrame, blockBytes: number, picture: Uint8Array): Buffer {
    return writePart({ TAG: 'scan', data: { key, entries, ownColours: this.#isPlain(scan), blockBytes, picture } });
  }

  async #scanMatches(marking: Marking, frame: ScanFrame, part: PartOf<'scan'>, blocks: BlockPair[]): Promise<boolean> {
    const expected = this.#scanPart(frame, part.blockBytes, part.picture);
    if (!same(writePart({ TAG: 'scan', data: part }), expected)) return false;
    const picture = await this.#picture(frame.scan);
    return withFile(part.picture, (path) => picture.matches(markingOfScan(marking, frame.scan), path, blocks));
  }

  async #picture(scan: Scan): Promise<Original> {
    if (this.#opened?.scan === scan) return this.#opened.picture;
    const { loadPicture } = load('../image/files/decode') as typeof import('../image/files/decode');
    const { statedLattice } = load('../image/mark/codec-lattice') as typeof import('../image/mark/codec-lattice');
    const { OriginalImage } = load('../image/original') as typeof import('../image/original');
    const plain = this.#isPlain(scan);
    const bytes = plain
      ? jpegOf(this.#file, scan.stream)
      : await pngOf(await this.#index.renderer.picture(scan.page, scan));
    const unreadable = damaged(`the scan on page ${scan.page + 1} cannot be decoded`);
    const { raster, source } = await withFile(bytes, (path) => loadPicture(path, 'work')).catch((error: unknown) => {
      throw error instanceof ImageError ? unreadable : error;
    });
    const usual = raster.colour !== 'cmyk' && !raster.alpha && raster.depth === 8;
    if (!usual || raster.width !== scan.width || raster.height !== scan.height) throw unreadable;
    // A viewer takes a picture's colours and its turn from the PDF alone.
    const picture = new OriginalImage(
      { raster, source: { ...source, tags: { orientation: 1 } } },
      source.jpeg && statedLattice(bytes),
    );
    this.#opened = { scan, picture };
    return picture;
  }
}
