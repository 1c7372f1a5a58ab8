import { type Markup, markup } from './markup';
import { formatNumber } from './numbers';
import type { ConvictionFigures } from './types';

// Heights are pixels and widths are percentages, so that the chart narrows on a phone while its lettering does not.
const HEIGHT = 216;
const BASELINE = 190;
const TALLEST_BAR = 115;
const MARGIN = 4;

/** Round scores between two bounds, few enough for a phone. */
function ticks(low: number, high: number): number[] {
  const rough = (high - low) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((multiple) => multiple * power >= rough) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function percent(value: number): string {
  return `${value.toFixed(3)}%`;
}

function marker(kind: string, label: string, x: number, top: number): Markup {
  const [anchor, gap] = x > 50 ? ['end', -7] : ['start', 7];
  return markup`<g class="${kind}"><line x1="${percent(x)}" x2="${percent(x)}" y1="${top}" y2="${BASELINE}"/>
<text x="${percent(x)}" dx="${gap}" y="${top + 12}" text-anchor="${anchor}">${label}</text></g>`;
}

/** The Buyer's score and the threshold, drawn over the scores of innocent Buyers. */
export function scoreChart({ score, threshold, innocents }: ConvictionFigures): Markup {
  const scores = [score, threshold, ...innocents.map((bin) => bin.score)];
  const low = scores.reduce((a, b) => Math.min(a, b));
  const span = scores.reduce((a, b) => Math.max(a, b)) - low || 1;
  const x = (value: number): number => MARGIN + ((value - low) / span) * (100 - 2 * MARGIN);
  const peak = innocents.reduce((most, bin) => Math.max(most, bin.probability), Number.MIN_VALUE);

  const bars = innocents.map((bin, index) => {
    const neighbour = innocents.at(index + 1) ?? innocents.at(index - 1) ?? bin;
    const width = Math.min(Math.abs(x(neighbour.score) - x(bin.score)) || MARGIN, 2 * MARGIN);
    const height = Math.round((bin.probability / peak) * TALLEST_BAR);
    if (height === 0) return false;
    const left = percent(x(bin.score) - width / 2);
    return markup`<rect x="${left}" y="${BASELINE - height}" width="${percent(width)}" height="${height}"/>`;
  });
  const axis = ticks(low, low + span).map((tick) => {
    const at = percent(x(tick));
    return markup`<line x1="${at}" x2="${at}" y1="${BASELINE}" y2="${BASELINE + 5}"/>
<text x="${at}" y="${BASELINE + 20}" text-anchor="middle">${formatNumber(tick)}</text>`;
  });
  const mode = innocents.find((bin) => bin.probability === peak);
  // Near the left edge, a centred label would run off a phone's screen.
  const legend =
    mode &&
    markup`<text x="${percent(Math.max(x(mode.score), 10))}" y="${BASELINE - TALLEST_BAR - 8}"
text-anchor="middle">Innocents</text>`;
  const description = `The Buyer scored ${formatNumber(score)}. The threshold is ${formatNumber(threshold)}.`;

  return markup`<svg class="chart" height="${HEIGHT}" role="img" aria-label="${description}">
${bars}
<line x1="0" x2="100%" y1="${BASELINE}" y2="${BASELINE}"/>${axis}
${legend}
${marker('threshold', `Threshold: ${formatNumber(threshold)}`, x(threshold), 28)}
${marker('score', `This Buyer: ${formatNumber(score)}`, x(score), 2)}
</svg>`;
}
