/** The settings of each encoder, from its best down to the least that still carries the mark. */
import { encoderOf, type Compressed, type Output } from './choose-format';
import { LAYER_3, LOW_RATES } from './frame-sync';

const LEAST_KILOBITS_A_CHANNEL = 12;
/** What each of Vorbis's qualities takes for CD stereo, from 0 up. */
const VORBIS_KILOBITS = [64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 500];

export interface Setting {
  /** About what it takes each second. */
  readonly kilobits: number;
  readonly args: readonly string[];
}

const at = (kilobits: number): Setting => ({ kilobits, args: ['-b:a', `${Math.round(1000 * kilobits)}`] });

export function settingsOf(format: Compressed, { rate, channels, source }: Output): Setting[] {
  const least = LEAST_KILOBITS_A_CHANNEL * channels;
  const downFrom = (best: number): Setting[] =>
    Array.from({ length: 1 + Math.log(least / best) / Math.log(0.95) }, (_, step) => at(best * 0.95 ** step));
  switch (encoderOf(format, source.lossy)) {
    case 'libmp3lame':
      return (rate >= 32000 ? LAYER_3 : LOW_RATES)
        .filter((kilobits) => kilobits >= least)
        .map(at)
        .reverse();
    case 'libvorbis':
      return VORBIS_KILOBITS.map((kilobits, quality) => ({
        kilobits: ((kilobits * channels) / 2) * Math.min(1, rate / 44100),
        args: ['-q:a', `${quality}`],
      })).reverse();
    case 'libopus':
      return downFrom(256 * channels);
    case 'aac':
      return downFrom((5 * rate * channels) / 1000);
    default:
      return [{ kilobits: 0, args: [] }];
  }
}
