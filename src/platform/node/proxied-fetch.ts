/** `fetch` through the proxy that `HTTP_PROXY`, `HTTPS_PROXY` and `NO_PROXY` name, which Node's own ignores. */
import { createRequire } from 'node:module';
import type { Dispatcher } from 'undici';
import { InputError } from '../../errors';

/** A proxy's own loopback is not this machine's, so a local chain or server is always reached directly. */
const LOOPBACK = /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/;

const agents = new Map<string, Dispatcher>();

const setting = (name: string): string => (process.env[name.toLowerCase()] || process.env[name] || '').trim();

/** An entry of `NO_PROXY` is `*`, or a host that stands for those under it too, with or without a port. */
function isExempt({ hostname, port, protocol }: URL): boolean {
  const names = [hostname, `${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`];
  const entries =
    setting('NO_PROXY')
      .toLowerCase()
      .match(/[^\s,]+/g) ?? [];
  const covers = (entry: string): boolean =>
    entry === '*' || names.some((name) => `.${name}`.endsWith(entry.replace(/^\*?\.?/, '.')));
  return LOOPBACK.test(hostname) || entries.some(covers);
}

function proxyFor(target: URL): string | undefined {
  const name = (target.protocol === 'https:' ? ['HTTPS_PROXY', 'HTTP_PROXY'] : ['HTTP_PROXY']).find(setting);
  if (!name || isExempt(target)) return undefined;
  const url = setting(name).includes('://') ? setting(name) : `http://${setting(name)}`;
  if (/^https?:$/.test(URL.parse(url)?.protocol ?? '')) return url;
  // The value is not repeated: it may hold a password.
  throw new InputError(`${name} must be an http:// or https:// URL: correct it, or unset it`);
}

export async function proxiedFetch(url: string | URL, request: RequestInit): Promise<Response> {
  const uri = proxyFor(new URL(url));
  if (!uri) return fetch(url, request);
  const undici = createRequire(__filename)('undici') as typeof import('undici');
  // Many proxies tunnel to port 443 only, so plain HTTP is forwarded.
  if (!agents.has(uri)) agents.set(uri, new undici.ProxyAgent({ uri, proxyTunnel: false }));
  const init = { ...request, dispatcher: agents.get(uri) } as Parameters<typeof undici.fetch>[1];
  const response: unknown = await undici.fetch(url, init);
  return response as Response;
}
