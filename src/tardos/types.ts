/** A source of uniform draws. Secrets use a keyed stream from `src/crypto`; simulations use a seeded one. */
export interface Random {
  /** An integer in `0..bound-1`. */
  below(bound: number): number;
  /** A number in `[0, 1)`. */
  uniform(): number;
}

/** The size of a code. */
export interface CodeShape {
  /** The paper's `m`. */
  readonly positions: number;
  /** The paper's `m_h`: how many positions the Provider sees. */
  readonly halfword: number;
  /** The paper's `N`: cards in each position's list. */
  readonly cards: number;
}

/** The paper's `p`, quantised: `p_i = ones[i] / cards`, with `ones[i]` (`L_i`) in `1..cards-1`. */
export interface Biases {
  readonly cards: number;
  readonly ones: Uint16Array;
}

/** The paper's `Y`, as read from a leak. */
export interface SoftWord {
  /** For each position, about +1 for version 1, -1 for version 0, and between them for a blend. */
  readonly values: Float32Array;
  /** The standard deviation of each value's error, on the same scale. `Infinity` marks an erasure. */
  readonly noise: Float32Array;
}

/** How a word is turned into weights: by likelihood ratio, or by the paper's symmetric score. */
export const DECODERS = ['likelihood', 'symmetric'] as const;
export type Decoder = (typeof DECODERS)[number];
