export { renderCaseReport } from './case';
export { renderFolderReport, renderTraceReport } from './trace';
export type { CaseReport, Comparison, TraceReport } from './types';
