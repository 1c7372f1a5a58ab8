/**
 * What the protocol needs from a kind of file. Files travel as paths, so that a long recording never has to fit in
 * memory; blocks are opaque bytes, so that delivery knows nothing of media.
 */
import { InputError } from '../errors';
import type { Progress } from '../progress';
import type { Biases, SoftWord } from '../tardos/types';

export type { MediumName } from '../medium-names';

/** Version 0 and version 1 of one position's block. They have the same length. */
export type BlockPair = readonly [Uint8Array, Uint8Array];

/** What fixes the watermark of a work. */
export interface Marking {
  /** 32 secret bytes. A Buyer never learns them. */
  readonly key: Uint8Array;
  /** The paper's `m`. */
  readonly positions: number;
  /** The version of the work's manifest, which is that of its mark. A work is read and audited in it for good. */
  readonly version: 1 | 2;
  /** The code's biases, which every reading by a party is given. A reader may use them, as it may use anything but a fingerprint's hidden bits. */
  readonly biases?: Biases;
}

/** How much code a file can carry, measured on that file. */
export interface Survey {
  /** A few words for people, such as `768×512 PNG picture`. */
  readonly description: string;
  /** The longest code that the file has room for. */
  readonly maxPositions: number;
  /** After ordinary lossy compression, a code of `m` positions reads with noise `sqrt(m / capacity)`. */
  readonly capacity: number;
  /** That noise, where it follows another law. `capacity` is then a safe bound. */
  noiseAt?(positions: number): number;
  /** What a copy loses, and how its mark can be weakened: whole sentences, for the sender to read when publishing. */
  readonly warnings?: readonly string[];
  /** What kind of file would have this much room, such as `a clip of at least 24 seconds`. */
  wouldFit(positions: number, capacity: number): string;
}

/** A polygon on the original's preview, with both coordinates running from 0 to 1. */
export type Region = readonly (readonly [x: number, y: number])[];

/** What a suspect file turned out to be. */
export type Reading =
  /** Not this work, or too damaged to be lined up with it. */
  | { readonly kind: 'unrelated' }
  /** This work, but with no trace of this key's mark. */
  | { readonly kind: 'unmarked' }
  | {
      readonly kind: 'marked';
      readonly word: SoftWord;
      /** The parts of the original that the suspect file shows. */
      readonly regions: readonly Region[];
      /** What had to be undone, such as `cropped to 52% and mirrored`. */
      readonly summary: string;
      /** For a work that no one picture shows: the pages or frames that matched. `regions` then lie on this `original`. */
      readonly previews?: () => Promise<{ readonly original: Preview; readonly leak: Preview }>;
    };

/** An unmarked work, opened once for any number of operations. */
export interface Original {
  survey(): Promise<Survey>;
  /** Writes the base, which is worthless alone, to `basePath` and returns the blocks. */
  split(marking: Marking, basePath: string): Promise<BlockPair[]>;
  /**
   * Whether this base and these blocks are what `split` makes, up to the rounding differences between machines and
   * codec versions. Both come from a party under audit, so malformed ones give `false`. A file that cannot be read
   * here, or has a later version, throws.
   */
  matches(marking: Marking, basePath: string, blocks: readonly BlockPair[]): Promise<boolean>;
  /** Lines a suspect file up with the original and reads it. Throws `InputError` if it cannot be decoded. */
  read(marking: Marking, suspectPath: string): Promise<Reading>;
}

/** A small picture of a file, for reports. */
export interface Preview {
  readonly mime: 'image/jpeg' | 'image/png';
  readonly bytes: Uint8Array;
  readonly width: number;
  readonly height: number;
}

/** The half of a medium that a Buyer needs. It loads nothing that splits, audits or reads. */
export interface Assembler {
  /** The formats that `assemble` can be asked for, such as `png`. */
  readonly formats: readonly string[];
  /** Set if a copy is a folder, and so has no extension. */
  readonly makesFolder?: boolean;
  /** Throws `MissingToolError` if this machine cannot write one of `formats`. It is asked before a sale. */
  checkFormat?(format: string): Promise<void>;
  /**
   * Builds a copy from the base and one version of each block, both of which come from another party.
   *
   * @param stem - Where to write, without an extension.
   * @param format - One of `formats`; by default the original's, or the nearest that can be written.
   * @param onNotice - Hears, in whole sentences, why the copy is not in the original's format.
   * @returns The path written: `stem` and the format's extension.
   */
  assemble(
    basePath: string,
    blocks: readonly Uint8Array[],
    stem: string,
    format?: string,
    onNotice?: (notice: string) => void,
    progress?: Progress,
  ): Promise<string>;
}

/** The half for those who hold the original: the Provider and the Judge. */
export interface Medium {
  /**
   * Throws `InputError`, naming the cause, for a file that cannot be a work.
   *
   * @param progress - Hears of the original's long steps.
   */
  open(path: string, progress?: Progress): Promise<Original>;
  /** Of a work, or of any kind of file that may be its leak. */
  preview(path: string): Promise<Preview>;
}

/** A program that the medium needs is not installed. It says nothing about the file, so no ruling may rest on it. */
export class MissingToolError extends InputError {}
