/** The attacks of a leaker who has read the source, and uses all that they were sent. */
import { audioAssembler } from '../../../src/media/audio/assembler';
import type { Attack, Loot } from '../attack';
import { decoyMark, nonLocalMeans, spectralGate, wavelets, wiener, type Denoiser } from './denoisers';
import { average } from './edits';
import { encodedAlike, isLossy, toldTheLattice } from './lattice';
import { dot, loadSamples, plus, saveSamples } from './samples';

type Edit = (input: string, loot: Loot) => Promise<string>;

/** The mean of the leakers' copies. They ask for WAV, so that no codec has touched it. */
async function cleanMean(loot: Loot): Promise<string> {
  const copies: string[] = [];
  for (const [i, held] of loot.blocks.entries()) {
    const given = loot.copies[i];
    copies.push(
      given.endsWith('.wav') ? given : await audioAssembler.assemble(loot.basePath, held, `${loot.stem}-${i}`, 'wav'),
    );
  }
  return copies.length === 1 ? copies[0] : average({ ...loot, copies });
}

/**
 * Takes out a multiple of what a denoiser removes. The original tells the factor at which the mark cancels on average,
 * which a leaker could only guess.
 *
 * @param share - Of that factor.
 */
export function overSubtracted(denoiser: Denoiser, share: number): Edit {
  return async (input, loot) => {
    const sound = await loadSamples(input);
    const [mark, removed] = [plus(sound, -1, await loadSamples(loot.original)), await denoiser(sound, loot)];
    const cancelling = dot(mark, mark) / dot(mark, removed);
    return saveSamples(`${loot.stem}-over.wav`, plus(sound, -share * cancelling, removed));
  };
}

function subtracted(denoiser: Denoiser, factor: number): Edit {
  return async (input, loot) => {
    const sound = await loadSamples(input);
    return saveSamples(`${loot.stem}-less.wav`, plus(sound, -factor, await denoiser(sound, loot)));
  };
}

function hostile(name: string, sources: number, edit: Edit, suits?: Attack['suits']): Attack {
  const title = sources === 1 ? name : `${name}, after averaging ${sources} copies`;
  return { name: title, sources, suits, make: async (loot) => edit(await cleanMean(loot), loot) };
}

const swept = (name: string, denoiser: Denoiser, shares: number[], sources = 1): Attack[] =>
  shares.map((share) =>
    hostile(`${name}, ${share} of the cancelling factor`, sources, overSubtracted(denoiser, share)),
  );

const DENOISERS = { 'Spectral gate': spectralGate, Wavelets: wavelets, 'Non-local means': nonLocalMeans };

export const HOSTILE: readonly Attack[] = [
  ...swept('Wiener', wiener(16), [0.5, 1, 1.5]),
  ...swept('Wiener in short windows', wiener(2), [1]),
  ...[2, 3].flatMap((sources) => swept('Wiener', wiener(16), [1], sources)),
  ...Object.entries(DENOISERS).flatMap(([name, denoiser]) => [
    ...[2, 8].map((factor) => hostile(`${name}, ${factor} times`, 1, subtracted(denoiser, factor))),
    hostile(`${name}, 8 times`, 3, subtracted(denoiser, 8)),
    ...swept(name, denoiser, [1, 1.5]),
  ]),
  ...[1, 3].map((sources) =>
    hostile(
      'A decoy mark from the base, 8 times as strong',
      sources,
      subtracted((_, loot) => decoyMark(loot), 8),
    ),
  ),
  ...[1, 2, 3].flatMap((sources) => [
    hostile("Lattice: encoded on the original's frames", sources, encodedAlike, isLossy),
    hostile('Lattice: told every step', sources, toldTheLattice, isLossy),
  ]),
];
