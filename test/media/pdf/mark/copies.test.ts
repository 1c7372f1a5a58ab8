import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { PdfFile } from '../../../../src/media/pdf/files/pdf-file';
import { pdfMedium } from '../../../../src/media/pdf';
import { DEFAULT_GOAL } from '../../../../src/tardos';
import { sizeCode } from '../../../../src/provider/publishing/sizing';
import { assertReads, drawn, lettersIn, pageWith, paragraph, saved, sell } from '../support';

const WORDS = 'Quartz vexing jumbled words';
const form = (entries: string, content: string) => [`/Subtype/Form/BBox[0 0 595 842]${entries}`, content] as const;
const toUnicode = (ranges: string) => ['', `begincmap 1 beginbfrange ${ranges} endbfrange endcmap`] as const;
const composite = (encoding: string) =>
  `/C<</Type/Font/Subtype/Type0/BaseFont/Plain/Encoding/${encoding}/ToUnicode 5 0 R/DescendantFonts[<</Type/Font/Subtype/CIDFontType2/BaseFont/Plain/DW 600/W[66[500 700]70 80 450]/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>>>]>>`;
const wide = (text: string) => `<${Buffer.from(text, 'utf16le').swap16().toString('hex')}>`;

/** How far each letter has moved in a copy. Its text must be the original's, spaces and all. */
async function movesIn(file: Buffer) {
  const sale = await sell(saved(file), 16);
  const [before, after] = [await lettersIn(sale.path), await lettersIn((await sale.buy()).file)];
  assert.equal(after.map(({ letter }) => letter).join(''), before.map(({ letter }) => letter).join(''));
  return before.flatMap(({ letter, x, y }, i) => (/\S/.test(letter) ? { x: after[i].x - x, y: after[i].y - y } : []));
}

