/** Numbers, times and errors, for someone who has never seen the command line. */

export function count(number: number, noun: string, plural = `${noun}s`): string {
  return `${number.toLocaleString('en-US')} ${number === 1 ? noun : plural}`;
}

export function size(bytes: number): string {
  const power = Math.min(3, Math.max(1, Math.floor(Math.log10(bytes || 1) / 3)));
  const amount = Math.max(1, bytes / 1000 ** power).toLocaleString('en-US', {
    maximumFractionDigits: power > 1 ? 1 : 0,
  });
  return `${amount} ${['kB', 'MB', 'GB'][power - 1]}`;
}

export function moment(time: string): string {
  return new Date(time).toLocaleString('en-GB', { dateStyle: 'medium', timeStyle: 'short' });
}

export const whoIs = ({ name, email }: { name: string; email: string }): string => name || email;

/** What to call some dropped files: the one file, their folder, or how many they are. */
export function nameOfFiles(firstName = '', fileCount: number): string {
  if (fileCount === 1) return firstName.replace(/.*\//, '');
  return firstName.includes('/') ? firstName.replace(/\/.*/, '') : count(fileCount, 'file');
}

/** The Provider's advice names flags, and the page has controls in their place. */
const REWORDINGS: readonly [RegExp, string][] = [
  [/,? or --positions \d+/, ''],
  [/ for a code of \d+ positions/, ' to carry the mark'],
  [/--colluders (\d+)/, 'set “Recipients who may mix their copies” to $1'],
  [/name its code page, as in --encoding \S+/, 'choose its encoding below'],
  [/ \((E[A-Z]+|no answer)\)(?=: )/, ''],
  [/run this again/, 'try again'],
  [/: "cardmark [^"]*" shows them/, ''],
];

/** A line may also start with a file's name, which must stay as it is. */
const OWN_FIRST_WORD = /^(?!cardmark|[^:"“]*?\.\w+(?::| is | has | \())[a-z]/;

export function sentence(said: unknown): string {
  const line = REWORDINGS.reduce(
    (text, [pattern, words]) => text.replace(pattern, words),
    said instanceof Error ? said.message : String(said),
  );
  return line.replace(OWN_FIRST_WORD, (letter) => letter.toUpperCase()).replace(/[^.]$/, '$&.');
}
