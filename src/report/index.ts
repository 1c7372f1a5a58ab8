export { renderCaseReport } from './case';
export { renderTraceReport } from './trace';
export type { CaseReport, Comparison, ConvictionFigures, Picture, TraceReport } from './types';
