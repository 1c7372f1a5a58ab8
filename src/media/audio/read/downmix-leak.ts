/** Brings a suspect file to one channel at the original's analysis rate. */
import { PagedTrack } from '../../signal/waveform/paged-track';
import { mix } from '../../signal/waveform/sample-sums';
import { Resampler } from '../../signal/waveform/sinc-resampler';
import { reusedFloats } from '../../signal/waveform/workspace';
import { ChannelPolarity } from '../mark/channel-polarity';
import type { Sound } from '../sound-stream';

export interface Downmix {
  readonly track: PagedTrack;
  /** The sign that would have kept most of the sound. */
  readonly bestSign: number;
}

/**
 * @param rate - The samples to make for each second of the file.
 * @param sign - What the second channel is multiplied by.
 * @param most - Decoding stops once this many samples are made.
 */
export async function downmixLeak(sound: Sound, rate: number, sign: number, most: number): Promise<Downmix> {
  const [resampler, track, polarity] = [new Resampler(sound.rate / rate), new PagedTrack(), new ChannelPolarity()];
  const spare = reusedFloats();
  for await (const piece of sound.pieces()) {
    polarity.weigh(piece);
    const [left, right] = piece;
    track.append(resampler.push(right ? mix(left, sign, right, spare(left.length)) : left));
    if (track.length >= most) break;
  }
  track.append(resampler.finish());
  return { track, bestSign: polarity.sign };
}
