/** An invitation or an enrolment as a link. All of it rides in the fragment, which no browser or proxy sends on or logs. */
import * as P from 'micro-packed';
import { InputError } from '../errors';
import {
  address,
  bytes32,
  extended,
  format,
  hex32,
  MalformedError,
  size,
  text,
  type Decoded,
  type Format,
} from './format';
import { email } from './identity';

export const INVITATION_PATH = '/v1/invitation';
export const ENROLMENT_PATH = '/v1/enrolment';
const MOST_URL_BYTES = 500;

const INVITATION = extended(
  'link',
  {
    work: hex32,
    token: bytes32,
    chainId: size,
    registry: address,
    /** The Provider's suggestion of where to read the chain; empty if it makes none. */
    rpc: text(MOST_URL_BYTES),
    /** Where else the lists and the package are served; empty if nowhere. */
    mirror: text(MOST_URL_BYTES),
  },
  {
    /** The address for which the Buyer needs a certificate. */
    email,
  },
  2 * MOST_URL_BYTES,
);

const ENROLMENT_LINK = format(
  'enrolment-link',
  P.struct({ token: bytes32, email, chainId: size, registry: address, judge: address }),
);

export interface Link extends Omit<Decoded<typeof INVITATION>, 'version'> {
  /** The Provider's service. */
  readonly url: string;
}

/** What the Judge mails to an address that it is asked to confirm. */
export interface EnrolmentLink extends Decoded<typeof ENROLMENT_LINK> {
  /** The Judge's service. */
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

/** Spelt out, since not every host's `Buffer` knows this encoding. */
function toFragment(bytes: Buffer): string {
  return bytes.toString('base64').replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

const partsOf = (link: string): string[] => link.trim().replace(/^<|>$/g, '').split('#');

function read<T>(link: string, what: string, path: string, content: Format<T>): T & { url: string } {
  const damaged = new InputError(`that is not a whole cardmark ${what} link: copy it again, to its last character`);
  const [page, fragment = ''] = partsOf(link);
  const bytes = Buffer.from(fragment, 'base64');
  if (!page.endsWith(path) || toFragment(bytes) !== fragment) throw damaged;
  try {
    return { ...content.decode(bytes), url: baseUrl(page.slice(0, -path.length), "the link's address") };
  } catch (error) {
    throw error instanceof MalformedError ? damaged : error;
  }
}

/** One that names no address is of version 1, which every release reads. */
export function writeLink({ url, email: invited, ...rest }: Link): string {
  const invitation = INVITATION.encode(invited ? { ...rest, version: 2, email: invited } : { ...rest, version: 1 });
  return `${url}${INVITATION_PATH}#${toFragment(invitation)}`;
}

export function readLink(link: string): Link {
  const {
    url,
    work,
    token,
    chainId,
    registry,
    rpc,
    mirror,
    email: invited,
  } = read(link, 'invitation', INVITATION_PATH, INVITATION);
  return {
    ...{ url, work, token, chainId, registry, ...(invited && { email: invited }) },
    rpc: rpc && baseUrl(rpc, "the link's chain"),
    mirror: mirror && baseUrl(mirror, "the link's mirror"),
  };
}

export function writeEnrolmentLink({ url, ...enrolment }: EnrolmentLink): string {
  return `${url}${ENROLMENT_PATH}#${toFragment(ENROLMENT_LINK.encode(enrolment))}`;
}

export function isEnrolmentLink(link: string): boolean {
  return partsOf(link)[0].endsWith(ENROLMENT_PATH);
}

export function readEnrolmentLink(link: string): EnrolmentLink {
  return read(link, 'enrolment', ENROLMENT_PATH, ENROLMENT_LINK);
}