describe('a copy of a PDF', () => {
  const STYLES: Record<string, Buffer> = {
    'every way to a new line': pageWith(
      `BT /F 10 Tf 70 700 Td (${WORDS}) Tj 0 -14 TD (${WORDS}) Tj T* (${WORDS}) Tj (${WORDS})' 1 .1 (${WORDS})" ET`,
    ),
    'kerning, stretch and rise': pageWith(
      `BT /F 10 Tf 80 Tz 2 Ts 1 0 0 1 70 700 Tm [-40(Qu)25.5(artz)-333(vexing)-333(jumbled)9]TJ (words)Tj ET`,
    ),
    'fonts and sizes that change within a line': pageWith(
      `BT /F 10 Tf 70.3 700 Td (${WORDS} ) Tj /G 14 Tf [(${WORDS})-400]TJ [-200]TJ /F 7 Tf () Tj (${WORDS}) Tj ET`,
    ),
    'a place for each glyph': pageWith(
      `BT /F 10 Tf 70 700 Td ${[...'bandopenhead'].map((letter) => `(${letter})Tj 5.56 0 Td`).join(' ')} ET`,
    ),
    'a transform for each run': pageWith(
      ['0.24 0 0 0.24 45.28 761.16', '0.24 0 0 0.24 106.96 761.16']
        .map((at) => `q ${at} cm BT 42 0 0 42 0 0 Tm /F 1 Tf (bandopenhed) Tj ET Q`)
        .join(' '),
    ),
    'a slant, on a turned page': pageWith(`.8 .6 -.6 .8 200 200 cm 0 0 9 9 re f BT /F 10 Tf (${WORDS}) Tj ET`, {
      page: '/Rotate 90',
    }),
    'nested forms, one drawn twice': pageWith('q 1 0 0 1 50 600 cm /A Do Q q 1 0 0 1 50 500 cm /A Do Q', {
      resources: '/XObject<</A 5 0 R/B 6 0 R>>',
      objects: [form('/Matrix[.5 0 0 .5 3 4]', '/B Do'), form('', `BT /F 20 Tf 9 9 Td (${WORDS}) Tj ET`)],
    }),
    'an inline picture that looks like text': pageWith(
      `q 9 0 0 9 9 9 cm BI /W 8/H 1/BPC 8/CS/G ID (a) Tj ( EI Q BT /F 10 Tf 70 700 Td (${WORDS}) Tj ET`,
    ),
    'codes of two bytes': pageWith(`BT /C 10 Tf 70 700 Td ${wide('ABCFGH ABCFGH')} Tj ET`, {
      fonts: composite('Identity-H'),
      objects: [toUnicode('<0020><007e><0020>')],
    }),
    'vertical writing': pageWith(`BT /C 10 Tf 70 700 Td ${wide('ABCFGHABCFGH')} Tj ET`, {
      fonts: composite('Identity-V'),
      objects: [toUnicode('<0020><007e><4e20>')],
    }),
  };
  for (const [name, file] of Object.entries(STYLES)) {
    it(`moves glyphs a little, and keeps their words: ${name}`, async () => {
      const moves = (await movesIn(file)).map(({ x, y }) => Math.hypot(x, y));
      assert.ok(Math.max(...moves) < 0.31, `a glyph has moved ${Math.max(...moves)} pt`);
      assert.ok(moves.filter((moved) => moved > 0.12).length > 0.6 * moves.length, moves.join());
    });
  }

  it('moves joined letters only as whole words', async () => {
    const moves = await movesIn(
      pageWith(`BT /C 10 Tf 70 700 Td [${Array(8).fill(wide('ABCD')).join('-350')}]TJ ET`, {
        fonts: composite('Identity-H'),
        objects: [toUnicode('<0041><0044><0633>')],
      }),
    );
    const shifts = moves.map(({ x }) => Math.round(10 * x) + 0);
    assert.deepEqual(
      shifts,
      shifts.map((_, i) => shifts[i - (i % 4)]),
    );
    assert.equal(shifts.filter((shift) => Math.abs(shift) === 2).length, 28);
  });

  it('leaves invisible text where it is, and moves an overprint with its twin', async () => {
    const line = (x: number) => `1 0 0 1 ${x} 700 Tm (${WORDS}) Tj`;
    assert.ok((await movesIn(pageWith(`BT /F 10 Tf 3 Tr ${line(70)} ET`))).every(({ x }) => Math.abs(x) < 0.01));
    const carriers = async (content: string) =>
      (await (await pdfMedium.open(saved(pageWith(`BT /F 10 Tf ${content} ET`)))).survey()).description;
    assert.equal(await carriers(`${line(70)} ${line(70.3)}`), await carriers(line(70)));
    assert.notEqual(await carriers(`${line(70)} ${line(270)}`), await carriers(line(70)));
  });

  it('is the same for the same blocks, and carries the code on every page', async () => {
    const sale = await sell(await drawn({ pages: 2, lines: 12 }));
    const [copy, again, other] = [await sale.buy(1), await sale.buy(1), await sale.buy(2)];
    assert.deepEqual(readFileSync(again.file), readFileSync(copy.file));
    assert.notDeepEqual(readFileSync(other.file), readFileSync(copy.file));
    for (const kids of ['[$1       ]', '[$2       ]']) {
      const text = readFileSync(copy.file, 'latin1').replace(/\[(\d 0 R) (\d 0 R)]/, kids.replace(' ', ''));
      assert.match(
        assertReads(await sale.read(saved(Buffer.from(text, 'latin1'))), copy.bits, 600).summary,
        /^page \d of 2/,
      );
    }
  });

  it('keeps links, the outline, fields and tags, and drops what holds the unmarked page', async () => {
    const first = pageWith(paragraph(1), {
      catalog:
        '/Outlines 5 0 R/AcroForm<</Fields[6 0 R]>>/StructTreeRoot<</K<</S/P/Pg 3 0 R>>>>/Perms<</DocMDP 7 0 R>>/Names<</EmbeddedFiles<</Names[(a)<</EF<</F 8 0 R>>>>]>>>>',
      page: '/Annots[<</Subtype/Link/A<</S/URI/URI(https://example.org/\\(a\\))>>>>]/Thumb 9 0 R/PieceInfo<</Editor 9 0 R>>',
      objects: [
        '<</First<</Title(One)/Dest[3 0 R/Fit]>>>>',
        '<</FT/Sig/T(Chair)/V 7 0 R>>',
        '<</ByteRange[0 1 2 3]/Contents(SIGNED)>>',
        ['', 'ATTACHED'],
        ['', 'PRIVATE'],
        ['', 'UNUSED'],
      ],
    });
    const sale = await sell(saved(first));
    const { file } = await sale.buy();
    const copy = new PdfFile(readFileSync(file));
    const follow = (...keys: (string | number)[]) =>
      keys.reduce(
        (value, key) => copy.resolve(typeof key === 'number' ? copy.list(value)[key] : copy.dict(value).get(key)),
        copy.catalog,
      );
    const page = follow('Pages', 'Kids', 0);
    assert.equal(String(follow('Pages', 'Kids', 0, 'Annots', 0, 'A', 'URI')), 'https://example.org/(a)');
    assert.equal(follow('Outlines', 'First', 'Dest', 0), page);
    assert.equal(follow('StructTreeRoot', 'K', 'Pg'), page);
    assert.deepEqual([...follow('AcroForm', 'Fields', 0).keys()], ['FT', 'T']);
    for (const path of [file, sale.basePath]) {
      assert.match(readFileSync(path, 'latin1'), /ATTACHED/);
      assert.doesNotMatch(readFileSync(path, 'latin1'), /PRIVATE|UNUSED|ByteRange|70 760 Td/);
    }
    assert.match((await sale.original.survey()).warnings!.join(' '), /has attachments.*no signature survives/);
  });

  it('holds nothing that could send its glyphs to the Provider, and says so', async () => {
    const button = (action: string) => `<</Subtype/Widget/FT/Btn/A<<${action}>>>>`;
    const buttons = [
      '/S/SubmitForm/F(SPY)/Flags 256',
      '/S 7 0 R/F(SPY)/Flags 8 0 R',
      '/S/SubmitForm/F(SPY)/Flags -1',
      '/S/Launch/Win<</F(SPY)>>',
      '/S/URI/URI(LINK)/Next[<</S/Java#53cript/J#53(SPY)>>]',
      '/S/SubmitForm/F(KEPT)/Flags 4',
    ];
    const armed = pageWith(paragraph(1), {
      catalog: '/OpenAction<</S/JavaScript/JS 5 0 R>>/AcroForm<</Fields[]/XFA[(template)6 0 R]>>',
      page: `/AA<</O<</JS(SPY)>>>>/Annots[${buttons.map(button).join('')}]`,
      objects: [['', 'SPY'], ['', 'SPY'], '/SubmitForm', '8192'],
    });
    const sale = await sell(saved(armed));
    const copy = readFileSync((await sale.buy()).file, 'latin1');
    const holds = (word: string) => new RegExp(`${word}|${Buffer.from(word).toString('hex')}`, 'i').test(copy);
    assert.deepEqual(['SPY', 'LINK', 'KEPT'].map(holds), [false, true, true]);
    assert.match(String((await sale.original.survey()).warnings), /has scripts/);
  });

  it('holds only the latest revision', async () => {
    const first = pageWith(`% FIRST DRAFT\n${paragraph(1)}`).toString('latin1');
    const object = `4 0 obj\n<</Length ${paragraph(2).length}>>\nstream\n${paragraph(2)}\nendstream\nendobj\n`;
    const trailer = `trailer\n<</Size 5/Root 1 0 R/Prev ${/startxref\n(\d+)/.exec(first)![1]}>>`;
    const update = `xref\n4 1\n${String(first.length).padStart(10, '0')} 00000 n \n${trailer}\nstartxref\n${first.length + object.length}\n%%EOF`;
    const bytes = Buffer.from(first + object + update, 'latin1');
    assert.equal(new PdfFile(bytes).repaired, false);
    const [revised, direct] = [await sell(saved(bytes)), await sell(saved(pageWith(paragraph(2))))];
    assert.deepEqual(readFileSync(revised.basePath), readFileSync(direct.basePath));
  });
});

describe('the survey of a PDF', () => {
  const size = async (path: string) =>
    sizeCode('it', { ...DEFAULT_GOAL, decoder: 'likelihood' }, await (await pdfMedium.open(path)).survey());

  it('bears fewer colluders as the text gets sparser, and at last refuses', async () => {
    assert.equal((await size(await drawn({ pages: 2 }))).bears, 4);
    assert.ok([1, 2].includes((await size(await drawn({ lines: 11 }))).bears));
    await assert.rejects(size(await drawn({ lines: 1 })), /PDF of 1 page, with \d+ glyphs.*too small.*1,879 letters/);
    await assert.rejects(size(saved(pageWith('0 0 9 9 re f'))), /with 0 glyphs.*too small/);
  });

  it('names the pages that carry no mark, or little', async () => {
    const warnings = async (path: string) => (await (await pdfMedium.open(path)).survey()).warnings!.join(' ');
    assert.match(await warnings(saved(pageWith(''))), /^No mark can be carried by page 1,/);
    assert.match(await warnings(await drawn({ pages: 3, lines: 2 })), /^There is little text on pages 1–3\./);
    assert.equal(await warnings(await drawn()), '');
  });
});
