/** One measurement beside its baseline. The ratio is `measured / against`, and a target is on that ratio. */
export interface Row {
  work: string;
  baseline: string;
  measured: number;
  against: number;
  unit: string;
  target?: { atMost?: number; atLeast?: number };
  peakMegabytes?: number;
}
