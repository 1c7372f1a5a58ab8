/** `cardmark provider invite`, `mail`, `revoke` and `list`. */
import { open, rm } from 'node:fs/promises';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { fileError, InputError, UnavailableError } from '../errors';
import type {
  Invitation,
  InviteOptions,
  MailingOptions,
  Provider,
  RecipientQuery,
  RecipientSummary,
} from '../provider';
import { load, whole } from './flags';
import { count, print, short, table } from './output';
import {
  asProvider,
  linkFlags,
  mailFlags,
  providerCommand,
  who,
  WORK_FLAG,
  type ProviderFlags,
} from './provider-flags';

type InviteFlags = ProviderFlags &
  InviteOptions & { name?: string; email?: string; address?: string; csv?: string; encoding?: string; out?: string };

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** A span from now, the end of a day in this machine's time zone, or a time that names its zone. */
function expiry(text: string): Date {
  const span = /^(\d+)([smhd])$/.exec(text);
  if (span) return new Date(Date.now() + Number(span[1]) * UNIT_MS[span[2]]);
  const [, day, time = 'T23:59:59.999'] = /^(\d{4}-\d\d-\d\d)(T[\d:.]+(?:Z|[+-]\d\d:\d\d))?$/.exec(text) ?? [];
  const date = new Date(day + time);
  // `Date` would take 30 February for a day in March.
  if (day && date.toJSON() && new Date(day).toJSON().startsWith(day)) return date;
  throw new InvalidArgumentError('It must be like 7d, 12h, 2031-01-31 or 2031-01-31T18:00Z');
}

/** Links that are not kept cannot be shown again, so their file is made before they are, and takes no other file's place. */
async function inviteInto(path: string, invite: () => Promise<Invitation[]>): Promise<Invitation[]> {
  const { invitationsCsv } = load(
    '../provider/inviting/recipients-csv',
  ) as typeof import('../provider/inviting/recipients-csv');
  const file = await open(path, 'wx', 0o600).catch((error: NodeJS.ErrnoException) => {
    throw fileError(error, error.code === 'ENOENT' ? `the folder of ${path}` : path);
  });
  try {
    const invitations = await invite();
    await file.writeFile(invitationsCsv(invitations));
    await file.sync();
    return invitations;
  } catch (error) {
    await rm(path);
    throw error;
  } finally {
    await file.close();
  }
}

async function invite(flags: InviteFlags): Promise<void> {
  const { readRecipients } = load(
    '../provider/inviting/recipients-csv',
  ) as typeof import('../provider/inviting/recipients-csv');
  const { name, email, address, csv, encoding, out } = flags;
  if ((csv === undefined) === (name === undefined && email === undefined)) {
    throw new InputError('name one recipient with --name or --email, or give a list of them with --csv');
  }
  if (csv !== undefined && address !== undefined)
    throw new InputError("--address is one recipient's key: leave out --csv");
  const recipients = csv === undefined ? [{ name, email, address }] : await readRecipients(csv, { encoding });
  await asProvider(flags, async (provider) => {
    const make = (): Promise<Invitation[]> => provider.invite(recipients, flags);
    const invitations = await (out === undefined ? make() : inviteInto(out, make));
    print(flags, { invitations }, () => {
      if (out !== undefined)
        return [`Wrote ${count(invitations.length, 'link')} to ${out}. Each works once: keep them private.`];
      return csv === undefined
        ? invitations.map((one) => one.link)
        : invitations.flatMap((one) => [who(one), `  ${one.link}`]);
    });
  });
}

async function mail(flags: ProviderFlags & Partial<MailingOptions>): Promise<void> {
  const { smtp, mailFrom } = flags;
  if (!smtp || !mailFrom) throw new InputError('mail needs a server and a sender: give --smtp and --mail-from');
  await asProvider(flags, async (provider) => {
    const { mailed, unsent } = await provider.mail({ ...flags, smtp, mailFrom });
    print(flags, { mailed, unsent }, () =>
      mailed + unsent.length === 0
        ? ['No link is waiting to be mailed. Only one made with "invite --keep", for an email address, can be.']
        : [`Mailed ${count(mailed, 'link')}.`, ...unsent.map((one) => `  Not ${who(one)}: ${one.reason}`)],
    );
    if (unsent.length > 0)
      throw new UnavailableError(`${count(unsent.length, 'recipient')} got no mail: run this again to try them`);
  });
}

