/** What each decoder makes of each way to mix copies, on the hidden positions of the default code. */
import { DEFAULT_GOAL, DEFAULT_NOISE, plan, seededRandom, type Decoder } from '../../src/tardos';
import { MIXES, type Damage } from './leaks';
import { mean, repeat } from './samples';
import { printHeading, printRow } from './table';
import { bestLog10Tail } from './trials';

const COLUMNS: readonly (readonly [title: string, decoder: Decoder, damage: Damage])[] = [
  ['Symmetric', 'symmetric', { noise: DEFAULT_NOISE }],
  ['Likelihood', 'likelihood', { noise: DEFAULT_NOISE }],
  ['Gain 0.4, noise understated 3 times', 'likelihood', { noise: DEFAULT_NOISE, gain: 0.4, misstated: 1 / 3 }],
  ['30% erased', 'likelihood', { noise: DEFAULT_NOISE, erased: 0.3 }],
];

export function measureMixes(trials: number): void {
  const count = Math.ceil(trials / 25);
  const { positions, halfword, cards, colluders } = plan(DEFAULT_GOAL);
  printHeading(`Mean -log10 tail of the top colluder in ${count} leaks`, ['Mix', ...COLUMNS.map(([title]) => title)]);
  const random = seededRandom(1);
  for (const [name, mix] of Object.entries(MIXES)) {
    const cells = COLUMNS.map(([, decoder, damage]) => {
      const setting = { colluders, mix, damage, decoder };
      return (-mean(repeat(count, () => bestLog10Tail(positions - halfword, cards, setting, random)))).toFixed(1);
    });
    printRow([name, ...cells]);
  }
}
