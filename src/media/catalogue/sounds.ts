/**
 * The index of a sound is its robust hash at one fixed rate, 86 bytes a second. A leak's words go into a hash table,
 * every indexed word looks itself up there, and each hit is checked on the seconds that follow it.
 */
import { eachTrack, openLeak } from '../audio/files/decode';
import { downmixLeak } from '../audio/read/downmix-leak';
import { robustHashOf } from '../audio/read/robust-hash';
import { AudioError } from '../audio/sound-stream';
import { countBits } from '../signal/integer-packing';
import { PagedTrack, type Signal } from '../signal/waveform/paged-track';
import { Resampler } from '../signal/waveform/sinc-resampler';

const RATE = 11_025;
/** A leak's words do not fall where the original's do, so they are taken at two shifts, half a word apart. */
const SHIFTS = [0, 256];
const LEAK_SECONDS = 120;
/** Each search at another speed hears only so much. */
const SPEED_SECONDS = 20;
/** The hash bears a change of about 1%. */
export const OTHER_SPEEDS = [1, 2, 3, 4, 5, 6].flatMap((step) => [1.015 ** step, 1.015 ** -step]);
const KEY_BITS = 20;
/** In words: about four seconds. */
const CHECKED = 86;
const LEAST_CHECKED = 40;
/** The share of bits that agree: a half by chance. */
const LIKELY = 0.68;

async function trackOf(path: string, seconds: number): Promise<PagedTrack | undefined> {
  const tracks = await openLeak(path, 2 * RATE).catch((error: unknown) => {
    // A video need have no sound.
    if (error instanceof AudioError) return [];
    throw error;
  });
  if (tracks.length === 0) return undefined;
  for await (const track of eachTrack(tracks, async (sound) => {
    const summed = await downmixLeak(sound, RATE, 1, seconds * RATE);
    return (summed.bestSign === 1 ? summed : await downmixLeak(sound, RATE, -1, seconds * RATE)).track;
  })) {
    return track;
  }
  return undefined;
}

export async function hashOfSound(path: string): Promise<Uint8Array> {
  const track = await trackOf(path, Infinity);
  return new Uint8Array(track ? (await robustHashOf(track)).buffer : new ArrayBuffer(0));
}

function agreement(own: Int32Array, at: number, theirs: Int32Array, from: number): number {
  const back = Math.min(at, from, CHECKED / 2);
  const length = Math.min(CHECKED, own.length - at + back, theirs.length - from + back);
  let [heard, different] = [0, 0];
  for (let i = -back; i < length - back; i++) {
    // Silence gives 0, and is alike everywhere.
    if (own[at + i] === 0 || theirs[from + i] === 0) continue;
    heard++;
    different += countBits(own[at + i] ^ theirs[from + i]);
  }
  return heard < LEAST_CHECKED ? 0 : 1 - different / (32 * heard);
}

/** For each sound, how well its best few seconds agree with some of the leak's. */
async function compare(sounds: readonly Int32Array[], leak: Signal): Promise<number[]> {
  const best = sounds.map(() => 0);
  for (const shift of SHIFTS) {
    const theirs = await robustHashOf({
      length: leak.length - shift,
      read: (from, out) => leak.read(from + shift, out),
    });
    // A word is found by its low bits or by its high ones. Of words that share a key, the last will do.
    const [low, high] = [0, 1].map(() => new Uint16Array(1 << KEY_BITS));
    const mask = (1 << KEY_BITS) - 1;
    theirs.forEach((word, i) => {
      if (word !== 0) low[word & mask] = high[word >>> (32 - KEY_BITS)] = i + 1;
    });
    sounds.forEach((own, sound) => {
      for (let at = 0; at < own.length; at++) {
        const found = low[own[at] & mask] || high[own[at] >>> (32 - KEY_BITS)];
        if (found !== 0) best[sound] = Math.max(best[sound], agreement(own, at, theirs, found - 1));
      }
    });
  }
  return best;
}

function atSpeed(track: PagedTrack, speed: number): PagedTrack {
  const [resampler, slowed] = [new Resampler(1 / speed), new PagedTrack()];
  slowed.append(resampler.push(track.read(0, new Float32Array(Math.min(track.length, SPEED_SECONDS * RATE)))));
  return slowed;
}

/** Nothing if the leak has too little sound to go by. */
export async function hearLeak(path: string): Promise<PagedTrack | undefined> {
  const track = await trackOf(path, LEAK_SECONDS);
  return track && track.length >= RATE ? track : undefined;
}

/** @param speed - How many times faster the leak is taken to have been played. */
export async function findSounds(
  sounds: readonly Int32Array[],
  leak: PagedTrack,
  speed: number,
): Promise<{ score: number; likely: boolean }[]> {
  const scores = await compare(sounds, speed === 1 ? leak : atSpeed(leak, speed));
  return scores.map((score) => ({ score, likely: score >= LIKELY }));
}
