/** The title is the Provider's text, so only what is safe in a file's name on every system is kept. */
export function nameFor(title: string): string {
  const words = title.match(/[\p{L}\p{M}\p{N}_]+/gu) ?? [];
  const name = [...words.join('-')].slice(0, 50).join('');
  return /^(|con|prn|aux|nul|com\d|lpt\d)$/i.test(name) ? 'copy' : name;
}
