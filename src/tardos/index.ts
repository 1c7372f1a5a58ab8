/** Tardos codes: biases, scores, the exact tail of an innocent's score, and the planner. Pure mathematics. */
export { drawBiases, drawFingerprint, followsArcsine } from './biases';
export { collude, STRATEGIES, type Strategy } from './collusion';
export { Halfscorer, suspicionLevel } from './halfscorer';
export { bearableColluders, DEFAULT_GOAL, DEFAULT_NOISE, plan, shapeFor, type Goal, type Plan } from './planner';
export { seededRandom, shuffle } from './random';
export { DECODERS, type Decoder, type ScoringInput } from './scoring';
export { symmetricScore } from './symmetric';
export type { Biases, CodeShape, Random, SoftWord } from './types';
export { caseBudget, judgeFingerprint, type Verdict, type VerdictInput } from './verdict';
export { hardWord } from './word';
