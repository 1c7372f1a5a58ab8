/** Section 5.3: how often colluders would have to cheat in Paillier delivery, and their chance of going unseen. */
import { challenge } from '../../src/protocol/sale/paillier-provider';
import { splitPositions } from '../../src/protocol/work-secrets';
import { seededRandom, shuffle, type Random } from '../../src/tardos';
import { mean, range, repeat } from '../decoding/samples';
import { printHeading, printRow } from '../decoding/table';
import { drawSecret, expectation, interleave, POSITIONS } from './model';
import { COLOURS, savePlot, type Line, type Point } from './plot';
import { drawBytes, manifestOf } from './work';

const SHAPE = { positions: POSITIONS, halfword: POSITIONS / 2, cards: 16 };
/** The paper's `m_v`. */
const OPENINGS = 50;
const SALES = 10_000;
const COALITIONS = 100;
const MOST_PLOTTED = 80;

/** The paper's `m_c(c)`. */
const unanimous = (size: number): number => POSITIONS * expectation((p) => p ** size + (1 - p) ** size);

function countUnanimous(size: number, random: Random): number {
  const { colluders } = interleave(drawSecret(random), size, random);
  return colluders[0].filter((bit, i) => colluders.every((bits) => bits[i] === bit)).length;
}

const FORMULAS = {
  paper: (cheats: number): number => (1 - OPENINGS / SHAPE.halfword) ** cheats,
  open: (cheats: number): number => (1 - OPENINGS / POSITIONS) ** cheats,
  silent: (cheats: number): number => (1 - SHAPE.halfword / POSITIONS) ** cheats,
};

/** How many false bits go unseen before the first that each check looks at, with the protocol's own choices. */
function unseenCheats(random: Random): { open: number; silent: number } {
  const [workSeed, providerSeed] = repeat(2, () => drawBytes(32, random));
  const manifest = manifestOf(workSeed, SHAPE, { delivery: 'paillier', bitCheck: 'open', openings: OPENINGS });
  const positions = splitPositions(workSeed, SHAPE).halfword;
  // Which positions are challenged does not depend on what their cards hold.
  const halfword = { positions, bits: new Uint8Array(positions.length), aleas: [], encryptionSeeds: [] };
  const opened = challenge({ manifest, workSeed, providerSeed }, halfword).map(({ position }) => position);
  const cheats = shuffle(range(0, POSITIONS), random);
  return {
    open: cheats.findIndex((position) => opened.includes(position)),
    silent: cheats.findIndex((position) => positions.includes(position)),
  };
}

const brief = (chance: number): string => (chance >= 0.001 ? chance.toPrecision(3) : chance.toExponential(1));

export async function reproduceCheating(folder: string): Promise<void> {
  const random = seededRandom(4);
  const sales = repeat(SALES, () => unseenCheats(random));
  const escaped = (check: 'open' | 'silent', cheats: number): number =>
    sales.filter((sale) => sale[check] >= cheats).length / SALES;
  const columns = ["Paper's formula", 'open, formula', 'open, simulated', 'silent, formula', 'silent, simulated'];
  const chances = (cheats: number): (string | number)[] =>
    [
      FORMULAS.paper(cheats),
      FORMULAS.open(cheats),
      escaped('open', cheats),
      FORMULAS.silent(cheats),
      escaped('silent', cheats),
    ].map((chance) => (chance === 0 ? 0 : brief(chance)));

  printHeading(`The chance that false bits go unseen, in ${SALES} sales`, ['False bits', ...columns]);
  for (const cheats of [1, 5, 20, 50]) printRow([cheats, ...chances(cheats)]);

  printHeading('Cheating wherever the coalition agrees', ['c', 'm_c(c)', 'm_c, simulated', ...columns]);
  for (const size of [2, 3, 4, 10, 30, 100]) {
    const counted = mean(repeat(COALITIONS, () => countUnanimous(size, random)));
    printRow([size, unanimous(size).toFixed(1), counted.toFixed(1), ...chances(Math.round(unanimous(size)))]);
  }

  const visible = (counts: number[], chance: (cheats: number) => number): Point[] =>
    counts.map((cheats): Point => [cheats, chance(cheats)]).filter(([, y]) => y >= 1e-3);
  const all = range(0, MOST_PLOTTED + 1);
  const both = (check: 'open' | 'silent', colour: string, stride: number): Line[] => [
    { name: `${check}: formula`, colour, style: 'solid', points: visible(all, FORMULAS[check]) },
    {
      name: `${check}: simulated`,
      colour,
      style: 'dots',
      points: visible(
        all.filter((cheats) => cheats % stride === 0),
        (cheats) => escaped(check, cheats),
      ),
    },
  ];
  await savePlot(folder, 'cheating', {
    title: 'A Buyer who encrypts false bits: m = 1000, m_h = 500, m_v = 50',
    x: { name: 'False bits', max: MOST_PLOTTED },
    y: { name: 'Chance of going unseen', type: 'log', min: 1e-3, max: 1 },
    lines: [
      { name: "The paper's formula", colour: COLOURS.black, style: 'dashed', points: visible(all, FORMULAS.paper) },
      ...both('open', COLOURS.red, 4),
      ...both('silent', COLOURS.blue, 1),
    ],
  });
}
