/** What the page has to hand. It believes the chain that its own host names, and never the one in a link. */
import { Registry } from '../../chain/registry';
import { UnavailableError } from '../../errors';
import { PAGE_CONFIG, type PageConfig } from '../../http/page-config';
import { PageStore } from './store';

/** A person is watching, and can try again. */
const CHAIN_PATIENCE_MS = 20_000;

export interface Context {
  readonly config: PageConfig;
  readonly store: PageStore;
  readonly registry: () => Promise<Registry>;
}

async function fetchConfig(): Promise<PageConfig> {
  try {
    const config = PAGE_CONFIG.parse(await (await fetch(new URL('config.json', import.meta.url))).json());
    return { ...config, rpc: new URL(config.rpc, location.href).href };
  } catch (cause) {
    throw new UnavailableError("the Judge did not send this page's configuration", { cause });
  }
}

export async function openContext(): Promise<Context> {
  const [config, store] = await Promise.all([fetchConfig(), PageStore.open()]);
  let reached: Promise<Registry> | undefined;
  return { config, store, registry: () => (reached ??= Registry.reach({ ...config, patienceMs: CHAIN_PATIENCE_MS })) };
}

/** From now on the browser lets this page connect to these hosts and its own, and to no other. Policies only add up. */
export function connectOnlyTo(urls: readonly string[]): void {
  const sources = urls.map((url) => {
    const { origin, protocol } = new URL(url);
    // A policy has no way to name some hosts, such as an IPv6 address.
    return /^https?:\/\/[a-z\d.-]+(:\d+)?$/.test(origin) ? origin : protocol;
  });
  const policy = { httpEquiv: 'Content-Security-Policy', content: `connect-src 'self' ${sources.join(' ')}` };
  document.head.append(Object.assign(document.createElement('meta'), policy));
}
