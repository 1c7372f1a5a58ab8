import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { linkIn } from '../support/mail';
import { cardmark, serve, start, until } from '../support/processes';
import { MockSmtp } from '../support/smtp';
import { picture, World } from '../support/world';

describe('links on the command line', () => {
  it('are mailed, searched, revoked and left to expire, and their holder is told so', async () => {
    const [world, smtp] = [await World.open(), await MockSmtp.start()];
    await world.publish();
    const rpc = ['--rpc', await world.chain.listen(0)];
    const as = ['--home', join(world.dir, 'provider'), ...rpc];
    const provider = (...args) => start(['provider', ...args, ...as]).ended;
    const server = await serve('provider', 'serve', '--port', 0, ...as);
    const buyer = ['--home', world.path('buyer'), '--judge', world.judge.address];
    const get = (link) => start(['buyer', 'get', link, '--out', world.path('copy'), ...buyer]).ended;
    expect(
      (await cardmark('provider', 'assess', await picture(), '--positions', 200, '--colluders', 1)).bears,
    ).to.be.above(0);

    const csv = world.path('list');
    writeFileSync(csv, 'name,email\nPress office,press@example.org\nOld desk,nobody@example.org\n');
    await provider('invite', '--csv', csv, '--keep', '--expires', '2999-01-31', '--url', server.url);
    const mailed = await provider('mail', '--smtp', smtp.url, '--mail-from', 'studio@example.org');
    expect(mailed.code).to.equal(1);
    expect(mailed.stdout).to.match(/^Mailed 1 link\.\n {2}Not Old desk <nobody@example.org>: .*\(550\)/);

    const { stdout } = await provider('list', '--search', 'PRESS');
    expect(stdout)
      .to.match(/Press office.*mailed; expires 2999.*\n {2}1 shown of 1 match\n$/)
      .and.not.include('http');
    expect((await provider('revoke', /invited +(0x\w+)/.exec(stdout)![1])).code).to.equal(0);
    const refused = await get(linkIn(smtp.mails[0].source));
    expect(refused.code).to.equal(1);
    expect(refused.stderr).to.match(/\ncardmark: the Provider refused: this invitation has been revoked: ask .*\n$/);

    expect((await provider('invite', '--name', 'Lab', '--expires', '2999-02-30')).code).to.equal(2);
    const brief = await provider('invite', '--name', 'Lab', '--expires', '15s', '--url', server.url);
    await until(async () => (await world.provider.recipients({ state: 'expired' })).total);
    expect((await get(brief.stdout.trim())).stderr).to.include('this invitation has expired');
    await Promise.all([server.stop(), smtp.close()]);
    await world.close();
  });
});
