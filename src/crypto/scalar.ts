/**
 * Scalars of the group. A deck takes one product a card, for which `BigInt` would allocate a dozen times, so those are
 * worked out in limbs of 24 bits held in doubles. No value there reaches 2^53, so every step is exact.
 */

export const SCALAR_BYTES = 32;
/** The order of the subgroup. */
export const ORDER = 2n ** 252n + 27742317777372353535851937790883648493n;

const digits = Buffer.alloc(SCALAR_BYTES);

/**
 * Turns 32 uniform bytes into a scalar in `1..2^252`. The order exceeds 2^252 by less than 2^125, so the result is
 * within 2^-127 of uniform without a reduction.
 */
export function scalarFrom(bytes: Uint8Array): bigint {
  for (let i = 0; i < SCALAR_BYTES; i++) digits[i] = bytes[i];
  digits[0] &= 0x0f;
  return BigInt(`0x${digits.toString('hex')}`) + 1n;
}

const LIMBS = 11;
const TOP = LIMBS - 1;
const RADIX = 2 ** 24;

function split(value: bigint, limbs: Float64Array): Float64Array {
  for (let i = 0; i < LIMBS; i++, value >>= 24n) limbs[i] = Number(BigInt.asUintN(24, value));
  return limbs;
}

const ORDER_LIMBS = split(ORDER, new Float64Array(LIMBS));
const sum = new Float64Array(LIMBS);

/**
 * Takes a multiple of the order from `sum`, and carries. The top limb starts at bit 240, so the two highest give the
 * quotient by 2^252 to within 1/256. One less than that leaves a result above 0 and below 2.01 times the order.
 */
function reduceSum(): void {
  const quotient = Math.floor((sum[TOP] + sum[TOP - 1] / RADIX) / 2 ** 12) - 1;
  for (let i = 0, carry = 0; i < LIMBS; i++) {
    const value = sum[i] - quotient * ORDER_LIMBS[i] + carry;
    carry = Math.floor(value / RADIX);
    sum[i] = value - carry * RADIX;
  }
}

/** A scalar by which many others are multiplied. */
export class Factor {
  /** Row `j` is congruent to the scalar times `2^(24j)`. */
  readonly #rows = new Array<number>(LIMBS * LIMBS).fill(0);

  /** @param value - In `1..ORDER-1`. */
  constructor(value: bigint) {
    split(value, sum);
    for (let j = 0; j < LIMBS; j++, reduceSum()) {
      for (let i = 0; i < LIMBS; i++) {
        this.#rows[j * LIMBS + i] = sum[i];
        sum[i] *= RADIX;
      }
    }
  }

  /** Writes, little-endian and below 2^254, a number congruent to this times `scalarFrom` the bytes at `offset`. */
  times(bytes: Uint8Array, offset: number, product: Uint8Array): void {
    const rows = this.#rows;
    const top = ((bytes[offset] & 0x0f) << 8) | bytes[offset + 1];
    // The first row stands for the 1 that `scalarFrom` adds.
    for (let i = 0; i < LIMBS; i++) sum[i] = rows[i] + top * rows[TOP * LIMBS + i];
    for (let j = 0, at = offset + SCALAR_BYTES - 3; j < TOP; j++, at -= 3) {
      const limb = (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2];
      for (let i = 0; i < LIMBS; i++) sum[i] += limb * rows[j * LIMBS + i];
    }
    // Each limb is now below 11·2^48 and the quotient below 21·2^24, whose multiples of a limb stay below 2^53.
    reduceSum();
    for (let i = 0; i < LIMBS; i++) {
      product[3 * i] = sum[i];
      product[3 * i + 1] = sum[i] >> 8;
      if (i < TOP) product[3 * i + 2] = sum[i] >> 16;
    }
  }
}
