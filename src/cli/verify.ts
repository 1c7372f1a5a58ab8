/** `cardmark verify`. */
import { stat } from 'node:fs/promises';
import type { Command } from 'commander';
import { InputError } from '../errors';
import { command, load, readText, registryBlockFlag, rpcFlag, whole, type PartyFlags } from './flags';
import { print } from './output';

export function addVerify(program: Command): void {
  command(program, 'verify', 'check a case file against the chain; it needs no secret')
    .argument('<case-file>', 'a case.json from the Judge')
    .addOption(rpcFlag('a JSON-RPC URL that you trust (default: http://127.0.0.1:8545)'))
    .addOption(registryBlockFlag())
    .option('--confirmations <blocks>', 'the blocks that a record needs, its own included (default: 1)', whole)
    .action(async (path: string, flags: PartyFlags) => {
      const { verifyCase } = load('../case-file/verify') as typeof import('../case-file/verify');
      const { MOST_CASE_FILE_BYTES } = load('../case-file/schema') as typeof import('../case-file/schema');
      const { DEFAULT_RPC } = load('../party/connect') as typeof import('../party/connect');
      if (((await stat(path).catch(() => undefined))?.size ?? 0) > MOST_CASE_FILE_BYTES) {
        throw new InputError(`${path} is too long to be a case file: give the case.json that the Judge wrote`);
      }
      const { rpc = DEFAULT_RPC, confirmations, registryBlock } = flags;
      const found = await verifyCase(await readText(path), { rpc, confirmations, registryBlock });
      const list = (title: string, items: readonly string[]): string[] =>
        items.length > 0 ? ['', title, ...items.map((item) => `  - ${item}`)] : [];
      print(flags, found, () => [
        `Verified: case ${found.case} ended as ${found.outcome}.`,
        `It is on chain ${found.chainId}, in the registry at ${found.registry}.`,
        ...list('Proved by signatures and hashes:', found.proved),
        ...list('Resting on the RPC service, so use one that no party runs:', found.restsOnRpc),
        ...list('Resting on the Judge:', found.restsOnJudge),
        '',
        found.identity.says,
      ]);
    });
}
