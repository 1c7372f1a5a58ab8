/** Tells a PDF by its first bytes. It stands alone so that recognising a file loads no library. */

/** Viewers allow this much before the header. */
const MOST_JUNK = 1024;

/** -1 if there is no header. */
export function headerOffset(head: Buffer): number {
  return head.toString('latin1', 0, MOST_JUNK + 6).search(/%PDF-\d/);
}

export function looksLikePdf(head: Buffer): boolean {
  return headerOffset(head) >= 0;
}
