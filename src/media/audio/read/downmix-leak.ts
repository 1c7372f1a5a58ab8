/** Brings a suspect file to one channel at the original's analysis rate. */
import { PagedTrack } from '../../signal/paged-track';
import { Resampler } from '../../signal/sinc-resampler';
import { ChannelPolarity } from '../mark/channel-polarity';
import type { Piece, Sound } from '../sound-stream';

export interface Downmix {
  readonly track: PagedTrack;
  /** The sign that would have kept most of the sound. */
  readonly bestSign: number;
}

function mixDown([left, right]: Piece, sign: number): Float32Array {
  const mixed = left.slice();
  if (right) for (let i = 0; i < mixed.length; i++) mixed[i] += sign * right[i];
  return mixed;
}

/**
 * @param rate - The samples to make for each second of the file.
 * @param sign - What the second channel is multiplied by.
 * @param most - Decoding stops once this many samples are made.
 */
export async function downmixLeak(sound: Sound, rate: number, sign: number, most: number): Promise<Downmix> {
  const [resampler, track, polarity] = [new Resampler(sound.rate / rate), new PagedTrack(), new ChannelPolarity()];
  for await (const piece of sound.pieces()) {
    polarity.weigh(piece);
    track.append(resampler.push(mixDown(piece, sign)));
    if (track.length >= most) break;
  }
  track.append(resampler.finish());
  return { track, bestSign: polarity.sign };
}
