/** Results go to stdout, as one JSON document or as text; everything else goes to stderr. */
import { plainText } from '../errors';
import { endProgress } from './progress';

export interface OutputFlags {
  readonly json?: boolean;
}

/** A line can hold a name, a title or a reason from another party, so every one is made harmless. */
function write(stream: NodeJS.WriteStream, lines: readonly string[]): void {
  endProgress();
  stream.write(lines.map((line) => `${plainText(line)}\n`).join(''));
}

export function print(flags: OutputFlags, result: object, lines: () => readonly string[]): void {
  endProgress();
  if (flags.json) process.stdout.write(`${JSON.stringify(result, null, 2)}\n`);
  else write(process.stdout, lines());
}

export function notice(...lines: string[]): void {
  write(process.stderr, lines);
}

/** Rows in aligned columns. */
export function table(rows: readonly (readonly string[])[], indent = ''): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)));
  return rows.map((row) => (indent + row.map((cell, i) => cell.padEnd(widths[i])).join('  ')).trimEnd());
}

/** Enough of an id to name it in a command. */
export function short(id: string): string {
  return id.slice(0, 14);
}

export function count(number: number, noun: string, plural = `${noun}s`): string {
  return `${number.toLocaleString('en-US')} ${number === 1 ? noun : plural}`;
}

/** A chance, from its logarithm, rounded so as never to look smaller than it is. */
export function odds(log10: number): string {
  if (log10 < -9) return `1 in 10^${Math.floor(-log10)}`;
  return `1 in ${Math.max(1, Math.floor(10 ** -log10 + 1e-3)).toLocaleString('en-US')}`;
}

/** A path as one word of a command to paste. cmd.exe keeps single quotes, and no Windows path holds a double one. */
export function quoted(path: string, platform: string = process.platform): string {
  if (platform === 'win32') return /^[\w.:\\/-]+$/.test(path) ? path : `"${path}"`;
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}
