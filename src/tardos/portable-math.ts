/**
 * `exp` and `ln` by range reduction and Taylor series, to a few units in the last place.
 *
 * JavaScript leaves the last digits of `Math.exp`, `Math.log` and `**` to the engine, and one digit can move a weight
 * across a rounding boundary. These use only arithmetic that IEEE 754 fixes, so a verdict is the same everywhere.
 */

/** `ln 2` in two parts. The first has few enough digits that its product with an exponent is exact. */
const LN2_HIGH = 0.6931471803691238;
const LN2_LOW = 1.9082149292705877e-10;
const TWO_TO_54 = 18014398509481984;
const LEAST_NORMAL = 2.2250738585072014e-308;

const EXP_TERMS = new Float64Array(14).fill(1);
for (let n = 1; n < EXP_TERMS.length; n++) EXP_TERMS[n] = EXP_TERMS[n - 1] / n;
const ATANH_TERMS = Float64Array.from({ length: 11 }, (_, n) => 1 / (2 * n + 1));

const double = new DataView(new ArrayBuffer(8));

function polynomial(coefficients: Float64Array, x: number): number {
  let sum = 0;
  for (let n = coefficients.length - 1; n >= 0; n--) sum = sum * x + coefficients[n];
  return sum;
}

/** `e` to the power `x`; 0 below -708 and infinite above 709. */
export function exp(x: number): number {
  if (x < -708) return 0;
  if (x > 709) return Infinity;
  const exponent = Math.round(x * Math.LOG2E);
  double.setUint32(0, (exponent + 1023) << 20);
  double.setUint32(4, 0);
  return double.getFloat64(0) * polynomial(EXP_TERMS, x - exponent * LN2_HIGH - exponent * LN2_LOW);
}

/** The natural logarithm. */
export function ln(x: number): number {
  if (x === 0) return -Infinity;
  if (!(x > 0)) return NaN;
  if (x === Infinity) return x;
  if (x < LEAST_NORMAL) return ln(x * TWO_TO_54) - 54 * Math.LN2;
  double.setFloat64(0, x);
  const top = double.getUint32(0);
  // The mantissa is brought between √½ and √2, where the series converges fastest.
  const exponent = (top - 0x3fe6a09e) >> 20;
  double.setUint32(0, top - (exponent << 20));
  const mantissa = double.getFloat64(0);
  const ratio = (mantissa - 1) / (mantissa + 1);
  return exponent * LN2_HIGH + (exponent * LN2_LOW + 2 * ratio * polynomial(ATANH_TERMS, ratio * ratio));
}

export function square(x: number): number {
  return x * x;
}
