import sharp from 'sharp';
import type { CaseReport, Comparison, TraceReport } from '../../src/report';

export const OUTCOMES = ['guilty', 'acquitted', 'provider-at-fault', 'dismissed', 'defaulted', 'lapsed'] as const;

/** Markup, a script, outside requests, a direction override, a terminal escape and a word wider than any screen. */
const HOSTILE =
  `</title></code>"'><script>document.title='ran'</script><img src="https://example.invalid/a" onerror="alert(1)">` +
  `<style>@import 'https://example.invalid/b';</style>&amp;\u202egnp.exe\x1b${'W'.repeat(200)}`;
export const HOSTILE_AS_SHOWN = HOSTILE.replace('\u202e', '[U+202E]').replace('\x1b', '[U+001B]');

const hex = (pair: string, bytes: number): string => `0x${pair.repeat(bytes)}`;

export async function comparison(): Promise<Comparison> {
  const picture = async (width: number, height: number): Promise<Comparison['leak']> => {
    const image = sharp({ create: { width, height, channels: 3, background: '#468' } });
    return { mime: 'image/png', bytes: await image.png().toBuffer(), width, height };
  };
  const region = [
    [0.25, 0.1],
    [0.75, 0.1],
    [0.75, 0.6],
    [0.25, 0.6],
  ] as const;
  const [original, leak] = [await picture(600, 900), await picture(1200, 300)];
  return { medium: 'image', original, leak, regions: [region], summary: 'cropped to 25% and mirrored' };
}

/** Holds a conviction's figures whatever the outcome, as a careless caller's report might. */
export function caseReport(changes: Partial<CaseReport> = {}): CaseReport {
  const innocents = Array.from({ length: 61 }, (_, bin) => ({
    score: (bin - 30) * 200,
    probability: Math.exp(-(((bin - 30) / 6) ** 2) / 2) / 15,
  }));
  return {
    outcome: 'guilty',
    case: hex('c1', 32),
    number: 1,
    chainId: 31337,
    registry: hex('a4', 20),
    work: hex('e2', 32),
    sale: hex('5a', 32),
    provider: hex('b7', 20),
    judge: hex('d3', 20),
    title: 'Spring catalogue, cover',
    buyer: hex('f6', 20),
    risk: { total: 1e-6, thisCase: 5e-7 },
    conviction: { score: 18_642, threshold: 5_913, log10Tail: -41.5, innocents },
    checks: [
      { claim: 'The card lists are the ones that the Provider published.', result: 'passed' },
      { claim: 'The sale went as the receipt says.', result: 'failed', detail: 'The deck differs from the receipt.' },
      { claim: 'The Buyer’s answer matches the receipt.', result: 'not reached' },
    ],
    timeline: (['published', 'anchored', 'opened', 'summoned', 'ruled'] as const).map((event, step) => ({
      event,
      time: 1_800_000_000 + step * 86_400,
      block: 100 + step,
      transaction: hex(`7${step}`, 32),
    })),
    verifyCommand: 'cardmark verify case.json',
    ...changes,
  };
}

export function traceReport(changes: Partial<TraceReport> = {}): TraceReport {
  return {
    leakName: 'leak.jpg',
    finding: 'marked',
    work: { id: hex('e2', 32), title: 'Spring catalogue, cover', sales: 1200 },
    ranking: [0, 3.2e-9, 0.21].map((chance, rank) => ({
      sale: hex(`5${rank}`, 32),
      name: `Recipient ${rank + 1}`,
      email: `recipient-${rank + 1}@example.org`,
      buyer: hex(`f${rank}`, 20),
      halfscore: 310.257 - rank * 140,
      chance,
      suspect: rank < 2,
    })),
    ...changes,
  };
}

/** The same report with `HOSTILE` for every string that is free text. */
export function hostile<T>(value: T): T {
  if (typeof value === 'string') return HOSTILE as T;
  if (Array.isArray(value)) return value.map(hostile) as T;
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return value;
  const fixed = ['outcome', 'finding', 'result', 'event', 'medium', 'mime'];
  const entries = Object.entries(value).map(([key, field]) => [key, fixed.includes(key) ? field : hostile(field)]);
  return Object.fromEntries(entries) as T;
}
