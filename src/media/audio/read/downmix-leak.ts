/** Brings a suspect file to one channel at the original's analysis rate. */
import { Track } from '../../signal/paged-track';
import { Resampler } from '../../signal/sinc-resampler';
import { Balance } from '../mark/channel-polarity';
import type { Piece, Sound } from '../sound-stream';

export interface Heard {
  readonly track: Track;
  /** The sign that would have kept most of the sound. */
  readonly bestSign: number;
}

function mixDown([first, ...others]: Piece, sign: number): Float32Array {
  const mixed = first.slice();
  others.forEach((samples, index) => {
    const gain = index === 0 ? sign : 1;
    for (let i = 0; i < mixed.length; i++) mixed[i] += gain * samples[i];
  });
  return mixed;
}

/**
 * @param rate - The samples to make for each second of the file.
 * @param sign - What the second channel is multiplied by. Any further ones are added.
 * @param most - Decoding stops once this many samples are made.
 */
export async function hear(sound: Sound, rate: number, sign: number, most: number): Promise<Heard> {
  const [resampler, track, balance] = [new Resampler(sound.rate / rate), new Track(), new Balance()];
  for await (const piece of sound.pieces()) {
    balance.weigh(piece);
    track.append(resampler.push(mixDown(piece, sign)));
    if (track.length >= most) break;
  }
  track.append(resampler.finish());
  return { track, bestSign: balance.sign };
}
