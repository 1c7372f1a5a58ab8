/** What went wrong, in words for someone who has only been sent a link. */
import { InputError, ProtocolError, UnavailableError, UnknownVersionError } from '../../errors';

export interface Explanation {
  readonly heading: string;
  readonly advice: string;
  readonly canRetry?: boolean;
  /** The error's own line, for whoever is asked to help. */
  readonly detail?: string;
}

/** An error that the page raises itself, already in such words. */
export class Problem extends InputError {
  constructor(
    heading: string,
    readonly advice: string,
    options?: ErrorOptions,
  ) {
    super(heading, options);
  }
}

const NOTHING_LOST = 'Nothing is lost. Check your connection and try again, or come back to this page later.';
const STILL_GOOD = 'The link is still good for the person whom it was made for.';
const NEW_MAIL = 'Open the sender’s link again, and ask for a new mail.';
const ASK_AGAIN = 'Ask the sender for a new link.';

/** The first that fits. A refusal crosses the network as text, so text is what tells one from another. */
const KNOWN: readonly [kind: abstract new (...all: never[]) => Error, says: RegExp, Explanation][] = [
  [
    ProtocolError,
    /link is for another key/,
    {
      heading: 'This link is for another browser',
      advice: `Open it in the one whose key you gave the sender. ${STILL_GOOD}`,
    },
  ],
  [
    ProtocolError,
    /link is for another email address/,
    { heading: 'This link is for another email address', advice: `Ask the sender for one of your own. ${STILL_GOOD}` },
  ],
  [ProtocolError, /^the Judge.*link has expired/, { heading: 'This mail has expired', advice: NEW_MAIL }],
  [
    ProtocolError,
    /^the Judge.*used with another key/,
    {
      heading: 'This mail has been used in another browser',
      advice: `${NEW_MAIL} If that was not you, tell the Judge.`,
    },
  ],
  [
    Error,
    /too many mails/,
    {
      heading: 'Too many mails have been sent',
      advice: 'Use one that has come, and look among your spam. Or try again in an hour.',
    },
  ],
  [
    ProtocolError,
    /^the Judge.*mail server/,
    { heading: 'The Judge cannot mail this address', advice: 'Ask the sender to check its spelling.' },
  ],
  [
    ProtocolError,
    /invitation has been used|only that one is answered/,
    {
      heading: 'This link has been used',
      advice:
        'A link makes one copy. If you used it, open it in the same browser as before. If you did not, tell the ' +
        'sender at once: someone else holds a copy in your name.',
    },
  ],
  [
    ProtocolError,
    /invitation is spent/,
    { heading: 'This link has failed, and cannot be used again', advice: ASK_AGAIN },
  ],
  [
    ProtocolError,
    /invitation has been revoked/,
    { heading: 'The sender has withdrawn this link', advice: `No copy was made with it. ${ASK_AGAIN}` },
  ],
  [
    ProtocolError,
    /invitation has expired/,
    { heading: 'This link has expired', advice: `No copy was made with it. ${ASK_AGAIN}` },
  ],
  [ProtocolError, /no such invitation/, { heading: 'The sender does not know this link', advice: ASK_AGAIN }],
  [
    ProtocolError,
    /blacklisted/,
    { heading: 'Take no copy from this sender', advice: 'A Judge has found that it cheated in an earlier case.' },
  ],
  [
    ProtocolError,
    /^the (Judge|chain)\b/,
    {
      heading: 'The Judge’s server turned this down',
      advice: 'Try again. If it stays so, tell the Judge.',
      canRetry: true,
    },
  ],
  [
    ProtocolError,
    /^/,
    {
      heading: 'What the sender sent failed a check',
      advice: 'So no copy was made. Tell the sender what the details say.',
    },
  ],
  [
    UnavailableError,
    /^the Provider/,
    { heading: 'The sender’s server cannot be reached', advice: NOTHING_LOST, canRetry: true },
  ],
  [
    UnavailableError,
    /^the receipt/,
    { heading: 'Your receipt is not yet on record', advice: 'Nothing is lost. Try again in a while.', canRetry: true },
  ],
  [UnavailableError, /^/, { heading: 'The Judge’s server cannot be reached', advice: NOTHING_LOST, canRetry: true }],
  [
    UnknownVersionError,
    /^/,
    { heading: 'This page is too old for this file', advice: 'Tell the sender that the Judge must upgrade cardmark.' },
  ],
  [
    InputError,
    /^this browser cannot/,
    {
      heading: 'This browser cannot write this video',
      advice: 'Ask the sender for a new link, and open it in Chrome or Edge on a computer, or with the command line.',
    },
  ],
  [
    InputError,
    /registry/,
    {
      heading: 'The public record cannot be trusted',
      advice: 'So no copy was made. Tell the Judge what the details say.',
    },
  ],
];

const UNKNOWN: Explanation = {
  heading: 'Something went wrong in this browser',
  advice: 'Nothing is lost. Close other tabs, check that the disk is not full, and try again.',
  canRetry: true,
};

export function explain(error: unknown): Explanation {
  if (error instanceof Problem) return { heading: error.message, advice: error.advice };
  const detail = error instanceof Error ? error.message : String(error);
  const known = KNOWN.find(([kind, says]) => error instanceof kind && says.test(detail));
  // The advice after the cause is for the command line.
  return { ...(known?.[2] ?? UNKNOWN), detail: detail.replace(/[:;][^:;]*(--\w|run this again|"cardmark ).*$/, '') };
}
