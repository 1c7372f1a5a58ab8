/** What happens to a picture on its way to being leaked. Whatever a leaker could choose is drawn at random. */
import type { Sharp } from 'sharp';
import type { Random } from '../../../src/tardos';
import { between, eitherWay } from '../draws';
import { edit, render, resample, type Pixels } from './pixels';

export function scale(picture: Pixels, factor: number): Sharp {
  return edit(picture).resize(Math.round(picture.width * factor));
}

/** Scales the longer side to `side`. */
export function fit(picture: Pixels, side: number): Sharp {
  return edit(picture).resize(side, side, { fit: 'inside' });
}

/** A rectangle of any shape and place, with this share of the area. */
export function crop(picture: Pixels, share: number, random: Random): Sharp {
  const across = share ** random.uniform();
  const width = Math.round(picture.width * across);
  const height = Math.round((picture.height * share) / across);
  const [left, top] = [random.below(picture.width - width + 1), random.below(picture.height - height + 1)];
  return edit(picture).extract({ left, top, width, height });
}

export function curve(picture: Pixels, change: (level: number) => number): Sharp {
  const table = Uint8ClampedArray.from({ length: 256 }, (_, level) => change(level));
  const data = new Uint8Array(picture.data.length);
  for (let i = 0; i < data.length; i++) data[i] = table[picture.data[i]];
  return edit({ ...picture, data });
}

/** Uniform noise of this standard deviation, the same in all three colours. */
export function addNoise(picture: Pixels, deviation: number, random: Random): Sharp {
  const data = new Uint8ClampedArray(picture.data.length);
  for (let i = 0; i < data.length; i += 3) {
    const noise = Math.sqrt(3) * between(random, -deviation, deviation);
    for (let c = i; c < i + 3; c++) data[c] = picture.data[c] + noise;
  }
  return edit({ ...picture, data });
}

function svg(width: number, height: number, body: string): Buffer {
  return Buffer.from(
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif">${body}</svg>`,
  );
}

/** A band of text across the picture, solid or see-through. */
export function caption(picture: Pixels, share: number, random: Random): Sharp {
  const { width } = picture;
  const height = Math.round(share * picture.height);
  const body =
    `<rect width="100%" height="100%" fill="black" opacity="${random.below(2) ? 1 : 0.6}"/>` +
    `<text x="2%" y="70%" font-size="${0.55 * height}" font-weight="bold" fill="white">You did not get this from me</text>`;
  return edit(picture).composite([
    { input: svg(width, height, body), left: 0, top: random.below(picture.height - height + 1) },
  ]);
}

/** The picture at an odd scale in a browser window, beside a column of text, on a 1920×1080 screen. */
export async function screenshot(picture: Pixels, random: Random): Promise<Sharp> {
  const factor = Math.min(1.4, 1400 / picture.width, 900 / picture.height) * between(random, 0.5, 1);
  const shown = await render(scale(picture, factor));
  const lines = Array.from(
    { length: 32 },
    (_, line) =>
      `<text x="40" y="${150 + 28 * line}" font-size="17">Message ${random.below(1e6)}: seen this yet?</text>`,
  );
  const body =
    '<rect width="100%" height="100%" fill="#35577a"/><rect x="20" y="20" width="1880" height="1040" fill="#f6f6f4"/>' +
    '<rect x="20" y="20" width="1880" height="80" fill="#d5d8dc"/>' +
    '<rect x="200" y="42" width="1400" height="36" rx="18" fill="white"/>' +
    `<text x="230" y="67" font-size="18">forum.example/thread/4711</text>${lines.join('')}`;
  const left = 440 + random.below(1440 - shown.width);
  const top = 120 + random.below(920 - shown.height);
  const screen = { width: 1920, height: 1080, data: new Uint8Array(1920 * 1080 * 3) };
  return edit(screen).composite([
    { input: svg(1920, 1080, body) },
    { input: Buffer.from(shown.data), raw: { width: shown.width, height: shown.height, channels: 3 }, left, top },
  ]);
}

/** As if photographed at a slant: the far side comes out up to about a quarter shorter than the near one. */
export function perspective(picture: Pixels, random: Random): Sharp {
  const [tiltX, tiltY] = [eitherWay(random, between(random, 0.1, 0.25)), between(random, -0.2, 0.2)];
  const [shear, zoom] = [between(random, -0.08, 0.08), between(random, 1, 1.2)];
  return edit(
    resample(picture, (x, y) => {
      const depth = (1 + tiltX * (x - 0.5) + tiltY * (y - 0.5)) / zoom;
      return [0.5 + (x - 0.5 + shear * (y - 0.5)) / depth, 0.5 + (y - 0.5) / depth];
    }),
  );
}

/** Smooth waves that move each place by up to this share of the picture, as the StirMark benchmark does. */
export function bend(picture: Pixels, amount: number, random: Random): Sharp {
  const [a, b] = [between(random, 0, 7), between(random, 0, 7)];
  return edit(
    resample(picture, (x, y) => [x + amount * Math.sin(7 * y + 3 * x + a), y + amount * Math.sin(8 * x - 2 * y + b)]),
  );
}
