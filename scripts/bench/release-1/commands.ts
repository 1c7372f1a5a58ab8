/** Whole commands on the clock, from the start of the process to its end, with each release's own defaults. */
import { join } from 'node:path';
import type { SandboxDispute, SandboxSale } from '../../../src';
import { cost, withFolder, withPhoto } from '../measure';
import type { Row } from '../row';
import { largePhoto, longRecording, node, takeTurns, type Work } from './turns';

async function cardmark(root: string, ...args: string[]): Promise<{ seconds: number; output: string }> {
  let output = '';
  const { seconds } = await cost(async () => (output = await node(join(root, 'dist', 'cli', 'main.js'), ...args)));
  return { seconds, output };
}

/** Sells four copies in a new sandbox, then hands one back as it is. Its Buyer, and nobody else, must be convicted. */
function sellAndDispute({ path, name }: Work): Promise<Row[]> {
  return takeTurns('s', 3, async (root, dir) => {
    const flags = ['--dir', join(dir, 'box'), '--json'];
    const sale = await cardmark(root, 'sandbox', 'sell', path, '--copies', '4', ...flags);
    const { buyer, file } = (JSON.parse(sale.output) as SandboxSale).copies[1];
    const dispute = await cardmark(root, 'sandbox', 'dispute', file, ...flags);
    const guilty = (JSON.parse(dispute.output) as SandboxDispute).cases.filter(({ outcome }) => outcome === 'guilty');
    if (guilty.length !== 1 || guilty[0].buyer !== buyer) throw new Error(`${root} did not convict ${buyer} alone`);
    return {
      [`\`sandbox sell\`, four copies of ${name}`]: sale.seconds,
      [`\`sandbox dispute\`, a copy of ${name}`]: dispute.seconds,
    };
  });
}

export function photoRows(): Promise<Row[]> {
  return withFolder(async (dir) => sellAndDispute(await largePhoto(dir)));
}

export function recordingRows(): Promise<Row[]> {
  return withFolder(async (dir) => sellAndDispute(await longRecording(dir)));
}

/** What a command spends before its work starts. The sandbox holds one small sale, whose chain it must replay. */
export function startupRows(): Promise<Row[]> {
  return withPhoto(async (shared, photo) => {
    const boxes = new Map<string, string>();
    return takeTurns('s', 5, async (root) => {
      const box = boxes.get(root) ?? join(shared, `box-${boxes.size}`);
      if (!boxes.has(root)) {
        await cardmark(root, 'sandbox', 'sell', photo, '--copies', '1', '--positions', '200', '--dir', box);
        boxes.set(root, box);
      }
      const script = async (source: string): Promise<number> =>
        (await cost(() => node('-e', source, join(root, 'dist'), box))).seconds;
      return {
        '`cardmark --help`': (await cardmark(root, '--help')).seconds,
        'Loading the library': await script('require(process.argv[1])'),
        "Opening a sandbox's chain and parties": await script(
          'require(process.argv[1]).Sandbox.open(process.argv[2]).then((box) => box.close()).then(() => process.exit())',
        ),
      };
    });
  });
}
