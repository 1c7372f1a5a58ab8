/** What the Provider's commands share. */
import { Option, type Command } from 'commander';
import type { Provider } from '../provider';
import { agentOptions, load, partyCommand, using, type PartyFlags } from './flags';

export type ProviderFlags = PartyFlags & { readonly database?: string };

export const WORK_FLAG = ['--work <id>', "a work's id, or its first digits"] as const;

export function providerCommand(group: Command, name: string, description: string): Command {
  return partyCommand(group, name, description).addOption(
    new Option('--database <url>', 'a PostgreSQL URL; it is remembered (default: SQLite in the home)').env(
      'CARDMARK_DATABASE_URL',
    ),
  );
}

export function linkFlags(to: Command): Command {
  return to
    .option('--url <url>', 'where Buyers reach your server (default: http://127.0.0.1:7410)')
    .option('--public-rpc <url>', 'a JSON-RPC URL that Buyers may use (default: yours, if it holds no key)')
    .option('--mirror <url>', "where else the files of the home's public folder are served");
}

export function mailFlags(to: Command): Command {
  const server = 'the server that mails links, such as smtps://user:password@mail.example.org';
  return to
    .addOption(new Option('--smtp <url>', server).env('CARDMARK_SMTP_URL'))
    .option('--mail-from <address>', 'the sender of that mail');
}

export async function asProvider(
  flags: ProviderFlags,
  job: (provider: Provider) => Promise<void>,
  isFirst = false,
): Promise<void> {
  const { Provider } = load('../provider') as typeof import('../provider');
  const options = await agentOptions('provider', flags, isFirst ? undefined : 'publish');
  return using(Provider.open({ ...options, database: flags.database }), job);
}

export const who = ({ name, email }: { name: string; email: string }): string =>
  name && email ? `${name} <${email}>` : name || email;
