/** An invitation as a link. All of it rides in the fragment, which no browser or proxy sends on or logs. */
import * as P from 'micro-packed';
import { InputError } from '../errors';
import { address, bytes32, format, hex32, MalformedError, size, text, type Decoded } from './format';

export const INVITATION_PATH = '/v1/invitation';
const MOST_URL_BYTES = 500;

const INVITATION = format(
  'link',
  P.struct({
    work: hex32,
    token: bytes32,
    chainId: size,
    registry: address,
    /** The Provider's suggestion of where to read the chain; empty if it makes none. */
    rpc: text(MOST_URL_BYTES),
    /** Where else the lists and the package are served; empty if nowhere. */
    mirror: text(MOST_URL_BYTES),
  }),
  2 * MOST_URL_BYTES,
);

export interface Link extends Decoded<typeof INVITATION> {
  /** The Provider's service. */
  readonly url: string;
}

/** An http or https URL to which paths can be added, in its normal form and without a last slash. */
export function baseUrl(url: string, what: string): string {
  const parsed = URL.parse(url);
  if (!parsed || !/^https?:$/.test(parsed.protocol) || parsed.href !== parsed.origin + parsed.pathname) {
    throw new InputError(`${what} must be an http:// or https:// URL with no password, query or fragment`);
  }
  if (parsed.href.length > MOST_URL_BYTES) throw new InputError(`${what} is over ${MOST_URL_BYTES} characters long`);
  return parsed.href.replace(/\/+$/, '');
}

export function writeLink({ url, ...invitation }: Link): string {
  return `${url}${INVITATION_PATH}#${INVITATION.encode(invitation).toString('base64url')}`;
}

export function readLink(link: string): Link {
  const damaged = new InputError('that is not a whole cardmark invitation link: copy it again, to its last character');
  const [page, fragment = ''] = link.trim().replace(/^<|>$/g, '').split('#');
  const bytes = Buffer.from(fragment, 'base64url');
  if (!page.endsWith(INVITATION_PATH) || bytes.toString('base64url') !== fragment) throw damaged;
  try {
    const { rpc, mirror, ...rest } = INVITATION.decode(bytes);
    return {
      ...rest,
      url: baseUrl(page.slice(0, -INVITATION_PATH.length), "the link's address"),
      rpc: rpc && baseUrl(rpc, "the link's chain"),
      mirror: mirror && baseUrl(mirror, "the link's mirror"),
    };
  } catch (error) {
    throw error instanceof MalformedError ? damaged : error;
  }
}
