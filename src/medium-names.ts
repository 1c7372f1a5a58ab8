/** The kinds of work, in the order of their codes in stored and sent formats: a new one goes at the end. */
export const MEDIUM_NAMES = ['image', 'audio', 'pdf', 'video', 'collection'] as const;

export type MediumName = (typeof MEDIUM_NAMES)[number];
