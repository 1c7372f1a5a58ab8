/** A waveform picture of a sound file, with time running from left to right. */
import sharp from 'sharp';
import type { Preview } from '../../medium';
import { loudnessOf } from '../../signal/waveform/sample-sums';
import { MAX_SECONDS, recut, type Sound } from '../sound-stream';
import { eachTrack, openLeak } from './decode';

const [WIDTH, HEIGHT] = [640, 200];
const [PAPER, PEAK_INK, BODY_INK] = [244, 160, 70];
const SLICES_A_SECOND = 50;

interface Slice {
  readonly peak: number;
  readonly power: number;
}

async function sliceUp(sound: Sound): Promise<Slice[]> {
  const slices: Slice[] = [];
  const span = Math.round(sound.rate / SLICES_A_SECOND);
  for await (const piece of recut(sound.pieces(), SLICES_A_SECOND * span)) {
    const [left, right = left] = piece.map((samples) => loudnessOf(samples, span));
    left.forEach(({ peak, energy }, i) => {
      const samples = 2 * Math.min(span, piece[0].length - i * span);
      slices.push({ peak: Math.max(peak, right[i].peak), power: (energy + right[i].energy) / samples });
    });
    if (slices.length >= MAX_SECONDS * SLICES_A_SECOND) break;
  }
  return slices;
}

export async function preview(path: string): Promise<Preview> {
  let slices: Slice[] = [];
  for await (slices of eachTrack(await openLeak(path, 11025), sliceUp)) break;
  const highest = (some: Slice[]): number => some.reduce((most, { peak }) => Math.max(most, peak), 0);
  const scale = (HEIGHT / 2 - 4) / (highest(slices) || 1);
  const pixels = Buffer.alloc(WIDTH * HEIGHT, PAPER);
  for (let x = 0; x < WIDTH && slices.length > 0; x++) {
    const column = slices.slice(Math.floor((x * slices.length) / WIDTH), Math.ceil(((x + 1) * slices.length) / WIDTH));
    const body = Math.sqrt(column.reduce((sum, { power }) => sum + power, 0) / column.length);
    const reach = Math.round(scale * highest(column));
    for (let y = -reach; y <= reach; y++) {
      pixels[(HEIGHT / 2 + y) * WIDTH + x] = Math.abs(y) <= scale * body ? BODY_INK : PEAK_INK;
    }
  }
  const raw = { width: WIDTH, height: HEIGHT, channels: 1 } as const;
  return { mime: 'image/png', bytes: await sharp(pixels, { raw }).png().toBuffer(), width: WIDTH, height: HEIGHT };
}
