/** `cardmark judge export-page`. */
import type { Command } from 'commander';
import { agentOptions, load, partyCommand, using, type PartyFlags } from './flags';
import { print } from './output';

export function addExportPage(group: Command): void {
  partyCommand(group, 'export-page', "write the Buyer's page as static files, for any host")
    .argument('<dir>', 'the folder to write')
    .requiredOption('--public-rpc <url>', 'where the page reads the chain; every visitor can see this URL')
    .action(async (dir: string, flags: PartyFlags & { publicRpc: string }) => {
      const { Judge } = load('../judge') as typeof import('../judge');
      await using(Judge.open(await agentOptions('judge', flags, 'init')), async (judge) => {
        const page = await judge.exportPage(dir, flags);
        print(flags, page, () => [`The page is in ${page.dir}`, 'Serve it over HTTPS, on an origin of its own.']);
      });
    });
}
