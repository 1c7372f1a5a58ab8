import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import ts from 'typescript';
import { buildProgram } from '../../src/cli/program';
import { ROOT } from '../support/processes';
import { World } from '../support/world';

const LIST = join(__dirname, 'surface.txt');

/** From the declarations that ship, which leave out what is internal. */
function exported() {
  const entry = join(ROOT, 'dist', 'index.d.ts');
  const program = ts.createProgram([entry], { module: ts.ModuleKind.Node20, types: [], lib: ['lib.es2023.d.ts'] });
  const checker = program.getTypeChecker();
  const isOurs = (member) =>
    member.declarations?.some((node) => node.getSourceFile().fileName.startsWith(join(ROOT, 'dist')));
  const isPublic = (member) => !/^(#|__#|prototype$)/.test(member.name) && isOurs(member);
  return checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)!)!).map((alias) => {
    const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
    const types = [checker.getTypeOfSymbol(symbol), checker.getDeclaredTypeOfSymbol(symbol)];
    const members = types.flatMap((type) =>
      type
        .getProperties()
        .filter(isPublic)
        .map((member) => member.name),
    );
    return [symbol.flags & ts.SymbolFlags.Value ? 'export' : 'type', `${alias.name}:`, ...members.sort()].join(' ');
  });
}

function commands(command = buildProgram(), path = []) {
  if (command.commands.length > 0) return command.commands.flatMap((child) => commands(child, [...path, child.name()]));
  const operands = command.registeredArguments.map((one) => (one.required ? `<${one.name()}>` : `[${one.name()}]`));
  return [{ name: path.join(' '), operands, flags: command.options.map((option) => option.long).sort() }];
}

async function routes() {
  const world = await World.open();
  const found = [];
  for (const role of ['provider', 'judge']) {
    const { url } = await world[role].serve({ port: 0 });
    const { paths } = await (await fetch(`${url}/openapi.json`)).json();
    for (const [path, methods] of Object.entries(paths))
      found.push(`route ${role} ${Object.keys(methods).join().toUpperCase()} ${path}`);
  }
  await world.close();
  return found;
}

/** What a line of the list names, with a command's operands; and its members or flags. */
function partsOf(line: string): [string, string[]] {
  const [, head, members] = /^(.*?)(?::| (?=--)|$)(.*)$/.exec(line)!;
  return [head, members.split(' ').filter(Boolean)];
}

describe('the public surface', () => {
  it('is the listed one (UPDATE_SURFACE=1 writes the list anew)', async () => {
    const entries = Object.keys(JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).exports).map(
      (path) => `entry ${path}`,
    );
    const listed = commands().map(({ name, operands, flags }) => ['command', name, ...operands, ...flags].join(' '));
    const lines = [...entries, ...exported().sort(), ...listed, ...(await routes())];
    if (process.env.UPDATE_SURFACE) writeFileSync(LIST, `${lines.join('\n')}\n`);
    expect(lines).to.deep.equal(readFileSync(LIST, 'utf8').trimEnd().split('\n'));
  });

  for (const release of ['v1-public', 'v2']) {
    it(`has all that ${release} had, and asks for no more operands`, () => {
      const now = readFileSync(LIST, 'utf8').split('\n');
      const frozen = readFileSync(join(__dirname, '..', 'fixtures', release, 'surface.txt'), 'utf8').trimEnd();
      const isKept = (line: string) => {
        const [head, members] = partsOf(line);
        return now.map(partsOf).some(([name, held]) => name === head && members.every((one) => held.includes(one)));
      };
      expect(frozen.split('\n').filter((line) => !isKept(line))).to.deep.equal([]);
    });
  }

  it('has every command and flag in the reference', () => {
    const page = readFileSync(join(ROOT, 'docs', 'cli.md'), 'utf8');
    const wanted = commands().flatMap(({ name, flags }) => [`| \`${name}`, ...flags.map((flag) => `\`${flag}\``)]);
    expect(wanted.filter((text) => !page.includes(text))).to.deep.equal([]);
  });
});
