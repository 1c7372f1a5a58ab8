/** `fetch` through the proxy that `HTTP_PROXY`, `HTTPS_PROXY` and `NO_PROXY` name, which Node's own ignores. */
import { createRequire } from 'node:module';
import type { Dispatcher } from 'undici';
import { InputError } from '../../errors';
import type { HttpRequest } from '../types';

/** A proxy's own loopback is not this machine's, so a local chain or server is always reached directly. */
const LOOPBACK = /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/;

let routed: { settings: string; dispatcher: Dispatcher } | undefined;

const setting = (name: string): string => (process.env[name.toLowerCase()] || process.env[name] || '').trim();

function proxyIn(name: string): string {
  const given = setting(name);
  const url = given.includes('://') ? given : `http://${given}`;
  // The value is not repeated: it may hold a password.
  if (given && !/^https?:$/.test(URL.parse(url)?.protocol ?? '')) {
    throw new InputError(`${name} must be an http:// or https:// URL: correct it, or unset it`);
  }
  return given && url;
}

export async function proxiedFetch(url: string | URL, request: HttpRequest): Promise<Response> {
  const { hostname, protocol } = new URL(url);
  const proxy = LOOPBACK.test(hostname)
    ? ''
    : (protocol === 'https:' && proxyIn('HTTPS_PROXY')) || proxyIn('HTTP_PROXY');
  if (!proxy) return fetch(url, request as RequestInit);
  const undici = createRequire(__filename)('undici') as typeof import('undici');
  const options = {
    httpProxy: proxyIn('HTTP_PROXY'),
    httpsProxy: proxyIn('HTTPS_PROXY'),
    noProxy: setting('NO_PROXY'),
  };
  const settings = JSON.stringify(options);
  if (routed?.settings !== settings) {
    // Many proxies tunnel to port 443 only, so plain HTTP is forwarded.
    routed = { settings, dispatcher: new undici.EnvHttpProxyAgent({ ...options, proxyTunnel: false }) };
  }
  const init = { ...request, dispatcher: routed.dispatcher } as Parameters<typeof undici.fetch>[1];
  return (await undici.fetch(url, init)) as unknown as Response;
}
