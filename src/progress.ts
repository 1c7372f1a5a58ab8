/** Hears how far a long job has come: `done` of `total` units of the named stage. */
export type Progress = (stage: string, done: number, total: number) => void;
