/** Draws a mountain lake out of fractal noise, so that the demo and the tests need no photo. */
import { writeFile } from 'node:fs/promises';
import sharp from 'sharp';

type Rgb = readonly [number, number, number];

interface Light {
  readonly zenith: Rgb;
  readonly horizon: Rgb;
  readonly sun: Rgb;
  readonly rock: Rgb;
  readonly forest: Rgb;
}

const LIGHTS: readonly Light[] = [
  {
    zenith: [44, 88, 158],
    horizon: [244, 196, 150],
    sun: [255, 226, 180],
    rock: [150, 122, 106],
    forest: [62, 84, 42],
  },
  {
    zenith: [38, 104, 190],
    horizon: [196, 220, 238],
    sun: [252, 250, 240],
    rock: [138, 132, 124],
    forest: [56, 98, 48],
  },
  {
    zenith: [62, 70, 132],
    horizon: [240, 166, 134],
    sun: [255, 204, 170],
    rock: [142, 108, 104],
    forest: [104, 80, 38],
  },
];
const RANGES = 4;

const blend = (a: Rgb, b: Rgb, share: number): Rgb => {
  const t = Math.max(0, Math.min(1, share));
  return [a[0] + (b[0] - a[0]) * t, a[1] + (b[1] - a[1]) * t, a[2] + (b[2] - a[2]) * t];
};
const dim = (colour: Rgb, factor: number): Rgb => [colour[0] * factor, colour[1] * factor, colour[2] * factor];

/** Coordinates are in picture heights, with y running down. */
class Landscape {
  readonly #seed: number;
  readonly #light: Light;
  readonly #sunX: number;
  readonly shore: number;

  constructor(seed: number, aspect: number) {
    this.#seed = Math.imul(seed + 1, 0x9e3779b1);
    this.#light = LIGHTS[Math.abs(seed) % LIGHTS.length];
    this.#sunX = aspect * (0.15 + 0.7 * this.hash(1, -1));
    this.shore = 0.6 + 0.14 * this.hash(2, -1);
  }

  /** Uniform in [0, 1). */
  hash(x: number, y: number): number {
    let h = this.#seed ^ Math.imul(x, 0x27d4eb2d) ^ Math.imul(y, 0x165667b1);
    h = Math.imul(h ^ (h >>> 15), 0x85ebca6b);
    h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
    return ((h ^ (h >>> 16)) >>> 0) / 2 ** 32;
  }

  /** Smooth, between -1 and 1. */
  noise(x: number, y: number): number {
    const i = Math.floor(x);
    const j = Math.floor(y);
    const u = (x - i) ** 2 * (3 - 2 * (x - i));
    const v = (y - j) ** 2 * (3 - 2 * (y - j));
    const top = this.hash(i, j) * (1 - u) + this.hash(i + 1, j) * u;
    const bottom = this.hash(i, j + 1) * (1 - u) + this.hash(i + 1, j + 1) * u;
    return 2 * (top + (bottom - top) * v) - 1;
  }

  /** Octaves of noise. Folding each one at zero turns hills into ridges. */
  fractal(x: number, y: number, octaves: number, ridged = false): number {
    let sum = 0;
    for (let octave = 0, weight = 0.5; octave < octaves; octave++, weight *= 0.52) {
      const value = this.noise(x, y);
      sum += weight * (ridged ? 0.8 - 2 * Math.abs(value) : value);
      const turned = 1.7 * x + 1.1 * y + 17.3;
      y = 1.7 * y - 1.1 * x + 5.9;
      x = turned;
    }
    return sum;
  }

  /** The skyline of a range. Range 0 is the farthest, and the nearest two are wooded. */
  skyline(range: number, x: number): number {
    const height = [0.3, 0.19, 0.09, 0.025][range];
    const relief = [0.17, 0.13, 0.09, 0.05][range] * this.fractal(x * (1.9 + 0.3 * range), 40 * range, 7, range < 2);
    const along = x * (range === 2 ? 150 : 80);
    const tree = (1 - Math.abs(2 * (along % 1) - 1)) * (0.3 + this.hash(Math.floor(along), range));
    return Math.min(this.shore - 0.004, this.shore - height - relief) - [0, 0, 0.01, 0.026][range] * tree;
  }

