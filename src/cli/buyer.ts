/** `cardmark buyer`. */
import { createInterface } from 'node:readline';
import type { Command } from 'commander';
import type { Buyer, BuyerCase, CaseOptions, ChainChoice, GetOptions, Terms } from '../buyer';
import { InputError } from '../errors';
import {
  agentOptions,
  command,
  copyFlags,
  homeFlags,
  load,
  number,
  partyCommand,
  using,
  type PartyFlags,
} from './flags';
import { notice, odds, print, short, table } from './output';
import { stateWords } from './words';

type GetFlags = PartyFlags & Omit<GetOptions, 'judge'> & { judge?: string };

const USUAL_RISK = 1e-6;
const DEPOSIT_TERMS = {
  judge: [
    'with the Judge, who can open your fingerprint in a case: you need never answer a summons',
    "a Provider who gets hold of the Judge's key could make your exact copy",
  ],
  none: ['none: only you can open your fingerprint, so you must keep your cardmark folder and answer any summons'],
};

async function asBuyer(flags: PartyFlags, job: (buyer: Buyer) => Promise<void>, isFirst = false): Promise<void> {
  const { Buyer } = load('../buyer') as typeof import('../buyer');
  return using(Buyer.open(await agentOptions('buyer', flags, isFirst ? undefined : 'get')), job);
}

let input: AsyncIterator<string, undefined> | undefined;

/** The next line of stdin, or nothing at its end. */
async function readLine(): Promise<string | undefined> {
  input ??= createInterface({ input: process.stdin })[Symbol.asyncIterator]();
  return (await input.next()).value;
}

function warnOfChain({ source, chainId, rpc }: ChainChoice): void {
  if (source !== 'link') return;
  notice(
    `Warning: chain ${chainId} is read through ${rpc}, which the Provider's link chose. The Provider could have made`,
    'that chain up, and hide a summons from you. To check against a chain that you trust, give its URL with --rpc.',
  );
}

function showTerms(terms: Terms): void {
  const rows = [
    ['work', `"${terms.title}"`],
    ['Provider', terms.provider],
    ['Judge', `${terms.judge} at ${terms.judgeEndpoint}`],
    ['chain', `${terms.chain.chainId}, registry ${terms.chain.registry}`],
    ['risk', `if you leak nothing, you are convicted with a chance of at most ${odds(Math.log10(terms.riskAtWorst))}`],
    ...(terms.identity === 'email' ? [['identity', 'a ruling on your copy will name your email address']] : []),
    ...DEPOSIT_TERMS[terms.deposit].map((line, i) => [i === 0 ? 'deposit' : '', line]),
  ];
  notice(...table(rows));
  if (terms.riskAtWorst > USUAL_RISK)
    notice(`Warning: that risk is greater than the usual ${odds(Math.log10(USUAL_RISK))}.`);
  warnOfChain(terms.chain);
  if (terms.chain.unproven) {
    notice('Warning: the chain does not show how this registry was made. Check its address with the Judge.');
  }
}

async function ask(terms: Terms): Promise<boolean> {
  process.stderr.write('A Judge that the Provider controls could frame you. Do you know and trust this one? [y/N] ');
  const answer = await readLine();
  if (!process.stdin.isTTY) notice('');
  if (answer === undefined) throw new InputError(`no answer: if you trust this Judge, add --judge ${terms.judge}`);
  return /^y(es)?$/i.test(answer.trim());
}

async function get(typed: string, flags: GetFlags): Promise<void> {
  const link = typed === '-' ? ((await readLine()) ?? '') : typed;
  (load('../protocol/link') as typeof import('../protocol/link')).readLink(link);
  const job = async (buyer: Buyer): Promise<void> => {
    const purchase = await buyer.get(link, { ...flags, judge: flags.judge ?? ask, onTerms: showTerms });
    print(flags, { ...purchase, buyer: buyer.address }, () => [
      `Your copy is ${purchase.file}`,
      ...(purchase.notice ? [purchase.notice] : []),
      'It carries your fingerprint: do not pass it on.',
      ...(purchase.deposit === 'none' ? ['Keep your cardmark folder, which is your defence in a dispute.'] : []),
    ]);
  };
  await asBuyer(flags, job, true);
}

