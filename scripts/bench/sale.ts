/** Keyed sales beside their bare group operations, and the Judge's work on one. Each figure is a mean. */
import { getDiffieHellman, createDiffieHellman, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { DEFAULT_GOAL, plan, shapeFor, type CodeShape } from '../../src/tardos';
import { mean } from '../decoding/samples';
import { cost, peakMegabytes, rounds, type Cost } from './measure';
import { withParties, type Parties } from './parties';
import type { Row } from './row';

const PAPER = { positions: 2000, cards: 100 };
const WORKS = 3;
const SALES_A_WORK = 5;
const SAMPLES = 300;

/** Seconds for one exponentiation a card, in the 2048-bit group of RFC 3526 with a full-length exponent. */
async function textbook(): Promise<number> {
  const group = createDiffieHellman(getDiffieHellman('modp14').getPrime(), 2);
  group.setPrivateKey(randomBytes(256).fill(0x7f, 0, 1));
  const cards = Array.from({ length: SAMPLES }, () => randomBytes(255));
  const { seconds } = await cost(() => cards.forEach((card) => group.computeSecret(card)));
  return (seconds / SAMPLES) * PAPER.positions * PAPER.cards;
}

const MULTIPLY = `
  const { workerData: { library, fixed, variable, deposits }, parentPort } = require('node:worker_threads');
  const sodium = require(library);
  const scalars = Array.from({ length: 1024 }, () => require('node:crypto').randomBytes(32).fill(0x0f, 31));
  const [point, product] = [Buffer.alloc(32), Buffer.alloc(32)];
  parentPort.once('message', () => {
    for (let i = 0; i < fixed; i++) sodium.crypto_scalarmult_ed25519_base_noclamp(point, scalars[i & 1023]);
    for (let i = 0; i < variable; i++) sodium.crypto_scalarmult_ed25519_noclamp(product, scalars[i & 1023], point);
    for (let i = 0; i < deposits; i++) {
      sodium.crypto_scalarmult_base(point, scalars[i & 1023]);
      sodium.crypto_scalarmult(product, scalars[i & 1023], point);
    }
    parentPort.postMessage('done');
  });
  parentPort.postMessage('ready');`;

/** Every multiplication of one sale with nothing around it, on all cores as the sale is: cores differ in speed. */
async function groupOperations({ positions, cards, halfword }: CodeShape): Promise<Cost> {
  const threads = availableParallelism();
  const workerData = {
    library: require.resolve('sodium-native'),
    // The decks, then the keys and the deck of the halfword pack.
    fixed: (positions * (cards + 2)) / threads,
    // Blind, answer and unblind each pick; then the same for the halfword, and opening the cards that it names.
    variable: (3 * positions + 4 * halfword) / threads,
    // The Buyer makes every deposit, and the Provider those of the halfword again.
    deposits: (positions + halfword) / threads,
  };
  const workers = Array.from({ length: threads }, () => new Worker(MULTIPLY, { eval: true, workerData, execArgv: [] }));
  const heard = (): Promise<unknown> => Promise.all(workers.map((worker) => once(worker, 'message')));
  await heard();
  return cost(() => (workers.forEach((worker) => worker.postMessage('go')), heard()));
}

/** The first case on a work, with nothing remembered: the audit, the reading, the summons, the deposits, the ruling. */
async function audit({ sandbox }: Parties, sold: Awaited<ReturnType<Parties['sell']>>): Promise<number> {
  const [{ case: id }] = (await sandbox.provider.accuse(sold.purchase.file, { sale: sold.purchase.sale })).cases;
  const { proceedings } = sandbox.judge;
  await proceedings.examiner.forget();
  const { seconds } = await cost(async () => {
    await proceedings.advance(id);
    if ((await proceedings.advance(id)).outcome !== 'guilty')
      throw new Error('the owner of the copy was not convicted');
  });
  return seconds;
}

type Figure = 'textbook' | 'bare' | 'bareCpu' | 'sale' | 'saleCpu' | 'ahead' | 'publish' | 'audit';

/** A shared machine's speed drifts by a tenth within seconds, so sales and their baselines take many turns. */
async function sample(parties: Parties): Promise<(figure: Figure) => number> {
  const taken: Partial<Record<Figure, number>>[] = [];
  for (let work = 0; work < WORKS; work++) {
    taken.push({ publish: (await cost(() => parties.publish(PAPER))).seconds });
    for (let sale = 1; sale <= SALES_A_WORK; sale++) {
      const sold = await parties.sell();
      const bare = await groupOperations(shapeFor(PAPER.positions, PAPER.cards));
      taken.push({ sale: sold.seconds, saleCpu: sold.cpuSeconds, bare: bare.seconds, bareCpu: bare.cpuSeconds });
      taken.push({ textbook: await textbook() });
      if (sale === SALES_A_WORK) taken.push({ audit: await audit(parties, sold) });
    }
    const shuffle = (): Promise<void> => parties.sandbox.provider.messages.spares.fill(1, () => Infinity);
    taken.push({ ahead: (await parties.sell(shuffle)).seconds });
  }
  return (figure) => mean(taken.flatMap((figures) => figures[figure] ?? []));
}

export async function saleRows(): Promise<Row[]> {
  const meanOf = await withParties(sample);
  const row = (work: string, baseline: string, measured: number, against: number): Row => {
    return { work, baseline, measured, against, unit: 's', peakMegabytes: peakMegabytes() };
  };
  const exponentiations = 'One 2048-bit OpenSSL exponentiation a card, scaled';
  return [
    row('A keyed sale, m=2000, N=100', exponentiations, meanOf('sale'), meanOf('textbook')),
    row('Its group operations alone, on libsodium', exponentiations, meanOf('bare'), meanOf('textbook')),
    row("The sale's CPU time", 'That of its group operations', meanOf('saleCpu'), meanOf('bareCpu')),
    row('The sale, with decks shuffled ahead', 'The sale', meanOf('ahead'), meanOf('sale')),
    row(
      "The Judge's audit and ruling",
      'One publish and one sale',
      meanOf('audit'),
      meanOf('publish') + meanOf('sale'),
    ),
  ];
}

/**
 * The CPU time of a sale at the default code, with deposits, from the link to the written copy of a small picture. One
 * sale goes first untimed, as on a Provider that is serving: it starts the threads and loads the work.
 */
export function overheadRows(): Promise<Row[]> {
  return withParties(async (parties) => {
    const shape = plan(DEFAULT_GOAL);
    await parties.publish({ positions: shape.positions, cards: shape.cards });
    await parties.sell();
    const [sales, bare]: number[][] = [[], []];
    while (sales.length < rounds(10)) {
      sales.push((await parties.sell()).cpuSeconds);
      bare.push((await groupOperations(shape)).cpuSeconds);
    }
    const work = `A sale at the default code, m=${shape.positions}, N=${shape.cards}, with deposits`;
    return [{ work, measured: mean(sales), unit: 'CPU s', baseline: 'Its group operations', against: mean(bare) }];
  });
}
