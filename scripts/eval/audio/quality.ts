/** How far a copy of a recording lies from its original. */
import { openRecording } from '../../../src/media/audio/files/decode';
import { inStep, lengthOf } from '../../../src/media/audio/sound-stream';

/** The original's energy over that of the difference, in decibels, over all samples of all channels. */
export async function snrOf(original: string, copy: string): Promise<number> {
  const sounds = await Promise.all([original, copy].map(openRecording));
  let [signal, noise] = [0, 0];
  for await (const [clean, marked] of inStep(sounds, await lengthOf(sounds[0]))) {
    clean.forEach((samples, channel) => {
      signal += samples.reduce((sum, sample) => sum + sample * sample, 0);
      noise += samples.reduce((sum, sample, i) => sum + (sample - marked[channel][i]) ** 2, 0);
    });
  }
  return 10 * Math.log10(signal / noise);
}
