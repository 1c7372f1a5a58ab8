/** Says in words, and as regions of the waveform, what a leak shows of the original. */
import type { Region } from '../../medium';
import type { SoundAnalysis } from '../mark/analyse-sound';
import { analysisRate, HOP } from '../mark/assembly/chip-grid';
import { clock } from '../sound-stream';
import type { Playback } from './estimate-playback';
import type { Run } from './track-delay';

/** Frames that may be missing, about two seconds, before a span counts as two. */
const SMALL_GAP = 170;

export interface Finding {
  readonly playback: Playback;
  readonly runs: readonly Run[];
  /** 1 for each frame of the original that was read. */
  readonly counted: Uint8Array;
}

function spansOf(counted: Uint8Array): [from: number, to: number][] {
  const spans: [number, number][] = [];
  counted.forEach((read, frame) => {
    if (!read) return;
    const last = spans.at(-1);
    if (last && frame - last[1] < SMALL_GAP) last[1] = frame + 1;
    else spans.push([frame, frame + 1]);
  });
  return spans;
}

export function regionsOf({ counted }: Finding): Region[] {
  return spansOf(counted).map((span) => {
    const [left, right] = span.map((frame) => frame / counted.length);
    return [
      [left, 0],
      [right, 0],
      [right, 1],
      [left, 1],
    ];
  });
}

export function describeLeak({ playback, runs, counted }: Finding, analysis: SoundAnalysis): string {
  const seconds = (frames: number): number => (frames * HOP) / analysisRate(analysis.rate);
  const spans = spansOf(counted);
  const shown = spans.reduce((sum, [from, to]) => sum + to - from, 0);
  const { starts: longest } = runs.reduce((a, b) => (b.starts.length > a.starts.length ? b : a));
  const tempo = ((longest.length - 1) * HOP) / (longest[longest.length - 1] - longest[0]);
  const delays = runs.map(({ first, starts }) => seconds(starts[0] / HOP - first / tempo));
  const jumps = delays.filter((delay, i) => i > 0 && Math.abs(delay - delays[i - 1]) > 0.2).length;
  const changes: string[] = [];
  if (shown < 0.95 * counted.length) {
    const [from, to] = spans[0].map((frame) => clock(seconds(frame)));
    changes.push(
      spans.length === 1 ? `cut to ${from}–${to}` : `cut to ${clock(seconds(shown))} in ${spans.length} parts`,
    );
  } else if (jumps === 0 && delays[0] > 0.2) changes.push(`delayed by ${(delays[0] / playback.speed).toFixed(1)} s`);
  if (jumps > 0) changes.push(`edited together from ${jumps + 1} pieces`);
  const percent = (ratio: number): string => `${(100 * ratio).toFixed(1)}%`;
  if (Math.abs(tempo - 1) < 0.002) {
    if (Math.abs(playback.speed - 1) > 0.0005) changes.push(`played at ${percent(playback.speed)} of its speed`);
  } else if (Math.abs(tempo * playback.speed - 1) < 0.005 && Math.abs(playback.speed - 1) > 0.005) {
    changes.push(`shifted to ${percent(playback.speed)} of its pitch`);
  } else changes.push(`played at ${percent(tempo * playback.speed)} of its tempo`);
  return changes.join(' and ') || 'whole and at its own speed';
}
