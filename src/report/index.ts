export { renderCaseReport } from './case';
export { renderTraceReport } from './trace';
export type { CaseReport, Comparison, TraceReport } from './types';
