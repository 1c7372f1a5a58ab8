/** The ways in which the evaluation leaks a recording. */
import type { Random } from '../../../src/tardos';
import type { Attack, Loot } from '../attack';
import { between, eitherWay } from '../draws';
import { average, excerptOf, filtered, isStereo, lastsOver, rearranged, splice, transcoded } from './edits';
import { HOSTILE } from './hostile';
import { inRoom } from './room';
import { loadSamples, saveSamples } from './samples';

const TARGET = 0.95;

type Edit = (input: string, loot: Loot) => Promise<string>;

/** A ratio this far from 1, one way or the other. */
function ratio(random: Random, least: number, most: number): number {
  return 1 + eitherWay(random, 1) * between(random, least, most);
}

function codec(extension: string, name: string, kilobits: number): Edit {
  return (input, { stem }) => transcoded(input, `${stem}-coded.${extension}`, ['-c:a', name, '-b:a', `${kilobits}k`]);
}

function filter(graph: (random: Random) => string): Edit {
  return (input, { stem, random }) => filtered(input, `${stem}-filtered.wav`, graph(random));
}

function cut(seconds: number): Edit {
  return (input, { stem, random }) => excerptOf(input, `${stem}-cut.wav`, seconds, random);
}

/** Edits one copy in each of these ways in turn. */
function single(name: string, ...edits: Edit[]): Attack {
  return { name, sources: 1, make: (loot) => apply(loot.copies[0], edits, loot) };
}

async function apply(input: string, edits: readonly Edit[], loot: Loot): Promise<string> {
  for (const edit of edits) input = await edit(input, loot);
  return input;
}

function averaged(sources: number, then = '', ...edits: Edit[]): Attack {
  const make = async (loot: Loot): Promise<string> => apply(await average(loot), edits, loot);
  return { name: `Average of ${sources} copies${then}`, sources, make };
}

function spliced(sources: number, then = '', ...edits: Edit[]): Attack {
  const make = async (loot: Loot): Promise<string> => apply(await splice(loot, 1, 20), edits, loot);
  return { name: `${sources} copies spliced in pieces of 1 to 20 s${then}`, sources, make };
}

function asTape(speed: number): string {
  return `aresample=48000,asetrate=${Math.round(48000 * speed)},aresample=44100`;
}

function equaliser(random: Random): string {
  const gain = (): string => between(random, -10, 10).toFixed(1);
  const middle = `equalizer=f=${Math.round(between(random, 300, 3000))}:t=o:w=1:g=${gain()}`;
  return `volume=0.4,bass=g=${gain()},${middle},treble=g=${gain()}`;
}

function shiftedPitch(random: Random): string {
  const pitch = ratio(random, 0.03, 0.06);
  return `${asTape(pitch)},atempo=${1 / pitch}`;
}

/** White noise, as loud in each channel as this many decibels under full scale. */
function noise(decibels: number): Edit {
  return filter(() => `aeval=val(ch)+${Math.sqrt(3) * 10 ** (-decibels / 20)}*(2*random(0)-1):c=same`);
}

/** A phone's recording, with the direct sound this many decibels under the echoes. */
function acrossRoom(under: number): Attack {
  const played: Edit = async (input, { stem, random }) =>
    saveSamples(`${stem}-room.wav`, inRoom(await loadSamples(input), under, random));
  const recorded: Edit = (input, { stem, random }) => {
    const graph = `highpass=f=200,aresample=48000,adelay=${between(random, 0, 2000).toFixed(2)}`;
    return transcoded(input, `${stem}-phone.m4a`, ['-af', graph, '-b:a', '96k', '-aac_coder', 'fast']);
  };
  return single(`Across a room, direct sound ${under} dB under the echoes`, played, recorded);
}

const mp3 = (kilobits: number): Edit => codec('mp3', 'libmp3lame', kilobits);
const opus = (kilobits: number): Edit => codec('opus', 'libopus', kilobits);

const PROMISED: Attack[] = [
  single('MP3 128 kbit/s', mp3(128)),
  single('MP3 64 kbit/s', mp3(64)),
  single('AAC 96 kbit/s', codec('m4a', 'aac', 96)),
  single('Opus 64 kbit/s', opus(64)),
  single(
    'Resampled to 16, 22.05, 32, 48 or 96 kHz',
    filter((random) => `aresample=${[16000, 22050, 32000, 48000, 96000][random.below(5)]}`),
  ),
  {
    ...single(
      'Mono mix',
      filter(() => 'aformat=channel_layouts=mono'),
    ),
    suits: isStereo,
  },
  single(
    'Volume changed by -20 to +6 dB',
    filter((random) => `volume=${between(random, -20, 6).toFixed(1)}dB`),
  ),
  single('Equalised by up to 10 dB in three bands', filter(equaliser)),
  single(
    'Up to 10 s of leading silence',
    filter((random) => `adelay=${between(random, 100, 10_000).toFixed(2)}:all=1`),
  ),
  { ...single('30-second excerpt', cut(30)), suits: lastsOver(30) },
  single(
    'Speed changed by up to 10%',
    filter((random) => asTape(ratio(random, 0, 0.1))),
  ),
  single(
    'Tempo changed by up to 10%',
    filter((random) => `atempo=${ratio(random, 0, 0.1)}`),
  ),
  acrossRoom(12),
  ...[2, 3, 4].map((sources) => averaged(sources)),
  ...[2, 3, 4].map((sources) => spliced(sources)),
  { name: '4 copies spliced every second', sources: 4, make: (loot) => splice(loot, 1, 1) },
];

const CONTROLS: Attack[] = [
  { name: 'The original', sources: 0, make: ({ original }) => Promise.resolve(original) },
  { name: 'The original as MP3 64 kbit/s', sources: 0, make: (loot) => mp3(64)(loot.original, loot) },
];

const LIMITS: Attack[] = [
  single('MP3 32 kbit/s', mp3(32)),
  ...[16, 8].map((kilobits) => single(`Opus ${kilobits} kbit/s`, opus(kilobits))),
  ...[5, 2].map((seconds) => single(`${seconds}-second excerpt as MP3 64 kbit/s`, cut(seconds), mp3(64))),
  single('Pitch shifted by 3 to 6%', filter(shiftedPitch)),
  single(
    'Speed changed by 40%',
    filter((random) => asTape(ratio(random, 0.4, 0.4))),
  ),
  single(
    'Echoes at 40 and 95 ms',
    filter(() => 'aecho=0.8:0.8:40|95:0.5|0.3'),
  ),
  acrossRoom(20),
  single('White noise at -30 dBFS', noise(30)),
  { name: 'Pieces of 2 s, shuffled', sources: 1, make: (loot) => rearranged(loot, 2) },
  averaged(4, ', 30 s of it as MP3 64 kbit/s', cut(30), mp3(64)),
  spliced(4, ', as Opus 64 kbit/s', opus(64)),
  averaged(8),
];

export const AUDIO_ATTACKS: readonly Attack[] = [
  ...PROMISED.map((attack) => ({ ...attack, target: TARGET })),
  ...CONTROLS,
  ...LIMITS,
  ...HOSTILE,
];
