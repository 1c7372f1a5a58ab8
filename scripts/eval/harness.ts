/** Sells a file, leaks its copies in many ways, and takes each leak through to a verdict. */
import { createHash } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { mediumOf } from '../../src/media';
import type { MediumName } from '../../src/media/medium';
import { Sandbox } from '../../src/sandbox';
import { seededRandom, shuffle } from '../../src/tardos';
import type { Attack } from './attack';
import { AUDIO_ATTACKS } from './audio/attacks';
import { snrOf } from './audio/quality';
import { IMAGE_ATTACKS } from './image/attacks';
import { qualityOf, type Quality } from './image/quality';
import { PDF_ATTACKS } from './pdf/attacks';
import { compareCopy, type Likeness } from './pdf/quality';
import { blocksOf, drawSale, judgeDirectly, sellInSandbox, type Copy, type Sale, type Verdicts } from './sale';
import { VIDEO_ATTACKS } from './video/attacks';
import { videoQualityOf, type VideoQuality } from './video/quality';

/** Each medium's leaks, and how near a copy is to its original. */
const MEDIA: Partial<Record<MediumName, Measures>> = {
  image: { attacks: IMAGE_ATTACKS, fidelity: async (original, copy) => ({ quality: await qualityOf(original, copy) }) },
  pdf: { attacks: PDF_ATTACKS, fidelity: async (original, copy) => ({ document: await compareCopy(original, copy) }) },
  audio: { attacks: AUDIO_ATTACKS, fidelity: async (original, copy) => ({ snr: await snrOf(original, copy) }) },
  video: {
    attacks: VIDEO_ATTACKS,
    fidelity: async (original, copy, sale) => ({ video: await videoQualityOf(original, copy, sale) }),
  },
};
const FEWEST_COPIES = 6;
/** Every leak leaves at least this many Buyers who could be wrongly convicted. */
const FEWEST_INNOCENTS = 2;

interface Measures {
  readonly attacks: readonly Attack[];
  fidelity(original: string, copy: string, sale: Sale): Promise<Omit<Fidelity, 'file' | 'positions'>>;
}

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
  /** The worst of the attack's settings, if it has any. */
  readonly setting?: string;
}

export interface Fidelity {
  readonly file: string;
  readonly positions: number;
  /** Of one copy of a picture. */
  readonly quality?: Quality;
  /** Of one copy of a recording, in decibels. */
  readonly snr?: number;
  /** Of one copy of a PDF. */
  readonly document?: Likeness;
  readonly video?: VideoQuality;
}

export interface Evaluation extends Fidelity {
  /** Of the other forms in which the file was published. */
  readonly converted?: readonly Fidelity[];
  readonly trials: readonly Trial[];
}

/** @throws InputError if the file cannot be sold. */
export async function evaluate(file: string, slice: Slice = {}, onTrial?: (trial: Trial) => void): Promise<Evaluation> {
  const medium = await mediumOf(file);
  const attacks = await chooseAttacks(MEDIA[medium]?.attacks ?? [], file, slice);
  const evaluations: Evaluation[] = [];
  for (const form of new Set([undefined, ...attacks.map(({ publishedAs }) => publishedAs?.name)])) {
    const own = attacks.filter(({ publishedAs }) => publishedAs?.name === form);
    evaluations.push(await evaluateForm(file, medium, own, slice, onTrial));
  }
  const converted = evaluations.slice(1).map((each): Fidelity & { trials?: never } => ({ ...each, trials: undefined }));
  return { ...evaluations[0], converted, trials: evaluations.flatMap(({ trials }) => trials) };
}

