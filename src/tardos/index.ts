/** Tardos codes: biases, scores, the exact tail of an innocent's score, and the planner. Pure mathematics. */
export { drawBiases, drawFingerprint, followsArcsine } from './biases';
export { collude, STRATEGIES, type Strategy } from './collusion';
export { Halfscorer, suspicionLevel } from './decoding/halfscorer';
export {
  bearableColluders,
  DEFAULT_GOAL,
  DEFAULT_NOISE,
  firstBudget,
  MOST_COLLUDERS,
  plan,
  shapeFor,
  type Goal,
  type Plan,
  type PlanOptions,
} from './planning/planner';
export { seededRandom, shuffle } from './random';
export type { ScoringInput } from './decoding/scoring';
export { symmetricScore } from './decoding/symmetric';
export { DECODERS, type Biases, type CodeShape, type Decoder, type Random, type SoftWord } from './types';
export { caseBudget, ENDINGS, judgeFingerprint, type Verdict, type VerdictInput } from './decoding/verdict';
export { hardWord } from './decoding/soft-word';
