/**
 * Writes a set of fixtures with this code: a chain, a home for each role, marked copies, a case file and the protocol's
 * vectors. `node -r tsx/cjs scripts/freeze.ts NEW_DIR`. The accounts in them are made for this, and guard nothing.
 */
import { copyFile, mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Buyer, Judge, LocalChain, Provider, type AgentOptions } from '../src';
import type { Network } from '../src/http/endpoints';
import { composeTune } from '../src/media/demo/compose-tune';
import { drawPicture } from '../src/media/demo/draw-picture';
import { drawPrimes, makeVectors } from './vectors';

const CODE = { positions: 160, cards: 3, colluders: 1, risk: 1e-4 };

async function freeze(dir: string): Promise<void> {
  await mkdir(dir);
  const scratch = await mkdtemp(join(tmpdir(), 'cardmark-freeze-'));
  const [picture, tune] = ['picture.png', 'tune.wav'].map((name) => join(scratch, name));
  await drawPicture(picture, { seed: 11, width: 160, height: 120 });
  await composeTune(tune, { seed: 11, seconds: 4, rate: 22_050, channels: 1 });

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
  const links: Record<string, string> = {};
  for (const [name, file] of Object.entries({ image: picture, sound: tune })) {
    const { work } = await provider.publish(file, { ...CODE, judge: judge.address });
    const [used, unused] = await provider.invite([{ name: `Buyer of the ${name}` }, { name: 'Latecomer' }], { work });
    Object.assign(links, { [name]: used.link, [`${name}, unused`]: unused.link });
    await buyer.get(used.link, { judge: judge.address, out: join(dir, 'marked') });
  }
  await provider.accuse(join(dir, 'marked.png'));
  await judge.rule();
  await buyer.answer();
  const [{ caseFile }] = await judge.rule();
  await copyFile(caseFile as string, join(dir, 'case.json'));
  for (const open of [buyer, provider, judge, chain]) await open.close();

  const primes = drawPrimes();
  for (const [name, value] of Object.entries({ links, vectors: { primes, expected: await makeVectors(primes, 2) } })) {
    await writeFile(join(dir, `${name}.json`), `${JSON.stringify(value, null, 2)}\n`);
  }
  const passing = ['provider', 'buyer', 'judge'].flatMap((role) =>
    ['locks', 'state.db-shm', 'state.db-wal'].map((name) => join(dir, role, name)),
  );
  for (const path of [scratch, join(dir, 'chain', 'lock'), ...passing])
    await rm(path, { recursive: true, force: true });
}

freeze(process.argv[2]).catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
