import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { drawDocument } from '../../src/media/demo/draw-document';
import { drawPicture } from '../../src/media/demo/draw-picture';
import { throughConsole } from '../console/walk';
import { cleanEnvironment, launch, ROOT } from '../support/processes';
import { picture, scratch } from '../support/world';
import { launchChromium } from '../web/support';
import { blocksOf, shell, takeDefaultPorts } from './manual';

const CONSUMER = `
const goal: Goal = { buyers: 10, colluders: 2, risk: 1e-6 };
const positions: number = plan(goal).positions;
// @ts-expect-error The types are real: a Provider needs a home.
const wrong = () => Provider.open({});
console.log(typeof wrong, typeof Provider.open, positions > 100);
`;

describe('the committed tree, outside this checkout', function () {
  this.timeout(1_800_000);
  const dir = scratch();
  const clone = join(dir, 'clone');
  // npm keeps the user's own settings and cache; links go to a folder of the test's.
  const env = {
    ...cleanEnvironment(process.env.HOME),
    npm_config_prefix: join(dir, 'global'),
    npm_config_audit: 'false',
    npm_config_fund: 'false',
  };

  function demoRan({ collusion, forgery, ...demo }) {
    expect(demo).to.include({ buyers: 1000, colluders: 4, risk: 1e-6, bears: 4 });
    expect([demo.copies.length, collusion.buyers.length]).to.deep.equal([8, 3]);
    const guilty = collusion.cases.filter((one) => one.outcome === 'guilty').map((one) => one.buyer);
    expect(guilty).to.not.have.length(0);
    expect(collusion.buyers).to.include.members(guilty);
    expect(forgery.cases.map((one) => [one.buyer, one.outcome])).to.deep.equal([[forgery.buyer, 'acquitted']]);
  }

  async function installed(name: string, source: string, drawn: string) {
    const project = join(dir, name);
    mkdirSync(project);
    writeFileSync(join(project, 'package.json'), '{ "private": true }');
    await shell(`npm install ${source}`, project, env);
    demoRan(JSON.parse(await shell(`npx cardmark demo --draw ${drawn} --json`, project, env)));

    const names = `import { plan, Provider, type Goal } from 'cardmark';`;
    for (const file of ['esm.mts', 'common.cts']) writeFileSync(join(project, file), names + CONSUMER);
    const tsc = `node ${join(ROOT, 'node_modules/typescript/bin/tsc')} --strict --module node20 --target es2023 --lib es2023 esm.mts common.cts`;
    const types = `--typeRoots ${join(ROOT, 'node_modules/@types')} --types node`;
    expect(await shell(`${tsc} ${types}\nnode esm.mjs\nnode common.cjs`, project, env)).to.match(
      /^(function function \S*true\S*\n){2}$/,
    );
    expect(readFileSync(join(project, 'common.cjs'), 'utf8')).to.include('require("cardmark")');
    const shipped = `node -p "require('cardmark/abi.json').some((f) => f.name === 'anchorSales') + ' ' + require.resolve('cardmark/contracts/CardmarkRegistry.sol')"`;
    expect(await shell(shipped, project, env)).to.match(/^true \S+\.sol$/m);
    return project;
  }

  async function worksInBrowser(suite: Mocha.Context, project: string, file: string) {
    const browser = await launchChromium(suite);
    const args = ['up', '--dir', join(project, 'up'), '--json'];
    const up = launch(join(project, 'node_modules/.bin/cardmark'), args, { cwd: project });
    try {
      await throughConsole(browser, JSON.parse((await up.says(/^\{[^]+\}\n/))[0]).console, file);
    } finally {
      await Promise.all([browser.close(), up.stop()]);
    }
  }

  before(() => shell(`git clone --quiet ${ROOT} clone`, dir, env));

  it("runs the demo in a fresh clone with the README's one command, and links the command", async () => {
    const [demo, test] = blocksOf('README.md')[0].split('\n');
    expect(test, 'which CI runs itself').to.equal('npm test');
    const said = await shell(demo, clone, env);
    expect(said).to.match(
      /is guilty[^]+ruling +0x[0-9a-f]{64}[^]+is acquitted[^]+at most 1 in 1,000,000[^]+are in cardmark-demo/,
    );
    expect(
      await shell(`npm link >&2\n${join(dir, 'global/bin/cardmark')} --version\ngit status --porcelain`, clone, env),
    ).to.equal(`${JSON.parse(readFileSync(join(clone, 'package.json'), 'utf8')).version}\n`);
  });

  it('serves the console from that clone with `npm start`', async () => {
    const args = ['start', '--silent', '--', '--dir', join(dir, 'up'), '--json'];
    const started = launch('npm', args, { cwd: clone, env, detached: true });
    try {
      const { console: url } = JSON.parse((await started.says(/^\{[^]+\}\n/))[0]);
      expect(await (await fetch(new URL('main.js', url))).text()).to.include('Send something');
    } finally {
      // As Ctrl-C does, to npm and to all that it started.
      process.kill(-started.child.pid!, 'SIGINT');
      await started.ended;
    }
  });

  it("works when installed from `npm pack`, with its example and with release 1's", async () => {
    const tarball = (await shell('npm pack --silent', clone, env)).trim().split('\n').at(-1);
    const project = await installed('from-tarball', join(clone, tarball), 'sound');
    const photo = `node -e "require('sharp')('${await picture()}').resize(640).toFile('photo.png')"`;
    const release = await takeDefaultPorts();
    const said = await shell(
      [
        `cp -r node_modules/cardmark/examples ${join(ROOT, 'test/fixtures/v1-public')} .`,
        photo,
        ...blocksOf('docs/api.md'),
        'node v1-public/leak.mjs photo.png',
      ].join('\n'),
      project,
      env,
    ).finally(release);
    expect(said.match(/^Press office: guilty/gm)).to.have.length(2);
  });

  it("takes a PDF through that install's console and Buyer's page", async function () {
    await drawDocument(join(dir, 'Minutes.pdf'), { seed: 2, pages: 2 });
    await worksInBrowser(this, join(dir, 'from-tarball'), join(dir, 'Minutes.pdf'));
  });

  it('works when installed from a git URL', () => installed('from-git', `git+file://${clone}`, 'folder'));

  it("takes a picture through that install's console and Buyer's page", async function () {
    await drawPicture(join(dir, 'Lake.png'), { seed: 2, width: 640, height: 432 });
    await worksInBrowser(this, join(dir, 'from-git'), join(dir, 'Lake.png'));
  });
});
