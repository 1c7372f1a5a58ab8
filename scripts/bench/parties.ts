/** The real Provider, Buyers and Judge in one process, each with its own folder, on a chain kept on disk. */
import { join } from 'node:path';
import type { CodeOptions, Purchase } from '../../src';
import { SandboxParties, URLS } from '../../src/sandbox/parties';
import { cost, withPhoto, type Cost } from './measure';

export class Parties {
  #buyers = 0;
  work = '';

  constructor(
    readonly sandbox: SandboxParties,
    readonly photo: string,
  ) {}

  async publish(code: CodeOptions): Promise<void> {
    this.work = (await this.sandbox.provider.publish(this.photo, { ...code, judge: this.sandbox.judge.address })).work;
  }

  /**
   * One sale, from the link to the written copy: the downloads, both parties' work and the anchoring.
   *
   * @param prepare - Runs after the invitation, and before the stopwatch.
   */
  async sell(prepare?: () => Promise<void>): Promise<Cost & { name: string; purchase: Purchase }> {
    const { sandbox, work } = this;
    const name = `buyer-${++this.#buyers}`;
    const [{ link }] = await sandbox.provider.invite([{ name }], { work, url: URLS.provider });
    await prepare?.();
    return sandbox.withBuyer(name, async (buyer) => {
      let purchase!: Purchase;
      const options = { judge: sandbox.judge.address, out: join(sandbox.dir, name) };
      return { ...(await cost(async () => (purchase = await buyer.get(link, options)))), name, purchase };
    });
  }
}

export function withParties<T>(job: (parties: Parties) => Promise<T>): Promise<T> {
  return withPhoto(async (dir, photo) => {
    const sandbox = await SandboxParties.open(join(dir, 'sandbox'), {});
    return job(new Parties(sandbox, photo)).finally(() => sandbox.close());
  });
}
