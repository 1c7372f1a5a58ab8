import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import sharp from 'sharp';
import { buildProgram } from '../../src/cli/program';
import { cardmark, cleanEnvironment, freePort, launch, MAIN, start } from '../support/processes';
import { picture, scratch } from '../support/world';

const SMALL = ['--positions', 240, '--cards', 6];

/** The last line of stderr. Before it may come progress, but no stack. */
async function fails(code: number, ...args: unknown[]) {
  const ended = await start(args).ended;
  expect([ended.code, ended.stdout], ended.stderr).to.deep.equal([code, '']);
  const lines = ended.stderr.split('\n').filter((line) => line && !line.endsWith('…'));
  expect(lines).to.have.length(1);
  return lines[0];
}

describe('the command line', () => {
  it('gives every command --help and --json', () => {
    const leaves = (command) => (command.commands.length > 0 ? command.commands.flatMap(leaves) : [command]);
    const commands = leaves(buildProgram());
    expect(commands.length).to.be.above(15);
    for (const command of commands)
      expect(command.helpInformation(), command.name()).to.include('--json').and.include('--help');
  });

  it('loads neither Hardhat nor OpenCV, nor any other heavy library, for --help', async () => {
    const spy = join(scratch(), 'spy.cjs');
    writeFileSync(spy, `process.on('exit', () => console.error(Object.keys(require.cache).join('\\n')));`);
    const { code, stdout, stderr } = await launch(process.execPath, ['-r', spy, MAIN, '--help']).ended;
    expect([code, stdout.includes('sandbox')]).to.deep.equal([0, true]);
    expect(stderr)
      .to.include('commander')
      .and.not.match(/node_modules.(@nomicfoundation|@techstark|sharp|ethers|fastify)/);
  });

  it('plans a longer code for more colluders', async () => {
    const [usual, more] = [await cardmark('plan'), await cardmark('plan', '--colluders', 6, '--risk', '1e-9')];
    expect(usual).to.include({ buyers: 1000, colluders: 4, risk: 1e-6 });
    expect(more.positions).to.be.above(2 * usual.positions);
  });

  it('warns of a plan that cannot be published', async () => {
    const { code, stderr } = await start(['plan', '--colluders', 6, '--cards', 1024, '--decoder', 'symmetric']).ended;
    expect(code).to.equal(0);
    expect(stderr).to.match(/^Warning: this code cannot be published.*fewer colluders/);
  });

  it('notices a flag of the demo that npm kept for itself', async () => {
    const env = { ...cleanEnvironment(), npm_lifecycle_event: 'demo', npm_config_dir: 'true' };
    const { code, stderr } = await start(['demo', 'show'], { env }).ended;
    expect(code).to.equal(2);
    expect(stderr).to.include('npm run demo -- --dir');
  });

  it('refuses a missing file, a text and a tiny picture in one line, with exit 2, and makes no sandbox', async () => {
    const dir = scratch();
    writeFileSync(join(dir, 'notes.png'), 'not a picture');
    await sharp(await picture())
      .resize(60, 50)
      .toFile(join(dir, 'tiny.png'));
    for (const [name, cause] of [
      ['missing.png', /does not exist/],
      ['notes.png', /not a picture/],
      ['tiny.png', /too small/],
    ]) {
      const line = await fails(
        2,
        'sandbox',
        'sell',
        join(dir, name),
        '--dir',
        join(dir, 'box'),
        '--copies',
        2,
        '--json',
      );
      expect(line).to.match(cause).and.include(name);
    }
    expect(existsSync(join(dir, 'box'))).to.equal(false);
  });

  it('says what to do about the usual mistakes', async () => {
    const dir = scratch();
    expect(await fails(2, 'sandbox', 'sell', 'x.png', '--dir', dir)).to.match(/--copies/);
    expect(await fails(2, 'plan', '--colluders', 'four')).to.match(/--colluders.*must be a number/);
    expect(await fails(2, 'sandbox', 'dispute', await picture(), '--dir', dir)).to.match(
      /check --dir, or run "cardmark sandbox sell" first/,
    );
    expect(await fails(2, 'provider', 'invite', '--name', 'Press', 'office')).to.match(
      /quote a value with spaces, or see "cardmark provider invite --help"$/,
    );
    expect(await fails(2, 'provider', 'list')).to.match(/run "cardmark provider publish" first/);
    expect(await fails(2, 'buyer', 'get', 'https://example.org/v1/invitation')).to.match(/copy it again/);
    expect(await fails(2, 'verify', await picture())).to.match(/case\.json/);
    expect(await fails(1, 'judge', 'init', '--rpc', `http://127.0.0.1:${await freePort()}`)).to.match(/cardmark chain/);
  });

  it('sells in a sandbox, and disputes in later runs on the same chain', async () => {
    const dir = join(scratch(), 'a box 盒');
    const { work, copies } = await cardmark(
      'sandbox',
      'sell',
      await picture(),
      '--dir',
      dir,
      '--copies',
      3,
      ...SMALL,
      '--format',
      'jpeg',
    );
    expect(work).to.match(/^0x[0-9a-f]{64}$/);
    expect(copies.map((copy) => copy.buyer)).to.deep.equal(['buyer-1', 'buyer-2', 'buyer-3']);
    expect((await sharp(copies[1].file).metadata()).format).to.equal('jpeg');

    const dispute = async (leak) => (await cardmark('sandbox', 'dispute', leak, '--dir', dir)).cases;
    const cases = await dispute(copies[1].file);
    const guilty = cases.filter((one) => one.outcome === 'guilty');
    expect(guilty.map((one) => one.buyer)).to.deep.equal(['buyer-2']);
    expect(readFileSync(guilty[0].report, 'utf8')).to.include(guilty[0].transaction);
    expect(await dispute(copies[1].file), 'the same cases, with the same transactions').to.deep.equal(cases);
    expect(await dispute(await picture())).to.deep.equal([]);
  });
});
