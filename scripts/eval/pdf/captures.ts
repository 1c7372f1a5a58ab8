/** What becomes of a page on its way into a picture: a viewer's window, a printer and a scanner, or a phone's camera. */
import sharp, { type Sharp } from 'sharp';
import { planeOf, type Plane, type Size } from '../../../src/media/signal/plane';
import type { Random } from '../../../src/tardos';
import { between, eitherWay } from '../draws';

export function pipelineOf({ width, height, data }: Plane): Sharp {
  return sharp(new Uint8ClampedArray(data), { raw: { width, height, channels: 1 } }).toColourspace('b-w');
}

export async function saveJpeg(plane: Plane, stem: string, quality: number): Promise<string> {
  await pipelineOf(plane).jpeg({ quality }).toFile(`${stem}.jpg`);
  return `${stem}.jpg`;
}

async function blurred(plane: Plane, sigma: number): Promise<Plane> {
  const pipeline = pipelineOf(plane).blur({ sigma, precision: 'float', minAmplitude: 0.02 });
  return planeOf(plane, new Float32Array(await pipeline.raw().toBuffer()));
}

/** Nearly normal, with a deviation of 1. */
const noise = (random: Random): number => (random.uniform() + random.uniform() - 1) * Math.sqrt(6);

/** A toolbar, a sidebar with lines of text, a scroll bar, and the page on a grey desk. */
export async function inWindow(page: Plane, random: Random): Promise<Plane> {
  const [left, top] = [230 + random.below(300), 80 + random.below(40)];
  const size = { width: left + page.width + 60 + random.below(300), height: top + page.height + 10 + random.below(40) };
  const labels = Array.from(
    { length: 14 },
    (_, i) => `<text x="20" y="${110 + 26 * i}">Section ${i + 1} of the outline</text>`,
  );
  const frame = `<svg xmlns="http://www.w3.org/2000/svg" width="${size.width}" height="${size.height}" font-family="sans-serif" font-size="13" fill="#eee">
<rect width="100%" height="100%" fill="#525659"/><rect width="210" height="100%" fill="#2b2d30"/>
<rect width="100%" height="56" fill="#323639"/><rect x="${size.width - 14}" y="200" width="10" height="160" fill="#aaa"/>
<text x="24" y="34">Board papers, final (confidential).pdf</text><text x="${size.width / 2}" y="34">7 / 42 | 100% | Print</text>${labels.join('')}</svg>`;
  const window = new Float32Array(await sharp(Buffer.from(frame)).removeAlpha().greyscale().raw().toBuffer());
  for (let y = 0; y < page.height; y++) {
    window.set(page.data.subarray(y * page.width, (y + 1) * page.width), (top + y) * size.width + left);
  }
  return planeOf(size, window);
}

/** Half of the page's height, somewhere over its text. */
export function halfOf({ width, height, data }: Plane, random: Random): Plane {
  const inked = (at: number): number => Math.floor(at / width);
  const [first, last] = [
    inked(data.findIndex((level) => level < 128)),
    inked(data.findLastIndex((level) => level < 128)),
  ];
  const half = height >> 1;
  const top = Math.max(
    0,
    Math.min(height - half, Math.round(between(random, first - 10, Math.max(first, last - half) + 10))),
  );
  return planeOf({ width, height: half }, data.slice(top * width, (top + half) * width));
}

export function darkMode(page: Plane): Plane {
  return planeOf(
    page,
    page.data.map((level) => 225 - (level * 195) / 255),
  );
}

/** Bilinear. Where `from` leads off the page, `ground` shows. */
function resample(
  page: Plane,
  size: Size,
  from: (x: number, y: number) => readonly [number, number],
  ground: (x: number, y: number) => number,
): Plane {
  const { width, height, data } = page;
  const out = planeOf(size);
  for (let y = 0, to = 0; y < size.height; y++) {
    for (let x = 0; x < size.width; x++, to++) {
      const point = from(x, y);
      const u = point[0];
      const v = point[1];
      if (!(u >= 0 && v >= 0 && u < width - 1 && v < height - 1)) {
        out.data[to] = ground(x, y);
        continue;
      }
      const at = (v | 0) * width + (u | 0);
      const upper = data[at] + (u % 1) * (data[at + 1] - data[at]);
      const lower = data[at + width] + (u % 1) * (data[at + width + 1] - data[at + width]);
      out.data[to] = upper + (v % 1) * (lower - upper);
    }
  }
  return out;
}

export const PRINT_DPI = 300;

