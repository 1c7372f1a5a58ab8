/** A party's folder: its account, its settings, its locks and its scratch space. */
import { mkdtemp, readdir, readFile, rm, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { Wallet } from 'ethers';
import { z } from 'zod';
import { fileError, InputError, UnavailableError } from '../errors';
import { lockFile } from '../file-lock';
import { exists, makeFolder, writeWhole } from './files';
import { openAccount } from './keystore';
import { Vault } from './vault';

const VERSION = 1;
const SETTINGS_FILE = 'settings.json';
const LOCK_PATIENCE_MS = 10 * 60_000;
/** Scratch folders this old were left by a process that was killed. */
const STALE_MS = 24 * 3_600_000;

const SETTINGS = z.object({
  version: z.literal(VERSION),
  role: z.enum(['provider', 'buyer', 'judge', 'deployer']),
  rpc: z.string().optional(),
  chainId: z.number().optional(),
  registry: z.string().optional(),
  registryBlock: z.number().optional(),
  confirmations: z.number().optional(),
  database: z.string().optional(),
});
type Settings = z.infer<typeof SETTINGS>;
export type Role = Settings['role'];

async function readSettings(dir: string): Promise<Settings | undefined> {
  const path = join(dir, SETTINGS_FILE);
  if (!(await exists(path))) return undefined;
  let stored: unknown;
  try {
    stored = JSON.parse(await readFile(path, 'utf8'));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  if (z.object({ version: z.number().gt(VERSION) }).safeParse(stored).success) {
    throw new InputError(`${dir} was written by a later cardmark: upgrade cardmark`);
  }
  const settings = SETTINGS.safeParse(stored);
  if (!settings.success) throw new InputError(`${path} is damaged: restore a backup`);
  return settings.data;
}

async function locked<T>(dir: string, name: string, job: () => Promise<T>): Promise<T> {
  const release = await lockFile(join(await makeFolder(join(dir, 'locks')), name), LOCK_PATIENCE_MS);
  if (!release) throw new UnavailableError(`another cardmark process is busy with ${dir}: try again when it is done`);
  return job().finally(release);
}

export class Home {
  readonly vault: Vault;

  private constructor(
    readonly dir: string,
    readonly account: Wallet,
    public settings: Settings,
  ) {
    this.vault = new Vault(account);
  }

  /** Whether a party has ever used this folder. */
  static isIn(dir: string): Promise<boolean> {
    return exists(join(dir, SETTINGS_FILE));
  }

  static async open(path: string, role: Role, password?: string): Promise<Home> {
    const dir = resolve(path);
    try {
      const home = await locked(await makeFolder(dir), 'home', async () => {
        const stored = await readSettings(dir);
        if (stored && stored.role !== role) {
          throw new InputError(`${dir} is the home of a ${stored.role}: give the ${role} a folder of its own`);
        }
        if (stored && !(await exists(join(dir, 'keystore.json')))) {
          throw new InputError(`${dir} has lost its keystore.json: restore a backup`);
        }
        const opened = new Home(dir, await openAccount(dir, password), stored ?? { version: VERSION, role });
        if (!stored) await opened.#save();
        return opened;
      });
      await home.#sweep();
      return home;
    } catch (error) {
      throw fileError(error);
    }
  }

  path(...parts: string[]): string {
    return join(this.dir, ...parts);
  }

  async remember(changes: Partial<Settings>): Promise<void> {
    const given = Object.entries(changes).filter(([, value]) => value !== undefined);
    const before = JSON.stringify(this.settings);
    this.settings = { ...this.settings, ...Object.fromEntries(given) };
    if (JSON.stringify(this.settings) !== before) await this.#save();
  }

  /** Runs a job while no other user of this folder runs one of that name. */
  exclusive<T>(name: string, job: () => Promise<T>): Promise<T> {
    return locked(this.dir, name, job);
  }

  /** A new private folder on the home's own disk. The caller removes it. */
  async scratch(): Promise<string> {
    return mkdtemp(join(await makeFolder(this.path('scratch')), 'job-'));
  }

  async inScratch<T>(job: (dir: string) => Promise<T>): Promise<T> {
    const dir = await this.scratch();
    return job(dir).finally(() => rm(dir, { recursive: true, force: true }));
  }

  #save(): Promise<void> {
    return writeWhole(this.path(SETTINGS_FILE), `${JSON.stringify(this.settings, null, 2)}\n`);
  }

  async #sweep(): Promise<void> {
    for (const name of await readdir(await makeFolder(this.path('scratch')))) {
      const path = this.path('scratch', name);
      const changed = (await stat(path).catch(() => undefined))?.mtimeMs ?? Date.now();
      if (Date.now() - changed > STALE_MS) await rm(path, { recursive: true, force: true });
    }
  }
}
