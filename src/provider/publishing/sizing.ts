/** Chooses the code for an actual file. A longer code holds more evidence, but each of its positions reads worse. */
import { InputError } from '../../errors';
import type { Survey } from '../../media/medium';
import { checkShape, type Delivery } from '../../protocol/manifest';
import {
  bearableColluders,
  DEFAULT_NOISE,
  plan,
  shapeFor,
  type CodeShape,
  type Decoder,
  type Goal,
} from '../../tardos';

/** Tried in turn until the file bears the coalition asked for. */
const NOISES = [DEFAULT_NOISE, 0.65, 0.8, 1];

export interface Request extends Goal {
  readonly decoder: Decoder;
  readonly delivery?: Delivery;
  readonly positions?: number;
  readonly cards?: number;
}

export interface Sizing {
  readonly shape: CodeShape;
  /** The largest coalition traced 99 times in 100, after ordinary lossy compression. */
  readonly bears: number;
}

/** By request and noise. A plan takes a tenth of a second, and each file of a folder asks for the same ones. */
const plans = new WeakMap<Request, Map<number, CodeShape>>();

function planFor(request: Request, noise: number): CodeShape {
  const known = plans.get(request) ?? new Map<number, CodeShape>();
  const { positions, halfword, cards } = known.get(noise) ?? plan({ ...request, noise });
  plans.set(request, known.set(noise, { positions, halfword, cards }));
  return { positions, halfword, cards };
}

/** Why no work can have a code of this shape, if none can. */
export function shapeProblem(shape: CodeShape): string | undefined {
  try {
    checkShape(shape);
    return undefined;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return `${error.message}: ask for fewer colluders, positions or cards`;
  }
}

export function noiseOf(survey: Survey, positions: number): number {
  return survey.noiseAt?.(positions) ?? Math.sqrt(positions / survey.capacity);
}

function measure(shape: CodeShape, request: Request, survey: Survey): Sizing {
  const noise = noiseOf(survey, shape.positions);
  const fits = shape.positions <= survey.maxPositions;
  return { shape, bears: fits ? bearableColluders(shape, request, noise, request.decoder) : 0 };
}

function bestFor(request: Request, survey: Survey, usual = planFor(request, NOISES[0])): Sizing {
  let best = measure(usual, request, survey);
  for (const noise of NOISES.slice(1)) {
    if (best.bears >= request.colluders) break;
    const longer = measure(planFor(request, noise), request, survey);
    if (longer.bears > best.bears && !shapeProblem(longer.shape)) best = longer;
  }
  return best;
}

function refusal(name: string, { positions }: CodeShape, request: Request, survey: Survey): InputError {
  const problem = positions > survey.maxPositions ? 'small' : 'small or too blank';
  let fewer = request.positions === undefined ? Math.min(request.colluders - 1, 12) : 0;
  while (fewer > 0 && bestFor({ ...request, colluders: fewer }, survey).bears < fewer) fewer--;
  const ways = [
    `use ${survey.wouldFit(positions, positions / DEFAULT_NOISE ** 2)}`,
    ...(fewer > 0 ? [`--colluders ${fewer}`] : []),
    ...(request.positions !== undefined && survey.maxPositions >= 16 ? [`--positions ${survey.maxPositions}`] : []),
  ];
  return new InputError(
    `${name} (${survey.description}) is too ${problem} for a code of ${positions} positions: ${ways.join(', or ')}`,
  );
}

/** The code that is tried first. Throws `InputError` if no work can have it. */
export function usualShape(request: Request): CodeShape {
  const { positions, cards } = request;
  const shape =
    positions === undefined
      ? planFor(request, DEFAULT_NOISE)
      : shapeFor(positions, cards ?? planFor(request, DEFAULT_NOISE).cards);
  const problem = shapeProblem(shape);
  if (problem) throw new InputError(problem);
  return shape;
}

export function usualLength(request: Request): number {
  return usualShape(request).positions;
}

function tryCode(request: Request, survey: Survey): Sizing & { fits: boolean } {
  const usual = usualShape(request);
  // A length chosen by hand is taken as it is, however little it bears.
  if (request.positions !== undefined) {
    return { ...measure(usual, request, survey), fits: usual.positions <= survey.maxPositions };
  }
  const best = bestFor(request, survey, usual);
  return { ...best, fits: best.bears > 0 };
}

export function carries(request: Request, survey: Survey): boolean {
  return tryCode(request, survey).fits;
}

/** Throws `InputError`, saying what would fit, if the file cannot carry the code. */
export function sizeCode(name: string, request: Request, survey: Survey): Sizing {
  const { shape, bears, fits } = tryCode(request, survey);
  if (!fits) throw refusal(name, shape, request, survey);
  return { shape, bears };
}
