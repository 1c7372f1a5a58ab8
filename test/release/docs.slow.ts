import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { newDatabase, POSTGRES } from '../support/postgres';
import { ROOT } from '../support/processes';
import { blocksOf, newUser, takeDefaultPorts } from './manual';

/** Each test names every block of its pages, so a new block fails it. */
function blocks(page: string, count: number) {
  expect(blocksOf(page), page).to.have.length(count);
  return blocksOf(page);
}

describe('the commands in the docs', function () {
  this.timeout(900_000);
  let release;
  before(async () => (release = await takeDefaultPorts()));
  after(() => release());

  // The first block, which installs, is run in a fresh clone by the tests of the package.
  it('README: a sandbox, then separate processes with separate folders, from publish to a verified conviction', async () => {
    const [, sandbox, parties] = blocks('README.md', 3);
    const user = await newUser();
    expect(await user.run(sandbox)).to.match(/^buyer-2 is guilty/m);
    expect(await user.run(parties)).to.match(/against Press office: guilty[^]+^Verified: case \S+ ended as guilty/m);
  });

  it('the guides of the three roles', async () => {
    const [register, rule, again] = blocks('docs/judge.md', 3);
    const [publish, invite, accuse, collect] = blocks('docs/provider.md', 4);
    const [get, getAgain, answer, keep] = blocks('docs/buyer.md', 4);
    const user = await newUser();
    writeFileSync(
      join(user.dir, 'recipients.csv'),
      '\ufeffLaunch list;\r\n\r\nNAME;E-Mail\r\n=1+1;a@example.org\r\n王;b@example.org\r\n',
    );
    const caseId = `CASE=$(cardmark judge rule | grep -o '^Case 0x[0-9a-f]*' | cut -c6-)`;
    const said = await user.run(
      'cardmark chain &',
      register,
      publish,
      invite,
      get,
      getAgain,
      accuse,
      rule,
      answer,
      rule,
      caseId,
      again,
      collect,
      keep,
    );
    expect(said).to.match(/3 invited, 0 sold[^]+suspect +Press office[^]+leads to the same ruling[^]+ended as guilty/);
    expect(readFileSync(join(user.dir, 'links.csv'), 'utf8')).to.include(
      `"'=1+1","a@example.org","http://127.0.0.1:7410/`,
    );
    expect(
      readFileSync(join(user.dir, 'Spring-campaign.png')).equals(readFileSync(join(user.dir, 'leak.png'))),
    ).to.equal(true);
    expect([existsSync(join(user.dir, 'suspects.html')), readdirSync(join(user.dir, 'rulings')).length]).to.deep.equal([
      true,
      1,
    ]);
  });

  it('the sandbox, with the demo on a photo', async () => {
    const said = await (await newUser()).run(...blocks('docs/sandbox.md', 2));
    expect(said).to.match(/is guilty[^]+is acquitted[^]+"outcome": "guilty"[^]+^Verified: case/m);
  });

  (POSTGRES ? it : it.skip)('deployment, replicas, backup and restore', async () => {
    const user = await newUser({ RPC: 'http://127.0.0.1:8545', POSTGRES: await newDatabase() });
    const [deploy, replicas, backUp, restore] = blocks('docs/deployment.md', 4);
    const disaster = `rm -r studio replica; psql -q $POSTGRES -c 'delete from works'`;
    const said = await user.run(
      'cardmark chain &',
      'CHAIN=$!; disown; trap "kill $CHAIN" EXIT',
      deploy,
      replicas,
      backUp,
      disaster,
      restore,
    );
    expect(said).to.match(/^Work 0x\w+ "photo": 0 invited/m);
  });

  it('link only to pages and headings that exist', () => {
    const pages = [
      'README.md',
      ...readdirSync(join(ROOT, 'docs'))
        .filter((name) => name.endsWith('.md'))
        .map((name) => `docs/${name}`),
    ];
    const anchorsOf = (path) =>
      [...readFileSync(path, 'utf8').matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    const links = pages.flatMap((page) =>
      [...readFileSync(join(ROOT, page), 'utf8').matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(
        ([link, path, anchor]) => {
          return { link: `${page} ${link}`, path: path ? join(ROOT, dirname(page), path) : join(ROOT, page), anchor };
        },
      ),
    );
    expect(links.length).to.be.above(30);
    const broken = links.filter(
      ({ path, anchor }) => !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor)),
    );
    expect(broken.map(({ link }) => link)).to.deep.equal([]);
  });
});
