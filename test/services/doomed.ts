/** A command that is killed with -9 at chosen writes, and is started again each time. `die-at.cjs` names the moments. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { cleanEnvironment, launch, MAIN } from '../support/processes';
import { scratch } from '../support/world';

export class Doomed {
  /** The run under way. */
  run!: ReturnType<typeof launch>;
  readonly #fate = join(scratch(), 'fate');
  readonly #ended;
  #isSpared = false;

  /** @param moments - It dies once at each, in whatever order they come. */
  constructor(args: unknown[], moments: RegExp[]) {
    this.dieAt(moments);
    const line = ['-r', join(__dirname, 'die-at.cjs'), MAIN, ...args.map(String), '--json'];
    this.#ended = (async () => {
      for (;;) {
        this.run = launch(process.execPath, line, { env: { ...cleanEnvironment(), FATE: this.#fate } });
        const ended = await this.run.ended;
        const foundNobody = ended.code === 1 && ended.stderr.includes('is not available');
        if (this.#isSpared || (ended.code !== null && !foundNobody)) return ended;
      }
    })();
  }

  dieAt(moments: RegExp[]) {
    writeFileSync(this.#fate, JSON.stringify(moments.map(({ source }) => source)));
  }

  /** The moments that it has reached, in all its runs. */
  reached(pattern: RegExp) {
    return readFileSync(`${this.#fate}.log`, 'utf8')
      .split('\n')
      .filter((moment) => pattern.test(moment));
  }

  expectAllDeaths() {
    expect(JSON.parse(readFileSync(this.#fate, 'utf8')), 'moments that never came').to.deep.equal([]);
  }

  /** The JSON of the run that came to its end. */
  async done() {
    const { code, stdout, stderr } = await this.#ended;
    expect(code, stderr).to.equal(0);
    this.expectAllDeaths();
    return JSON.parse(stdout);
  }

  /** Ends a server for good. */
  stop() {
    this.#isSpared = true;
    return this.run.stop('SIGKILL');
  }
}

export const survive = (args: unknown[], ...moments: RegExp[]) => new Doomed(args, moments).done();
