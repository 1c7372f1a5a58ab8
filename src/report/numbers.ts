/** Numbers for readers who are not statisticians. A chance is only ever rounded up, so it never flatters the evidence. */

import { type Markup, markup } from './markup';

// Keeps a round chance such as 5e-7 from moving a whole digit because its logarithm is inexact.
const SLACK = 1e-9;

const LARGE_NUMBERS = [
  [1e12, 'trillion'],
  [1e9, 'billion'],
  [1e6, 'million'],
] as const;

export function formatNumber(value: number): string {
  return value.toLocaleString('en-US', { maximumFractionDigits: 2, signDisplay: 'negative' }).replace('-', '−');
}

/** Such as `1 in 2 million`. Chances come as base-10 logarithms, because a conviction's can be below any double. */
export function chanceInWords(log10: number): string {
  if (log10 < -12 - SLACK) return 'less than 1 in a trillion';
  if (log10 > Math.log10(0.5) + SLACK) return 'more than 1 in 2';
  const unit = 10 ** (Math.floor(-log10 + SLACK) - 1);
  const odds = Math.floor(10 ** -log10 / unit + SLACK) * unit;
  const large = LARGE_NUMBERS.find(([size]) => odds >= size);
  if (!large) return `1 in ${formatNumber(odds)}`;
  const [size, name] = large;
  return `1 in ${odds === size ? 'a' : formatNumber(odds / size)} ${name}`;
}

/** Such as `5 × 10⁻⁷`, or a percentage where that is easier to read. */
export function chanceInFigures(log10: number): Markup {
  if (log10 === -Infinity) return markup`too small to compute`;
  const exponent = Math.floor(log10 + SLACK);
  const tenths = Math.ceil(10 ** (log10 - exponent + 1) - SLACK);
  if (exponent >= -3) return markup`${formatNumber(tenths * 10 ** (exponent + 1))}%`;
  const [digits, power] = tenths === 100 ? [1, exponent + 1] : [tenths / 10, exponent];
  // The hidden caret keeps the meaning when the figure is pasted as plain text or read aloud.
  return markup`${digits}&nbsp;×&nbsp;10<span class="unseen">^</span><sup>−${-power}</sup>`;
}

export function chance(log10: number): Markup {
  return markup`<strong>${chanceInWords(log10)}</strong> (${chanceInFigures(log10)})`;
}

/** Such as `2026-03-01 14:05:09 UTC`: the same on every machine, and unambiguous in every country. */
export function formatTime(seconds: number): string {
  const date = new Date(seconds * 1000);
  if (Number.isNaN(date.getTime())) return `Unix time ${seconds}`;
  return date.toISOString().replace(/T(.{8}).*/, ' $1 UTC');
}
