/** `cardmark judge`. */
import { Option, type Command } from 'commander';
import type { Judge, JudgeCase } from '../judge';
import { agentOptions, load, number, partyCommand, serveFlags, untilStopped, using } from './flags';
import type { PartyFlags, ServeFlags } from './flags';
import { addExportPage } from './judge-page';
import { notice, print, short, table } from './output';
import { outcomeWords, stateWords } from './words';

async function asJudge(flags: PartyFlags, job: (judge: Judge) => Promise<void>, isFirst = false): Promise<void> {
  const { Judge } = load('../judge') as typeof import('../judge');
  return using(Judge.open(await agentOptions('judge', flags, isFirst ? undefined : 'init')), job);
}

function caseLines(one: JudgeCase): string[] {
  const { awaiting, reproduced, caseFile, report } = one;
  const waiting =
    awaiting === 'evidence' ? '; no evidence yet: the Provider must accuse while "cardmark judge serve" runs' : '';
  const again = reproduced
    ? 'the sealed evidence leads to the same ruling'
    : 'THE SEALED EVIDENCE LEADS TO ANOTHER RULING';
  const rows = [
    ...(caseFile && report
      ? [
          ['case file', caseFile],
          ['report', report],
        ]
      : []),
    ...(one.error ? [['not advanced', one.error]] : []),
    ...(reproduced === undefined ? [] : [['examined again', again]]),
  ];
  return [
    `Case ${short(one.case)}: ${one.outcome ? outcomeWords(one) : stateWords(one) + waiting}`,
    ...table(rows, '  '),
  ];
}

export function addJudge(program: Command): void {
  const group = program.command('judge').description('the trusted party of a dispute: register, serve and rule');

  partyCommand(group, 'init', 'make a Judge, and register its sealing key and endpoint for good')
    .option('--url <url>', 'where the parties will reach its server (default: http://127.0.0.1:7420)')
    .action((flags: PartyFlags & { url?: string }) => {
      const init = async (judge: Judge): Promise<void> => {
        const registered = await judge.init(flags);
        notice(`This Judge is registered, to be reached at ${registered.url}. Providers name it by its address:`);
        print(flags, registered, () => [registered.judge]);
      };
      return asJudge(flags, init, true);
    });

  serveFlags(
    partyCommand(group, 'serve', 'take evidence and answers, audit, summon, rule and watch deadlines'),
    "its endpoint's",
  )
    .option('--max-evidence <mib>', 'the largest sealed evidence to take, in MiB (default: 65536)', number)
    .option('--providers <addresses...>', 'take evidence from these Providers only (default: from any)')
    .option('--page-reads <n>', "reads of the chain an hour for the Buyer's page (default: 6000)", number)
    .addOption(
      new Option(
        '--smtp <url>',
        "the server for mail that confirms addresses (default: files in the home's mail folder)",
      ).env('CARDMARK_SMTP_URL'),
    )
    .option('--mail-from <address>', 'the sender of that mail')
    .action(async (flags: PartyFlags & ServeFlags & { maxEvidence?: number }) => {
      const { Judge } = load('../judge') as typeof import('../judge');
      // Its stderr is a log, in which a progress line has no place.
      const options = { ...(await agentOptions('judge', flags, 'init')), onProgress: undefined };
      await using(Judge.open(options), async (judge) => {
        const maxEvidenceBytes = flags.maxEvidence && flags.maxEvidence * 2 ** 20;
        const { url } = await judge.serve({ ...flags, maxEvidenceBytes, log: process.stderr });
        await untilStopped(flags, `Judge ${judge.address}`, { url });
      });
    });

  addExportPage(group);

  partyCommand(group, 'rule', 'move cases on by hand; a named case that is ruled is examined again')
    .argument('[case]', "a case's id, or its first digits (default: every case)")
    .action((id: string | undefined, flags: PartyFlags) =>
      asJudge(flags, async (judge) => {
        const cases = await judge.rule(id);
        print(flags, { cases }, () =>
          cases.length > 0 ? cases.flatMap(caseLines) : ['No case is before this Judge.'],
        );
      }),
    );
}
