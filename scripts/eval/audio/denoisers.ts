/** What a leaker who has read the source takes for the mark: what a denoiser removes, tuned to the mark's own level. */
import { baseFile } from '../../../src/media/audio/files/base-file';
import { openBase } from '../../../src/media/audio/mark/assembly/base-format';
import { placeBlocks } from '../../../src/media/audio/mark/assembly/block-format';
import { hopAt, TOP_FREQUENCY, HOP, UNMARKED } from '../../../src/media/audio/mark/assembly/chip-grid';
import { addChips } from '../../../src/media/audio/mark/assembly/restore-samples';
import { SpectralGrid } from '../../../src/media/audio/read/spectral-grid';
import { Correlator } from '../../../src/media/signal/waveform/cross-correlation';
import { ShortTimeFourier } from '../../../src/media/signal/waveform/short-time-fourier';
import type { Loot } from '../attack';
import { filtered } from './edits';
import { delayed, gather, levelOf, loadSamples, plus, saveSamples, type Samples } from './samples';

/** The mark lies about this far under the sound. */
const MARK_SHARE = 10 ** (-33 / 20);
const LONGEST_LATENCY = 16_384;

/** Gives what it would take out of a sound. */
export type Denoiser = (sound: Samples, loot: Loot) => Promise<Samples>;

/** A mark with signs of the leaker's own. The base says exactly how loud it is in each cell, which a copy does not. */
export async function decoyMark({ basePath, blocks: [held], random }: Loot): Promise<Samples> {
  const base = await openBase(baseFile(basePath), held);
  const steps = placeBlocks(base.layout, held).map((step) => (step === UNMARKED ? step : 0));
  const drawn = steps.map((step) => (step === UNMARKED ? step : random.below(2)));
  return plus(await gather(addChips(base, drawn, -0.5)), -1, await gather(addChips(base, steps, 0)));
}

/** Wiener's filter, with the mark's true spectrum, in windows of this many of the mark's hops. */
export function wiener(hops: number): Denoiser {
  return async (sound, loot) => {
    const size = hops * hopAt(sound.rate);
    const fourier = new ShortTimeFourier(size, 1, hops * HOP * TOP_FREQUENCY);
    const gridOf = (width: number): SpectralGrid =>
      new SpectralGrid(
        Uint16Array.from({ length: fourier.bins }, (_, bin) => bin / width),
        0,
        0,
      );
    const [fine, coarse] = [gridOf(1), gridOf(hops / 2)];
    const decoy = await decoyMark(loot);
    const channels: Float32Array[] = [];
    for (let first = 0; first < sound.channels.length; first += 2) {
      const marks = fourier.forward(decoy.channels[first], decoy.channels[first + 1]);
      const [left, right] = fourier.forward(sound.channels[first], sound.channels[first + 1]).map((spectra, side) => {
        const [heard, mark] = [fine.powers(spectra), coarse.powers(marks[side])];
        for (let i = 0; i < heard.length; i++) {
          const noise = mark[Math.floor(i / fine.bins) * coarse.bands + coarse.bandOf[i % fine.bins]];
          const share = noise / Math.max(noise, heard[i], 1e-30);
          spectra[2 * i] *= share;
          spectra[2 * i + 1] *= share;
        }
        return spectra;
      });
      channels.push(...fourier.inverse(left, right));
    }
    return { ...sound, channels: channels.slice(0, sound.channels.length) };
  };
}

/** Some of ffmpeg's filters give their output late. */
function latencyOf(sound: Samples, late: Samples): number {
  const [correlator, from] = [new Correlator(8 * LONGEST_LATENCY, 1 / 8), sound.channels[0].length >> 2];
  const [early, other] = [sound, late].map(({ channels: [samples] }) =>
    Float32Array.from({ length: correlator.size }, (_, i) => samples[from + i] ?? 0),
  );
  correlator.compare(early, other);
  return Math.round(correlator.peak(LONGEST_LATENCY).lag);
}

function ofFfmpeg(graph: (markLevel: number) => string): Denoiser {
  return async (sound, { stem }) => {
    const input = await saveSamples(`${stem}-noisy.wav`, sound);
    const clean = await loadSamples(await filtered(input, `${stem}-clean.wav`, graph(MARK_SHARE * levelOf(sound))));
    return plus(sound, -1, delayed(clean, -latencyOf(sound, clean)));
  };
}

const decibels = (level: number): number => Math.max(-80, Math.min(-20, Math.round(20 * Math.log10(level))));

export const spectralGate = ofFfmpeg((level) => `afftdn=nr=30:nf=${decibels(level)}`);
export const wavelets = ofFfmpeg((level) => `afwtdn=sigma=${level}:percent=100`);
export const nonLocalMeans = ofFfmpeg((level) => `anlmdn=s=${30 * level}:p=0.002:r=0.003`);
