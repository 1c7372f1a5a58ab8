/** Sells a file, leaks its copies in many ways, and takes each leak through to a verdict. */
import { createHash } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { loadAssembler, mediumOf } from '../../src/media';
import type { MediumName } from '../../src/media/medium';
import { Sandbox } from '../../src/sandbox';
import { seededRandom, shuffle } from '../../src/tardos';
import type { Attack } from './attack';
import { AUDIO_ATTACKS } from './audio/attacks';
import { snrOf } from './audio/quality';
import { IMAGE_ATTACKS } from './image/attacks';
import { qualityOf, type Quality } from './image/quality';
import { blocksOf, drawSale, judgeDirectly, sellInSandbox, type Sale, type Verdicts } from './sale';

const ATTACKS: Record<MediumName, readonly Attack[]> = { image: IMAGE_ATTACKS, audio: AUDIO_ATTACKS };
const FEWEST_COPIES = 6;
/** Every leak leaves at least this many Buyers who could be wrongly convicted. */
const FEWEST_INNOCENTS = 2;

export interface Slice {
  /** Only attacks whose name matches. */
  readonly attacks?: RegExp;
  /** Whether to run the attacks that have no target, which probe where tracing stops. */
  readonly limits?: boolean;
  /** For each attack. */
  readonly trials?: number;
  /** Fixes who leaks and how. Keys and fingerprints come from the system's random source, as in any sale. */
  readonly seed?: number;
  /** Skip the parties and the chain: draw the fingerprints, and score each leak as the Provider and the Judge would. */
  readonly direct?: boolean;
}

export interface Trial {
  readonly file: string;
  readonly attack: string;
  readonly sources: number;
  readonly target?: number;
  /** What the Provider said of the leak. */
  readonly finding: Verdicts['finding'];
  readonly sourcesConvicted: number;
  readonly innocentsConvicted: number;
  /** Of the strongest conviction: log10 of the chance that an innocent scores as high. */
  readonly log10Tail?: number;
  /** How each case ended. */
  readonly outcomes: readonly string[];
  /** For a leak that went through the Judge: whether direct scoring convicts the same Buyers. */
  readonly agrees?: boolean;
}

export interface Evaluation {
  readonly file: string;
  readonly positions: number;
  /** Of one copy of a picture. */
  readonly quality?: Quality;
  /** Of one copy of a recording, in decibels. */
  readonly snr?: number;
  readonly trials: readonly Trial[];
}

/** @throws InputError if the file cannot be sold. */
export async function evaluate(file: string, slice: Slice = {}, onTrial?: (trial: Trial) => void): Promise<Evaluation> {
  const medium = await mediumOf(file);
  const attacks = await chooseAttacks(ATTACKS[medium], file, slice);
  const dir = await mkdtemp(join(tmpdir(), 'cardmark-eval-'));
  const sandbox = slice.direct ? undefined : await Sandbox.open(join(dir, 'sandbox'));
  try {
    const copies = Math.max(FEWEST_COPIES, ...attacks.map(({ sources }) => sources + FEWEST_INNOCENTS));
    const sale = await (sandbox ? sellInSandbox(sandbox, file, medium, copies) : drawSale(file, copies, dir));
    const trials: Trial[] = [];
    for (const attack of attacks) {
      for (let round = 0; round < (slice.trials ?? 1); round++) {
        const seed = createHash('sha256').update(JSON.stringify([slice.seed ?? 1, basename(file), attack.name, round]));
        const trial = await runTrial({ sandbox, dir, original: file, sale }, attack, seed.digest().readUInt32BE());
        trials.push(trial);
        onTrial?.(trial);
      }
    }
    // A lossy recording's copy is held to a size, so its codec's own error would hide the mark's.
    const asWav = (): Promise<string> =>
      loadAssembler(medium).assemble(sale.basePath, blocksOf(sale, sale.copies[0].bits), join(dir, 'plain'), 'wav');
    const copy = await (medium === 'audio' ? asWav() : sale.copies[0].file());
    const fidelity = medium === 'image' ? { quality: await qualityOf(file, copy) } : { snr: await snrOf(file, copy) };
    return { file: basename(file), positions: sale.terms.shape.positions, ...fidelity, trials };
  } finally {
    await sandbox?.close();
    await rm(dir, { recursive: true, force: true });
  }
}

async function chooseAttacks(all: readonly Attack[], file: string, { attacks, limits }: Slice): Promise<Attack[]> {
  const chosen: Attack[] = [];
  for (const attack of all) {
    const promised = attack.target !== undefined || attack.sources === 0;
    if (!(promised || limits) || attacks?.test(attack.name) === false) continue;
    if ((await attack.suits?.(file)) ?? true) chosen.push(attack);
  }
  return chosen;
}

const convictedIn = ({ cases }: Verdicts): Verdicts['cases'] => cases.filter(({ outcome }) => outcome === 'guilty');
const namesIn = (verdicts: Verdicts): string =>
  convictedIn(verdicts)
    .map(({ buyer }) => buyer)
    .sort()
    .join();

async function runTrial(
  { sandbox, dir, original, sale }: { sandbox?: Sandbox; dir: string; original: string; sale: Sale },
  attack: Attack,
  seed: number,
): Promise<Trial> {
  const random = seededRandom(seed);
  const leakers = shuffle([...sale.copies], random).slice(0, attack.sources);
  const scratch = await mkdtemp(join(dir, 'leak-'));
  const copies = await Promise.all(leakers.map((leaker) => leaker.file()));
  const sent = { basePath: sale.basePath, blocks: leakers.map(({ bits }) => blocksOf(sale, bits)) };
  const leak = await attack.make({ original, copies, ...sent, stem: join(scratch, 'leak'), random });
  const direct = await judgeDirectly(sale, leak);
  const verdicts = (await sandbox?.trial(leak)) ?? direct;
  const { finding, cases } = verdicts;
  await rm(scratch, { recursive: true });

  const convicted = convictedIn(verdicts);
  const rightly = convicted.filter(({ buyer }) => leakers.some((leaker) => leaker.buyer === buyer));
  return {
    file: basename(original),
    attack: attack.name,
    sources: attack.sources,
    target: attack.target,
    finding,
    sourcesConvicted: rightly.length,
    innocentsConvicted: convicted.length - rightly.length,
    log10Tail: rightly.length > 0 ? Math.min(...rightly.map(({ log10Tail }) => log10Tail ?? 0)) : undefined,
    outcomes: cases.map(({ outcome }) => outcome),
    agrees: sandbox && namesIn(direct) === namesIn(verdicts),
  };
}
