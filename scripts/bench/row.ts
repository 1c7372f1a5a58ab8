/** One measurement, beside its baseline if it has one. The ratio is `measured / against`. */
export interface Row {
  work: string;
  measured: number;
  unit: string;
  baseline?: string;
  against?: number;
  peakMegabytes?: number;
}