/** One sale, of the file in the form that all these attacks ask for. */
async function evaluateForm(
  file: string,
  medium: MediumName,
  attacks: readonly Attack[],
  slice: Slice,
  onTrial?: (trial: Trial) => void,
): Promise<Evaluation> {
  const dir = await mkdtemp(join(tmpdir(), 'cardmark-eval-'));
  const sandbox = slice.direct || attacks.length === 0 ? undefined : await Sandbox.open(join(dir, 'sandbox'));
  try {
    const form = attacks.at(0)?.publishedAs;
    const name = form ? `${basename(file)} as ${form.name}` : basename(file);
    const original = (await form?.convert(file, join(dir, 'converted'))) ?? file;
    const rounds = slice.trials ?? 1;
    const copies = Math.max(FEWEST_COPIES, rounds, ...attacks.map(({ sources }) => sources + FEWEST_INNOCENTS));
    const sale = await (sandbox ? sellInSandbox(sandbox, original, copies) : drawSale(original, copies, dir));
    const trials: Trial[] = [];
    for (const attack of attacks) {
      const seedFor = (round: number): number =>
        createHash('sha256')
          .update(JSON.stringify([slice.seed ?? 1, basename(file), attack.name, round]))
          .digest()
          .readUInt32BE();
      // Buyers take turns, so that no two trials have the same leakers.
      const turns = shuffle([...sale.copies], seededRandom(seedFor(-1)));
      let settings = [...(attack.settings ?? ['']).keys()];
      for (let round = 0; round < rounds; round++) {
        const leakers = [...turns, ...turns].slice(round, round + attack.sources);
        const bench = { sandbox, dir, name, original, sale };
        const { trial, setting } = await runTrial(bench, { attack, leakers, settings, seed: seedFor(round) });
        settings = [setting];
        trials.push(trial);
        onTrial?.(trial);
      }
    }
    const copy = await sale.copies[0].file();
    const fidelity = await MEDIA[medium]?.fidelity(original, copy, sale);
    return { file: name, positions: sale.terms.shape.positions, ...fidelity, trials };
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

interface Bench {
  readonly sandbox?: Sandbox;
  readonly dir: string;
  readonly name: string;
  readonly original: string;
  readonly sale: Sale;
}

interface Plot {
  readonly attack: Attack;
  readonly leakers: readonly Copy[];
  /** Of these, the one that serves the leakers best counts. */
  readonly settings: readonly number[];
  readonly seed: number;
}

async function runTrial(
  { sandbox, dir, name, original, sale }: Bench,
  { attack, leakers, settings, seed }: Plot,
): Promise<{ trial: Trial; setting: number }> {
  const scratch = await mkdtemp(join(dir, 'leak-'));
  const copies = attack.fromBlocks ? [] : await Promise.all(leakers.map((leaker) => leaker.file()));
  const sent = { basePath: sale.basePath, blocks: leakers.map(({ bits }) => blocksOf(sale, bits)) };
  const make = (setting: number): Promise<string> =>
    attack.make({ original, copies, ...sent, stem: join(scratch, 'leak'), random: seededRandom(seed), setting });
  const sourcesIn = (verdicts: Verdicts): Verdicts['cases'] =>
    convictedIn(verdicts).filter(({ buyer }) => leakers.some((leaker) => leaker.buyer === buyer));
  const innocentsIn = (verdicts: Verdicts): number => convictedIn(verdicts).length - sourcesIn(verdicts).length;
  const tailOf = (verdicts: Verdicts): number =>
    Math.min(...sourcesIn(verdicts).map(({ log10Tail }) => log10Tail ?? 0));

  const tried: { setting: number; leak: string; direct: Verdicts }[] = [];
  for (const setting of settings) {
    const leak = await make(setting);
    tried.push({ setting, leak, direct: await judgeDirectly(sale, leak) });
  }
  const worst = tried.reduce((a, b) => (tailOf(b.direct) > tailOf(a.direct) ? b : a));
  const { setting, direct } = worst;
  // Each setting's leak has replaced the one before.
  const verdicts = sandbox ? await sandbox.trial(worst === tried.at(-1) ? worst.leak : await make(setting)) : direct;
  await rm(scratch, { recursive: true });

  const others = tried.filter((each) => each !== worst).map((each) => each.direct);
  const trial = {
    file: name,
    attack: attack.name,
    sources: attack.sources,
    target: attack.target,
    finding: verdicts.finding,
    sourcesConvicted: sourcesIn(verdicts).length,
    innocentsConvicted: [verdicts, ...others].reduce((sum, each) => sum + innocentsIn(each), 0),
    log10Tail: sourcesIn(verdicts).length > 0 ? tailOf(verdicts) : undefined,
    outcomes: verdicts.cases.map(({ outcome }) => outcome),
    agrees: sandbox && namesIn(direct) === namesIn(verdicts),
    setting: attack.settings?.[setting],
  };
  return { trial, setting };
}
