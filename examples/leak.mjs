// A Provider, a Buyer and a Judge through the library: node examples/leak.mjs photo.png
import { mkdtemp, readFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Buyer, Judge, LocalChain, Provider, verifyCase } from 'cardmark';

const dir = await mkdtemp(join(tmpdir(), 'cardmark-'));
const chain = await LocalChain.inMemory();
const party = (name) => ({ home: join(dir, name), rpc: chain.provider });

const judge = await Judge.open(party('judge'));
await judge.init();
await judge.serve();

const provider = await Provider.open(party('provider'));
await provider.publish(process.argv[2], { judge: judge.address });
const { url } = await provider.serve({ port: 0 });
const [{ link }] = await provider.invite([{ name: 'Press office' }], { url });

const buyer = await Buyer.open(party('buyer'));
const { file } = await buyer.get(link, { judge: judge.address, out: dir });

// The copy leaks. The Judge audits the Provider and summons the Buyer; its next pass rules, with no answer.
const { cases } = await provider.accuse(file);
await judge.rule();
const [{ caseFile, report }] = await judge.rule();

const { outcome } = await verifyCase(await readFile(caseFile, 'utf8'), { rpc: chain.provider });
console.log(`${cases[0].name}: ${outcome}. The report is ${report}`);
for (const open of [buyer, provider, judge, chain]) await open.close();
