/** The kinds of work, in the order of their codes in stored and sent formats: a new one goes at the end. */
export const MEDIUM_NAMES = ['image', 'audio', 'pdf', 'video', 'collection'] as const;
/** Those of a single file. Their order is a format too. */
export const FILE_MEDIA = ['image', 'audio', 'pdf', 'video'] as const satisfies readonly MediumName[];

export type MediumName = (typeof MEDIUM_NAMES)[number];
export type FileMedium = (typeof FILE_MEDIA)[number];
