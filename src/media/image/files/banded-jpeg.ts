/**
 * Writes the copy of a large JPEG a band at a time, on another thread, while the next band is restored. The bands are
 * joined by restart markers (ITU-T T.81, B.2.1). The pixels are those of a copy that is written whole.
 *
 * That needs the standard Huffman tables. Fitting tables to a picture would take longer than all the rest.
 */
import { RowRestorer, type PictureParts } from '../mark/assembly/restore-pixels';
import { STRIP_ROWS } from '../mark/assembly/strip-coding';
import { rowWriter } from '../planar-rows';
import { blankRaster, channelsOf, type PixelFormat } from '../raster';
import {
  bestTrial,
  compressJpeg,
  mosaicOf,
  mosaicTops,
  profileSegments,
  segment,
  sizeLimits,
  tagJpeg,
  TILE,
} from './jpeg';
import { END_MARKER } from './jpeg-markers';
import { verbatim } from './sharp-pipeline';

/** A copy is written whole if the standard tables would make it this much larger. */
const WORTH_FITTING = 1.05;
/** A band has about this many, or one strip. Either way it fits a restart interval, which is at most 65,535 blocks. */
const BAND_PIXELS = 800_000;
const [FRAMES, SCAN, RESTART, INTERVAL] = [[0xc0, 0xc1], 0xda, 0xd0, 0xdd];

/** `undefined` for a copy that cannot be written so, or would be too large. */
export async function writeBandedJpeg(parts: PictureParts): Promise<Buffer | undefined> {
  const { pixels, source } = parts.base.header;
  const { jpeg, tags } = source;
  const tops = mosaicTops(pixels);
  if (!tops || !jpeg || jpeg.progressive || source.container !== 'jpeg') return undefined;
  if (pixels.colour === 'cmyk' || pixels.alpha || pixels.depth !== 8) return undefined;

  const restorer = new RowRestorer(parts);
  const rowLength = pixels.width * channelsOf(pixels);
  const bandRows = STRIP_ROWS * Math.ceil(BAND_PIXELS / pixels.width / STRIP_ROWS);
  // One band is restored into one half of this while the band before it is compressed from the other.
  const room = blankRaster({ ...pixels, height: Math.max(2 * bandRows, tops.length * TILE) });
  const write = rowWriter(room);

  // A row of tiles is one strip.
  const sampled = [...new Set(tops)].map((top) => top / STRIP_ROWS);
  const placeOf = (y: number): number => sampled.indexOf(Math.floor(y / STRIP_ROWS)) * STRIP_ROWS + (y % STRIP_ROWS);
  await restorer.restore((y, row) => write(placeOf(y), row), sampled);
  const sample = mosaicOf(pixels, (y) =>
    room.samples.subarray(placeOf(tops[Math.floor(y / TILE)] + (y % TILE)) * rowLength),
  );
  const limits = sizeLimits(source, tags);
  const share = (limits.room * sample.width * sample.height) / (pixels.width * pixels.height);
  const { quality, bytes } = await bestTrial(sample, source, jpeg.quality, share);
  const plain = await compressJpeg(verbatim(sample), source, quality, false);
  if (plain.length > Math.min(WORTH_FITTING * bytes, share)) return undefined;

  const bands: Promise<Buffer>[] = [];
  const compressBand = async (strip: number): Promise<void> => {
    const top = bands.length * bandRows;
    const height = Math.min(bandRows, pixels.height - top);
    if ((strip + 1) * STRIP_ROWS < top + height) return;
    const samples = room.samples.subarray((top % (2 * bandRows)) * rowLength).subarray(0, height * rowLength);
    const pipeline = verbatim({ ...pixels, height, samples });
    const band = compressJpeg(top === 0 && tags.xmp ? pipeline.withXmp(tags.xmp) : pipeline, source, quality, false);
    // Its failure is met later, unless another comes first.
    band.catch(() => undefined);
    bands.push(band);
    await bands.at(-2);
  };
  await restorer.restore((y, row) => write(y % (2 * bandRows), row), undefined, compressBand);
  const [head, ...rest] = joinBands(await Promise.all(bands), pixels, bandRows);
  const file = Buffer.concat([tagJpeg(head, tags, profileSegments(tags)), ...rest]);
  return file.length <= limits.limit ? file : undefined;
}

/** Where the first segment with one of these markers starts, in a file that sharp wrote. */
function placeOfSegment(file: Buffer, markers: readonly number[]): number {
  let at = 2;
  while (!markers.includes(file[at + 1])) at += 2 + file.readUInt16BE(at + 2);
  return at;
}

function joinBands(bands: readonly Buffer[], { width, height, colour }: PixelFormat, bandRows: number): Buffer[] {
  const [first] = bands;
  const frame = placeOfSegment(first, FRAMES);
  first.writeUInt16BE(height, frame + 5);
  // A unit of coding holds as many blocks of brightness as that component's sampling says.
  const sampling = colour === 'grey' ? 0x11 : first[frame + 11];
  const interval = Buffer.alloc(2);
  interval.writeUInt16BE(Math.ceil(width / (8 * (sampling >> 4))) * (bandRows / (8 * (sampling & 15))));
  const scans = bands.flatMap((band, rank) => {
    const scan = placeOfSegment(band, [SCAN]);
    if (rank === 0) return [band.subarray(0, scan), segment(INTERVAL, interval), band.subarray(scan, -2)];
    return [Buffer.of(0xff, RESTART + ((rank - 1) % 8)), band.subarray(scan + 2 + band.readUInt16BE(scan + 2), -2)];
  });
  return [...scans, Buffer.from(END_MARKER)];
}
