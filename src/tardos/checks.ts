/** The conditions on a score's inputs without which an innocent's bits would not be independent draws of known bias. */
import { InputError } from '../errors';
import { DECODERS, type Biases, type Decoder, type SoftWord } from './types';

export function checkScored(word: SoftWord, { cards, ones }: Biases, positions: ArrayLike<number>): void {
  const { length } = ones;
  if (word.values.length !== length || word.noise.length !== length) {
    throw new InputError(
      `the word must cover all ${length} positions; got ${word.values.length} values and ${word.noise.length} noise levels`,
    );
  }
  const stray = ones.find((count) => !(count >= 1 && count < cards));
  if (stray !== undefined) {
    throw new InputError(`a list of ${cards} cards must hold from 1 to ${cards - 1} ones; got ${stray}`);
  }
  const seen = new Uint8Array(length);
  for (let j = 0; j < positions.length; j++) {
    const position = positions[j];
    if (!Number.isInteger(position) || position < 0 || position >= length) {
      throw new InputError(`a position must be a whole number from 0 to ${length - 1}; got ${position}`);
    }
    if (seen[position]++) throw new InputError(`a position may be scored once; got ${position} twice`);
  }
}

export function checkBits(bits: Uint8Array, count: number): void {
  if (bits.length !== count) throw new InputError(`${count} positions need ${count} bits; got ${bits.length}`);
  for (const bit of bits) if (bit > 1) throw new InputError(`a bit must be 0 or 1; got ${bit}`);
}

export function checkProbability(name: string, value: number): void {
  if (!(value > 0 && value < 1)) throw new InputError(`the ${name} must be above 0 and below 1; got ${value}`);
}

export function checkCount(name: string, value: number, least: number, most: number): void {
  if (!Number.isInteger(value) || value < least || value > most) {
    const range = `${least} to ${most.toLocaleString('en-US')}`;
    throw new InputError(`the ${name} must be a whole number from ${range}; got ${value}`);
  }
}

export function checkDecoder(decoder: Decoder): void {
  if (!DECODERS.includes(decoder)) throw new InputError(`the decoder must be ${DECODERS.join(' or ')}; got ${decoder}`);
}
