/** Time and memory at ten times the positions, and at ten times the sales. */
import type { CodeOptions } from '../../src';
import { apart, cost, peakMegabytes } from './measure';
import { withParties } from './parties';
import type { Row } from './row';

interface Run {
  seconds: number;
  megabytes: number;
}

export function publishAndSell(code: CodeOptions, sales: number): Promise<Run> {
  return withParties(async (parties) => {
    const { seconds } = await cost(async () => {
      await parties.publish(code);
      for (let sold = 0; sold < sales; sold++) await parties.sell();
    });
    return { seconds, megabytes: peakMegabytes() };
  });
}

async function compare(work: string, baseline: string, large: unknown[], small: unknown[]): Promise<Row[]> {
  const [more, less] = [
    await apart<Run>(__filename, 'publishAndSell', ...large),
    await apart<Run>(__filename, 'publishAndSell', ...small),
  ];
  return [
    { work, baseline, measured: more.seconds, against: less.seconds, unit: 's' },
    { work: 'The same, memory', baseline, measured: more.megabytes, against: less.megabytes, unit: 'MB' },
  ];
}

export async function growthRows(): Promise<Row[]> {
  const code = (positions: number): CodeOptions => ({ positions, cards: 12 });
  return [
    ...(await compare('Publish and sell, 20,000 positions', '2,000 positions', [code(20_000), 1], [code(2000), 1])),
    ...(await compare('Publish and sell 50 copies, 200 positions', '5 copies', [code(200), 50], [code(200), 5])),
  ];
}