function remark({ state, failure, mailFailure, mailed, expires, link }: RecipientSummary): string {
  const unused = [
    mailed && 'mailed',
    mailFailure && `not mailed: ${mailFailure}`,
    expires && `expires ${expires}`,
    link,
  ];
  return failure ?? (state === 'invited' ? unused.filter(Boolean).join('; ') : '');
}

async function list(provider: Provider, flags: ProviderFlags & RecipientQuery): Promise<void> {
  const chosen = flags.work === undefined ? undefined : (await provider.context.workStore.choose(flags.work)).id;
  const shown = (await provider.works()).filter(({ work }) => work === (chosen ?? work));
  const works = await Promise.all(
    shown.map(async (work) => {
      const { total, recipients } = await provider.recipients({ ...flags, work: work.work });
      return { ...work, total, sales: recipients };
    }),
  );
  print(flags, { works }, () =>
    works.length === 0
      ? ['Nothing is published yet.']
      : works.flatMap(({ work, title, invited, sold, total, sales }) => [
          `Work ${short(work)} "${title}": ${invited} invited, ${sold} sold`,
          // The id is the one that a command takes: a sale's for `accuse`, and an invitation's for `revoke`.
          ...table(
            sales.map((one) => [one.state, short(one.sale ?? one.invitation), who(one), remark(one)]),
            '  ',
          ),
          ...(sales.length < invited ? [`  ${sales.length} shown of ${count(total, 'match', 'matches')}`] : []),
        ]),
  );
}

export function addInviting(group: Command): void {
  linkFlags(
    providerCommand(group, 'invite', 'make a one-use link for a recipient, or for each in a CSV file')
      .option('--name <name>', "one recipient's name")
      .option('--email <address>', "one recipient's email address")
      .option('--address <key>', 'a key that this recipient has announced: the link serves no other')
      .option('--csv <file>', 'a list of names and email addresses')
      .option('--encoding <label>', 'of a CSV file that is not Unicode, such as windows-1252')
      .option('--out <file>', 'write the links to a new CSV file, for a mail merge')
      .option('--expires <when>', 'when unused links stop working, such as 7d or 2031-01-31 (default: never)', expiry)
      .option('--keep', 'keep the links until they are used, for "mail" and "list --links"')
      .option('--only-new', 'leave out those who have a copy, or a link that still works')
      .option(...WORK_FLAG),
  ).action(invite);

  mailFlags(providerCommand(group, 'mail', 'mail each kept link that has not been mailed'))
    .option('--message <text>', 'to put above the link')
    .option(...WORK_FLAG)
    .action(mail);

  providerCommand(group, 'revoke', 'withdraw a link that has not been used')
    .argument('<invitation>', 'the link, or the id that "list" shows for it')
    .action((typed: string, flags: ProviderFlags) =>
      asProvider(flags, async (provider) => {
        const invitation = await provider.revoke(typed);
        print(flags, { invitation }, () => [`Revoked invitation ${short(invitation)}. Its link no longer works.`]);
      }),
    );
}

export function addList(group: Command): void {
  providerCommand(group, 'list', 'list the works, their invitations and their sales')
    .option(...WORK_FLAG)
    .option('--search <words>', 'only those with these words in their name or address')
    .addOption(
      new Option('--state <name>', 'only those in this state').choices([
        'invited',
        'started',
        'sold',
        'failed',
        'revoked',
        'expired',
      ]),
    )
    .option('--unmailed', 'only those to whom "mail" would write')
    .option('--links', 'show the kept links too')
    .option('--offset <n>', 'skip this many of each work', whole)
    .option('--limit <n>', 'show at most this many of each work', whole)
    .action((flags: ProviderFlags) => asProvider(flags, (provider) => list(provider, flags)));
}
