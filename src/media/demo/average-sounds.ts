/** The simplest collusion, for demonstrations and tests: the average of several copies. */
import { openRecording } from '../audio/files/decode';
import { writeWav } from '../audio/files/wav-writer';
import { AudioError, blankPiece, inStep, lengthOf, type Piece } from '../audio/sound-stream';

/** Writes the sample-by-sample mean of recordings of one rate and number of channels, as long as the first of them. */
export async function averageSounds(paths: readonly string[], outWav: string): Promise<void> {
  if (paths.length === 0) throw new AudioError('an average takes at least one recording');
  const sounds = await Promise.all(paths.map(openRecording));
  const [{ rate, channels, source }] = sounds;
  if (sounds.some((sound) => sound.rate !== rate || sound.channels !== channels)) {
    throw new AudioError('recordings must have the same rate and channels to be averaged');
  }
  const length = await lengthOf(sounds[0]);
  async function* means(): AsyncGenerator<Piece> {
    for await (const pieces of inStep(sounds, length)) {
      const mean = blankPiece(channels, pieces[0][0].length);
      for (const piece of pieces) {
        piece.forEach((samples, channel) => {
          for (let i = 0; i < samples.length; i++) mean[channel][i] += samples[i] / pieces.length;
        });
      }
      yield mean;
    }
  }
  await writeWav(outWav, { rate, channels, length, encoding: source.encoding, speakers: source.speakers }, means());
}
