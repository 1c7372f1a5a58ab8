/** The real Provider, Buyers and Judge in one process, each with its own folder, on a chain kept on disk. */
import { join } from 'node:path';
import type { CodeOptions, Purchase } from '../../src';
import { Stage, URLS } from '../../src/sandbox/parties';
import { cost, withPhoto, type Cost } from './measure';

export class Parties {
  #buyers = 0;
  work = '';

  constructor(
    readonly stage: Stage,
    readonly photo: string,
  ) {}

  async publish(code: CodeOptions): Promise<void> {
    this.work = (await this.stage.provider.publish(this.photo, { ...code, judge: this.stage.judge.address })).work;
  }

  /**
   * One sale, from the link to the written copy: the downloads, both parties' work and the anchoring.
   *
   * @param prepare - Runs after the invitation, and before the stopwatch.
   */
  async sell(prepare?: () => Promise<void>): Promise<Cost & { name: string; purchase: Purchase }> {
    const { stage, work } = this;
    const name = `buyer-${++this.#buyers}`;
    const [{ link }] = await stage.provider.invite([{ name }], { work, url: URLS.provider });
    await prepare?.();
    return stage.withBuyer(name, async (buyer) => {
      let purchase!: Purchase;
      const options = { judge: stage.judge.address, out: join(stage.dir, name) };
      return { ...(await cost(async () => (purchase = await buyer.get(link, options)))), name, purchase };
    });
  }
}

export function withParties<T>(job: (parties: Parties) => Promise<T>): Promise<T> {
  return withPhoto(async (dir, photo) => {
    const stage = await Stage.open(join(dir, 'sandbox'), {});
    return job(new Parties(stage, photo)).finally(() => stage.close());
  });
}