async function enrol(typed: string, flags: PartyFlags): Promise<void> {
  const link = typed === '-' ? ((await readLine()) ?? '') : typed;
  const job = async (buyer: Buyer): Promise<void> => {
    const enrolment = await buyer.enrol(link);
    const { state, email, judge } = enrolment;
    print(flags, enrolment, () => [
      state === 'mailed'
        ? `The Judge ${judge} has mailed ${email}. Run this again with the link in that mail.`
        : `The Judge ${judge} has confirmed ${email} for this key. Now run "cardmark buyer get" with the Provider's link.`,
    ]);
  };
  await asBuyer(flags, job, true);
}

/** Shows what could be found. It fails afterwards if a purchase was out of reach, since that may hide a summons. */
async function showCases(
  flags: PartyFlags,
  find: (options: CaseOptions) => Promise<BuyerCase[]>,
  none: string,
): Promise<void> {
  const failures: Error[] = [];
  const onError = (error: Error, title: string): unknown =>
    failures.push(Object.assign(error, { message: `for your copy of "${title}", ${error.message}` }));
  const cases = await find({ onError });
  if (cases.length > 0 || failures.length === 0) printCases(flags, cases, none);
  if (failures.length > 0) throw failures[0];
}

function printCases(flags: PartyFlags, cases: readonly BuyerCase[], none: string): void {
  const linked = cases.find(({ chain }) => chain.source === 'link');
  if (linked) warnOfChain(linked.chain);
  const lines = cases.flatMap((one) => [
    `Case ${short(one.case)} on "${one.title}": ${one.answered && one.state === 'summoned' ? 'answered, awaiting the ruling' : stateWords(one)}`,
    ...(one.state === 'summoned' && one.deposit === 'none' && !one.answered
      ? ['  Answer it with "cardmark buyer answer".']
      : []),
    ...(one.caseFile ? [`  ${one.caseFile}`] : []),
  ]);
  print(flags, { cases }, () => (cases.length > 0 ? lines : [none]));
}

export function addBuyer(program: Command): void {
  const group = program.command('buyer').description('a recipient: get a copy, and answer a summons');

  copyFlags(partyCommand(group, 'get', 'use an invitation; run it again to go on after a break'))
    .argument('<link>', 'the link from the Provider, or - to read it from stdin')
    .option('--judge <address>', 'accept this Judge without being asked')
    .option('--max-risk <e>', 'refuse a work with a greater chance of a false conviction', number)
    .option('--out <path>', 'the file to write, or a folder for it (default: here)')
    .action(get);

  partyCommand(group, 'enrol', 'have the Judge confirm your email address, where a work asks for that')
    .argument('<link>', "the Provider's link, then the one in the Judge's mail; or - to read it from stdin")
    .action(enrol);

  homeFlags(command(group, 'address', 'show the address of your key, to announce it to a sender'), 'buyer').action(
    (flags: PartyFlags) =>
      asBuyer(flags, ({ address }) => Promise.resolve(print(flags, { address }, () => [address])), true),
  );

  partyCommand(group, 'cases', 'show the cases against your copies')
    .option('--out <dir>', 'save the case file of each ended case there')
    .action((flags: PartyFlags & { out?: string }) =>
      asBuyer(flags, (buyer) =>
        showCases(flags, (options) => buyer.cases({ ...flags, ...options }), 'There is no case against you.'),
      ),
    );

  partyCommand(group, 'answer', 'answer a summons with the seed of that sale, sealed to the Judge')
    .argument('[case]', "a case's id, or its first digits (default: every summons)")
    .action((id: string | undefined, flags: PartyFlags) =>
      asBuyer(flags, (buyer) =>
        showCases(flags, (options) => buyer.answer(id, options), 'There is no summons to answer.'),
      ),
    );
}