/** Spreading toner, a skew of 0.3° to 2°, an uneven paper feed, noise, and a threshold, at 200 dpi. */
export async function printAndScan(page: Plane, random: Random): Promise<Plane> {
  const step = PRINT_DPI / 200;
  const size = { width: Math.round(page.width / step), height: Math.round(page.height / step) };
  const skew = (eitherWay(random, between(random, 0.3, 2)) * Math.PI) / 180;
  const [cos, sin] = [step * Math.cos(skew), step * Math.sin(skew)];
  const [left, top] = [page.width / 2 + between(random, -25, 25), page.height / 2 + between(random, -25, 25)];
  const [phase, threshold] = [between(random, 0, 7), between(random, 135, 180)];
  const feed = Float32Array.from(
    { length: size.height },
    (_, y) => y - size.height / 2 + 0.6 * Math.sin(y / 90 + phase),
  );
  const from = (x: number, y: number): [number, number] => [
    left + cos * (x - size.width / 2) - sin * feed[y],
    top + sin * (x - size.width / 2) + cos * feed[y],
  ];
  const scan = resample(await blurred(page, 0.9), size, from, () => 255);
  return planeOf(
    scan,
    scan.data.map((level) => (level > 250 || level + 12 * noise(random) > threshold ? 255 : 0)),
  );
}

export const PHOTO_DPI = 200;

/**
 * A sheet on a table, through a pinhole camera that is tilted by up to 20° and turned by up to 8°. The sheet curls
 * up by as much as 4% of its width, the light falls off by up to 45%, and a chat app leaves 1,600 pixels.
 */
export async function photograph(page: Plane, random: Random): Promise<Plane> {
  const size = page.width < page.height ? { width: 1200, height: 1600 } : { width: 1600, height: 1200 };
  const degrees = (least: number, most: number): number =>
    (eitherWay(random, between(random, least, most)) * Math.PI) / 180;
  const [pitch, yaw, roll] = [degrees(5, 20), degrees(0, 12), degrees(0, 8)];
  const focal = 1400;
  const distance = (focal * Math.max(page.width / size.width, page.height / size.height)) / between(random, 0.8, 0.95);
  const [curl, side] = [between(random, 0.015, 0.04) * page.width, eitherWay(random, 1)];
  const turn = (a: number, b: number, angle: number): [number, number] => [
    a * Math.cos(angle) - b * Math.sin(angle),
    a * Math.sin(angle) + b * Math.cos(angle),
  ];
  const toSheet = (x: number, y: number, z: number): number[] => {
    [x, y] = turn(x, y, roll);
    [y, z] = turn(y, z, pitch);
    [x, z] = turn(x, z, yaw);
    return [x, y, z];
  };
  const [eye, right, down, ahead] = [
    toSheet(0, 0, -distance),
    toSheet(1, 0, 0),
    toSheet(0, 1, 0),
    toSheet(0, 0, focal),
  ];
  const from = (column: number, row: number): [number, number] => {
    const x = column - size.width / 2;
    const y = row - size.height / 2;
    const depth = right[2] * x + down[2] * y + ahead[2];
    const across = (right[0] * x + down[0] * y + ahead[0]) / depth;
    let reach = -eye[2];
    for (let round = 0; round < 3; round++) {
      const share = Math.max(0, Math.min(1.2, 0.5 + (side * (eye[0] + reach * across)) / page.width));
      reach = -eye[2] - curl * share * share * share;
    }
    const along = (right[1] * x + down[1] * y + ahead[1]) / depth;
    return [page.width / 2 + eye[0] + reach * across, page.height / 2 + eye[1] + reach * along];
  };
  const grain = Float32Array.from({ length: 2048 }, () => between(random, 85, 125));
  const seen = resample(await blurred(page, 0.7), size, from, (x, y) => grain[((y + (x >> 4)) >> 2) & 2047]);
  const { data } = await blurred(seen, between(random, 0.6, 1.1));
  const [lampX, lampY, falloff] = [random.uniform(), random.uniform(), between(random, 0.25, 0.45)];
  const farthest = Math.max(lampX, 1 - lampX) ** 2 + Math.max(lampY, 1 - lampY) ** 2;
  for (let y = 0, i = 0; y < size.height; y++) {
    for (let x = 0; x < size.width; x++, i++) {
      const far = ((x / size.width - lampX) ** 2 + (y / size.height - lampY) ** 2) / farthest;
      data[i] = (35 + 0.76 * data[i]) * (1 - falloff * far) + 3 * noise(random);
    }
  }
  return planeOf(size, data);
}
