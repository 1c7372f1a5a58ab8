/**
 * Writes a set of fixtures with this code: a chain, a home for each role, a work and a marked copy of each medium, case
 * files, vectors and the public surface. `node -r tsx/cjs scripts/freeze.ts NEW_DIR`, with ffmpeg installed. The accounts
 * in them are made for this, and guard nothing.
 */
import { copyFile, mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join, relative, resolve } from 'node:path';
import { Buyer, Judge, LocalChain, Provider, type AgentOptions } from '../src';
import type { Network } from '../src/http/endpoints';
import { composeTune } from '../src/media/demo/compose-tune';
import { drawDocument } from '../src/media/demo/draw-document';
import { drawPicture } from '../src/media/demo/draw-picture';
import { drawVideo } from '../src/media/demo/draw-video';
import { makeMediumVectors } from './media-vectors';
import { drawPrimes, makeJudgeVectors, makeVectors } from './vectors';

const CODE = { positions: 160, cards: 3, colluders: 1, risk: 1e-4, unmarked: 'send' } as const;
const EMAIL = 'ada@example.org';

const ORIGINALS: Record<string, [file: string, draw: (path: string) => Promise<void>]> = {
  picture: ['picture.png', (path) => drawPicture(path, { seed: 21, width: 160, height: 120 })],
  sound: ['sound.wav', (path) => composeTune(path, { seed: 21, seconds: 4, rate: 22_050, channels: 1 })],
  pdf: ['pdf.pdf', (path) => drawDocument(path, { seed: 21, pages: 1, lines: 20 })],
  video: ['video.mp4', (path) => drawVideo(path, { seed: 22, width: 320, height: 180, seconds: 2 })],
  collection: ['collection', drawFolder],
};

async function drawFolder(path: string): Promise<void> {
  await mkdir(join(path, 'papers'), { recursive: true });
  await drawPicture(join(path, 'cover.png'), { seed: 23, width: 160, height: 120 });
  await drawDocument(join(path, 'papers', 'minutes.pdf'), { seed: 23, pages: 1, lines: 20 });
  await writeFile(join(path, 'notes.txt'), 'This file goes out unmarked.\n');
}

/** @param mail - The folder in which the Judge leaves its mail. */
async function enrol(buyer: Buyer, link: string, mail: string): Promise<void> {
  await buyer.enrol(link);
  const source = await readFile(join(mail, (await readdir(mail))[0]), 'utf8');
  await buyer.enrol(/^http\S+#\S+/m.exec(source.replaceAll('=\r\n', ''))?.[0] ?? '');
}

async function freeze(dir: string): Promise<void> {
  await mkdir(dir);
  await mkdir(join(dir, 'originals'));
  const chain = await LocalChain.open(join(dir, 'chain'));
  const network: Network = {
    provider: () => provider.endpoint(),
    mirror: () => provider.endpoint(),
    judge: () => judge.endpoint(),
  };
  const as = (role: string): AgentOptions => ({ home: join(dir, role), rpc: chain.provider, network });
  const [judge, provider, buyer] = [
    await Judge.open(as('judge')),
    await Provider.open(as('provider')),
    await Buyer.open(as('buyer')),
  ];
  await judge.init();

  const index: Record<string, object> = {};
  const media: Record<string, object> = {};
  for (const [name, [file, draw]] of Object.entries(ORIGINALS)) {
    const original = join('originals', file);
    await draw(join(dir, original));
    const identity = name === 'picture' ? 'email' : 'none';
    const { work } = await provider.publish(join(dir, original), { ...CODE, identity, judge: judge.address });
    const recipients = [`Buyer of the ${name}`, 'Latecomer'].map((who) => ({ name: who, email: EMAIL }));
    const [{ link }, { link: unused }] = await provider.invite(recipients, { work, keep: true });
    if (identity === 'email') await enrol(buyer, link, join(dir, 'judge', 'mail'));
    const { file: copy, sale } = await buyer.get(link, { judge: judge.address, out: join(dir, 'marked', name) });
    index[name] = { work, sale, link, unused, original, copy: relative(dir, copy) };
    media[name] = await makeMediumVectors(provider, work);

    // The one case file has a certificate, and the other's evidence shows single files.
    if (name !== 'picture' && name !== 'collection') continue;
    const [{ case: id }] = (await provider.accuse(copy, { sale })).cases;
    await judge.rule(id);
    const [{ caseFile }] = await judge.rule(id);
    await copyFile(caseFile as string, join(dir, `case-${name}.json`));
  }
  for (const open of [buyer, provider, judge, chain]) await open.close();

  const primes = drawPrimes();
  const vectors = { primes, sales: await makeVectors(primes, 2), judge: makeJudgeVectors(), media };
  for (const [name, value] of Object.entries({ index, vectors }))
    await writeFile(join(dir, `${name}.json`), `${JSON.stringify(value, null, 2)}\n`);
  await copyFile(join(__dirname, '../test/release/surface.txt'), join(dir, 'surface.txt'));
  const passing = ['provider', 'buyer', 'judge'].flatMap((role) =>
    ['locks', 'mail', 'state.db-shm', 'state.db-wal'].map((name) => join(dir, role, name)),
  );
  for (const path of [join(dir, 'chain', 'lock'), ...passing]) await rm(path, { recursive: true, force: true });
}

freeze(resolve(process.argv[2])).catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