  sky(x: number, y: number): Rgb {
    const { zenith, horizon, sun } = this.#light;
    const glow = Math.exp(-3.2 * Math.hypot(x - this.#sunX, y - this.shore + 0.36));
    const clear = blend(blend(zenith, horizon, (y / (this.shore - 0.18)) ** 1.5), sun, 0.85 * glow);
    const distance = 1 / (this.shore + 0.12 - y);
    const [u, v] = [(x - 0.7) * distance * 1.9, distance * 3.4];
    const cloud = this.fractal(u, v, 6);
    if (cloud < 0) return clear;
    const lit = 0.62 + 2.6 * (cloud - this.fractal(u, v - 0.12, 4));
    return blend(clear, blend(blend(zenith, horizon, 0.55), sun, lit), 3 * cloud);
  }

  land(range: number, x: number, y: number): Rgb {
    const { zenith, horizon, sun, rock, forest } = this.#light;
    const [u, v] = [x * 8 + 31 * range, y * 6.5];
    const relief = this.fractal(u, v, 6, true);
    const facing = (relief - this.fractal(u + (x < this.#sunX ? 0.04 : -0.04), v - 0.015, 6, true)) * 4.5;
    const altitude = this.shore - y + 0.07 * relief;
    const leaves = this.fractal(x * 130, y * 75, 3);
    const woods = dim(blend(forest, rock, 0.1 + 0.6 * this.noise(x * 14, y * 30)), 1 + 0.95 * leaves - 0.1 * range);
    const stone = blend(dim(rock, 1 + 0.25 * leaves), sun, (altitude - 0.25 + 0.05 * leaves) * 30);
    const ground = range >= 2 ? woods : blend(woods, stone, (altitude - 0.12) * 16);
    const shaded = blend(blend(dim(ground, 0.42), dim(zenith, 0.6), 0.25), ground, 0.6 + facing);
    const mist = Math.max(0, 0.2 - (this.shore - y)) * (RANGES - 1 - range) * 0.6;
    return blend(shaded, blend(zenith, horizon, 0.65), [0.26, 0.17, 0.08, 0][range] + mist);
  }
}

/** Writes a PNG. Different seeds give unrelated pictures. */
export async function drawPicture(
  path: string,
  { seed = 0, width = 768, height = 512 }: { seed?: number; width?: number; height?: number } = {},
): Promise<void> {
  const scene = new Landscape(seed, width / height);
  const shore = Math.round(scene.shore * height);
  const pixels = new Uint8ClampedArray(width * height * 3);
  const put = (column: number, row: number, colour: Rgb): void => {
    const grain = 3.4 * (scene.hash(column + 9000, row) - 0.5);
    for (let c = 0; c < 3; c++) pixels[(row * width + column) * 3 + c] = colour[c] + grain;
  };

  for (let column = 0; column < width; column++) {
    const x = column / height;
    const skylines = Array.from({ length: RANGES }, (_, range) => scene.skyline(range, x) * height);
    for (let row = 0; row < shore; row++) {
      const front = skylines.findLastIndex((skyline) => row - skyline >= 1);
      let colour = front < 0 ? scene.sky(x, row / height) : scene.land(front, x, row / height);
      for (let range = front + 1; range < RANGES; range++) {
        if (row > skylines[range]) colour = blend(colour, scene.land(range, x, row / height), row - skylines[range]);
      }
      put(column, row, colour);
    }
  }

  for (let row = shore; row < height; row++) {
    const near = (row - shore) / height;
    for (let column = 0; column < width; column++) {
      const distance = 1 / (near + 0.09);
      const ripple = scene.fractal(((column - width / 2) / height) * distance * 5, distance * 26, 3);
      const across = Math.max(0, Math.min(width - 1, Math.round(column + ripple * near * height * 0.05)));
      const down = Math.max(
        0,
        Math.min(shore - 1, Math.round(2 * shore - row - 1 + ripple * (near + 0.03) * height * 0.2)),
      );
      const at = (down * width + across) * 3;
      const mirrored: Rgb = [pixels[at], pixels[at + 1], pixels[at + 2]];
      put(column, row, dim(blend(mirrored, [16, 48, 62], 0.22 + 0.9 * near), 1 + 0.16 * ripple));
    }
  }
  await writeFile(
    path,
    await sharp(pixels, { raw: { width, height, channels: 3 } })
      .png()
      .toBuffer(),
  );
}
