/** What the experiments share. Results are Markdown tables, printed a row at a time because a row can take minutes. */

export function printHeading(title: string, columns: readonly string[]): void {
  console.log(`\n## ${title}\n`);
  printRow(columns);
  printRow(columns.map(() => '---'));
}

export function printRow(cells: readonly (string | number)[]): void {
  console.log(`| ${cells.map((cell) => cell.toLocaleString('en-US')).join(' | ')} |`);
}

export function mean(samples: readonly number[]): number {
  return samples.reduce((sum, sample) => sum + sample, 0) / samples.length;
}

export function repeat<T>(times: number, trial: () => T): T[] {
  return Array.from({ length: times }, trial);
}

/** The median of three runs, in milliseconds of processor time, which other programs disturb less than wall time. */
export async function cost(job: () => unknown): Promise<number> {
  const runs: number[] = [];
  while (runs.length < 3) {
    const start = process.cpuUsage();
    await job();
    const { user, system } = process.cpuUsage(start);
    runs.push(Math.round((user + system) / 1000));
  }
  return runs.sort((a, b) => a - b)[1];
}
