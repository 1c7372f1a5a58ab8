/** Finding the browsers, and keeping them off the network. */
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export const QUIET = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--disable-gpu',
  '--no-first-run',
  '--no-proxy-server',
  // No name resolves, so nothing leaves this machine even if a defence fails.
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

function onPath(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

/** The browser named in CHROMIUM, or else the first on PATH. */
export function findChromium(): string | undefined {
  return process.env.CHROMIUM || onPath('chromium', 'chromium-browser', 'google-chrome');
}

export function findFirefox(): string | undefined {
  return process.env.FIREFOX || onPath('firefox-esr', 'firefox');
}
