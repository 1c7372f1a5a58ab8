/** A waveform picture of a sound file, with time running from left to right. */
import sharp from 'sharp';
import type { Preview } from '../../medium';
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
  for await (const piece of recut(sound.pieces(), Math.round(sound.rate / SLICES_A_SECOND))) {
    let [peak, energy] = [0, 0];
    for (const samples of piece) {
      for (let i = 0; i < samples.length; i++) {
        peak = Math.max(peak, Math.abs(samples[i]));
        energy += samples[i] * samples[i];
      }
    }
    slices.push({ peak, power: energy / (piece.length * piece[0].length) });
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
