import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import sharp from 'sharp';
import { InputError } from '../../../../src/errors';
import { mediumOf } from '../../../../src/media';
import { writeObjects } from '../../../../src/media/demo/draw-document';
import { pdfMedium } from '../../../../src/media/pdf';
import { PdfFile } from '../../../../src/media/pdf/files/pdf-file';
import { Renderer } from '../../../../src/media/pdf/files/render/renderer';
import { Budget, DocumentError, LIMITS } from '../../../../src/media/pdf/limits';
import { layOut } from '../../../../src/media/pdf/mark/document-layout';
import { keepObjects } from '../../../../src/media/pdf/mark/kept-objects';
import { baseOf } from '../../../../src/media/pdf/mark/split-document';
import { Lexer } from '../../../../src/media/pdf/syntax/lexer';
import { Ref } from '../../../../src/media/pdf/syntax/values';
import { writeValue } from '../../../../src/media/pdf/syntax/write-value';
import { seededRandom } from '../../../../src/tardos';
import { pageWith, paragraph, saved, sell } from '../support';

const latin1 = (text: string) => Buffer.from(text, 'latin1');
const parse = (text: string) => new Lexer(latin1(text), new Budget(1e6, () => new DocumentError('over'))).value();
const unpack = (entries: string, data: string | Uint8Array) => {
  const file = new PdfFile(pageWith([entries, data]));
  return file.unpack(file.stream(new Ref(4))!);
};
const survey = async (file: Buffer) => (await pdfMedium.open(saved(file))).survey();

/** A file whose catalog and page tree are in an object stream, under a cross-reference stream. */
function packed(): Buffer {
  const members = [
    '<</Type/Catalog/Pages 2 0 R>>',
    '<</Type/Pages/Count 1/Kids[3 0 R]/MediaBox[0 0 595 842]>>',
    '<</Type/Page/Contents 4 0 R/Resources<</Font<</F<</Subtype/Type1/BaseFont/Courier>>>>>>>>',
  ];
  const index = `1 0 2 ${members[0].length} 3 ${members[0].length + members[1].length} `;
  const stream = (number: number, entries: string, data: string) =>
    `${number} 0 obj<<${entries}/Length ${data.length}>>stream\n${data}\nendstream endobj\n`;
  const parts = [
    '%PDF-1.5\n',
    stream(4, '', paragraph(1, 2)),
    stream(5, `/Type/ObjStm/N 3/First ${index.length}`, index + members.join('')),
  ];
  const [second, third] = [parts[0].length, parts[0].length + parts[1].length];
  const rows = String.fromCharCode(2, 0, 5, 0, 2, 0, 5, 1, 2, 0, 5, 2, 1, 0, second, 0, 1, third >> 8, third & 255, 0);
  const body = parts.join('');
  return latin1(
    `${body}${stream(6, '/Type/XRef/W[1 2 1]/Index[1 5]/Size 7/Root 1 0 R', rows)}startxref\n${body.length}\n%%EOF`,
  );
}

describe("PDF's syntax", () => {
  it('is read as the standard has it', () => {
    assert.deepEqual(parse('[+17 -.5 4. 12 0 R/A#20b%note\n(a(b)\\)\\n\\053\\\nc)<4 1f>true null]'), [
      ...[17, -0.5, 4, new Ref(12), 'A b'],
      ...[latin1('a(b))\n+c'), latin1('A\xf0'), true, null],
    ]);
  });

  it('reads back whatever it writes', () => {
    const name = fc.uint8Array({ maxLength: 6 }).map((bytes) => Buffer.from(bytes).toString('latin1'));
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.integer().map((number) => number / 1000 + 0),
        fc.constantFrom(null, true, 1e-7, new Ref(3)),
        name,
        name.map(latin1),
        fc.array(tie('value'), { maxLength: 4 }),
        fc.array(fc.tuple(name, tie('value')), { maxLength: 4 }).map((entries) => new Map(entries)),
      ),
    }));
    const property = fc.property(value, (each) =>
      assert.deepEqual(parse(writeValue(each as never, { renumber: ({ number }) => number })), each),
    );
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('has its filters undone', async () => {
    assert.equal(String(unpack('/Filter[/ASCIIHexDecode/LZWDecode]', '80 0B 60 50 22 0C 0C 85 01>')), '-----A---B');
    assert.equal(String(unpack('/Filter/ASCII85Decode', '87cURD]j7BEbo7~>')), 'Hello world');
    assert.equal(String(unpack('/Filter/RunLengthDecode', '\x01ab\xfec\x80')), 'abccc');
    // libtiff and libpng stand in for other writers of long LZW codes and of every predictor.
    const random = seededRandom(1);
    const samples = Buffer.from(Array.from({ length: 200 * 100 }, (_, i) => (i % 200) + random.below(1 + (i >> 10))));
    const grey = () => sharp(samples, { raw: { width: 200, height: 100, channels: 1 } }).toColourspace('b-w');
    const tiff = await grey().tiff({ compression: 'lzw', predictor: 'horizontal' }).toBuffer();
    assert.deepEqual(unpack('/Filter/LZWDecode/DecodeParms<</Predictor 2/Columns 200>>', tiff.subarray(8)), samples);
    const png = await grey().png({ adaptiveFiltering: true }).toBuffer();
    const chunks: Buffer[] = [];
    for (let at = 8; at < png.length; at += 12 + png.readUInt32BE(at)) {
      if (png.toString('latin1', at + 4, at + 8) === 'IDAT')
        chunks.push(png.subarray(at + 8, at + 8 + png.readUInt32BE(at)));
    }
    assert.deepEqual(
      unpack('/Filter/FlateDecode/DecodeParms<</Predictor 15/Columns 200>>', Buffer.concat(chunks)),
      samples,
    );
  });
});

describe('a damaged PDF', () => {
  const cmap =
    '1 begincodespacerange <00><7f> <8000><ffff> endcodespacerange 1 begincidrange <20><7e> 1 endcidrange 1 beginbfrange <20><22>[<0041><0042><0043>] endbfrange 1 beginbfchar <23><0020> endbfchar';
  const SAMPLES: Record<string, Buffer> = {
    'a table, forms and fonts': pageWith(
      'q 2 0 0 2 9 9 cm /A Do Q BT /C 9 Tf [(ab#c)-20<8001>]TJ /T 1 Tf 1 2 (ab)" ET BI /W 1 ID x EI',
      {
        fonts:
          '/C<</Subtype/Type0/Encoding 6 0 R/ToUnicode 6 0 R/DescendantFonts[<</W[1[500 600]9 70 400]>>]>>/T<</Subtype/Type3/FontMatrix[1 0 0 1 0 0]/FirstChar 97/Widths[9 8]>>',
        resources: '/XObject<</A 5 0 R>>',
        objects: [
          ['/Subtype/Form/Matrix[1 0 0 1 2 3]', paragraph(1, 1)],
          ['', cmap],
        ],
      },
    ),
    'streams of objects': packed(),
    deflate: pageWith([
      '/Filter[/FlateDecode]/DecodeParms[<</Predictor 12/Columns 999>>]',
      deflateSync(`\0${paragraph(1, 2)}`),
    ]),
    'the other filters': pageWith(['/Filter[/AHx/LZW/A85/RL]', '80 0B 60 50 22 0C 0C 85 01>']),
  };
  const PIECES = ['', '0', '-1', '99999999999', '[', '<<', '(', '/', ' 4 0 R ', ' 3 0 R ', '\xff', ' null ', '.'];
  for (const [name, sample] of Object.entries(SAMPLES)) {
    it(`is split or refused, and never crashes the reader: ${name}`, async () => {
      const text = sample.toString('latin1');
      const edit = fc.tuple(fc.nat(text.length), fc.constantFrom(...PIECES), fc.constantFrom(-1, -1, 0, 3, 40));
      const outcomes = { split: 0, refused: 0 };
      const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), async (edits) => {
        const changed = edits.reduce(
          (held, [at, piece, cut]) => held.slice(0, at) + piece + held.slice(at + (cut < 0 ? piece.length : cut)),
          text,
        );
        try {
          const file = new PdfFile(latin1(changed));
          const { objects } = keepObjects(file, await layOut(file, file.catalog));
          assert.ok([...baseOf(file, objects, 16, () => true).parts()].length > 0);
          outcomes.split++;
        } catch (error) {
          assert.ok(error instanceof DocumentError, error as Error);
          outcomes.refused++;
        }
      });
      await fc.assert(property, { seed: 1, numRuns: Number(process.env.CARDMARK_FUZZ_RUNS ?? 250) });
      assert.ok(outcomes.split > 10 && outcomes.refused > 10, JSON.stringify(outcomes));
    });
  }

  it('is sold if only its index is wrong, as viewers would show it', async () => {
    for (const file of [pageWith(paragraph(1, 2)), packed()]) {
      const shifted = latin1(file.toString('latin1').replace('\n', '\n% one line more\n'));
      assert.deepEqual([new PdfFile(file).repaired, new PdfFile(shifted).repaired], [false, true]);
      assert.deepEqual(
        readFileSync((await sell(saved(shifted))).basePath),
        readFileSync((await sell(saved(file))).basePath),
      );
    }
  });

  const form = (content: string) => ['/Subtype/Form', content] as const;
  const chainOf = (count: number, content: (next: string) => string) =>
    pageWith('/X0 Do', {
      resources: `/XObject<<${Array.from({ length: count }, (_, i) => `/X${i} ${5 + i} 0 R`).join('')}>>`,
      objects: Array.from({ length: count }, (_, i) => form(content(`/X${i + 1} Do `))),
    });
  const REFUSED: [string, () => Buffer, RegExp][] = [
    [
      'cut short',
      () => pageWith(paragraph(1)).subarray(0, 900),
      /is a damaged PDF \(it is cut short.*\): export or download it again$/,
    ],
    [
      'a lost object',
      () => latin1(pageWith(paragraph(1)).toString('latin1').replace('4 0 obj', '')),
      /damaged PDF \(.*has lost some objects/,
    ],
    [
      'a bad stream',
      () => pageWith(['/Filter/FlateDecode', 'x\x9c\xff\xff\xff']),
      /damaged PDF \(a stream cannot be unpacked/,
    ],
    [
      'a password',
      () =>
        pageWith('', {
          trailer: `/Encrypt<</Filter/Standard/V 1/R 2/P -4/O(${'o'.repeat(32)})/U(${'u'.repeat(32)})>>`,
        }),
      /needs a password to open/,
    ],
    [
      'a certificate',
      () => pageWith('', { trailer: '/Encrypt<</Filter/Adobe.PubSec>>' }),
      /is locked to a certificate/,
    ],
    ['pages in a loop', () => writeObjects(['<</Pages 2 0 R>>', '<</Kids[2 0 R]>>']), /its pages form a loop/],
    ['a form that draws itself', () => chainOf(1, () => '/X0 Do'), /a form draws itself/],
    [
      'too many pages',
      () => writeObjects(['<</Pages 2 0 R>>', `<</Kids[${'<<>>'.repeat(LIMITS.pages + 1)}]>>`]),
      /has over 5,000 pages, which is the limit/,
    ],
    ['deep nesting', () => pageWith('['.repeat(100_000)), /has over 64 levels of nesting/],
    ['deep forms', () => chainOf(20, (next) => next), /has over 16 levels of nested forms/],
    [
      'forms that multiply',
      () => chainOf(12, (next) => `${next.repeat(10)}%${'.'.repeat(9000)}`),
      /has over 32 MB on one page/,
    ],
    [
      'a bomb',
      () => pageWith(['/Filter/FlateDecode', deflateSync(Buffer.alloc(LIMITS.streamBytes + 1), { level: 1 })]),
      /has over 32 MB in one stream/,
    ],
    [
      'too many glyphs',
      () => pageWith(`BT /F 1 Tf (${'a'.repeat(LIMITS.pageGlyphs + 1)}) Tj ET`),
      /has over 100,000 glyphs on one page/,
    ],
    ['trailers without end', () => latin1(`%PDF-1.4\n${'trailer ('.repeat(20_000)}`), /objects that overlap/],
    [
      'one long name, used over and over',
      () =>
        pageWith('/X Do '.repeat(2000), {
          resources: '/XObject<</X 5 0 R>>',
          objects: [[`/Subtype/${'a'.repeat(100_000)}`, '']],
        }),
      /has over 100,000,000 uses of its values/,
    ],
    ['strings without end', () => latin1(`%PDF-1.4\n${'1 0 obj ('.repeat(20_000)}`), /objects that overlap/],
  ];
  for (const [name, make, words] of REFUSED) {
    it(`or a hostile one is refused in one line: ${name}`, async () => {
      await assert.rejects(survey(make()), (error: Error) => {
        assert.match(error.message, new RegExp(`^\\d+-file.pdf .*${words.source}`));
        return error instanceof InputError;
      });
    });
  }

  it('that takes too long to draw is stopped, and the next one is drawn', async () => {
    const slow = chainOf(6, (next) => `0 0 m 595 842 l 0 842 l f ${next.repeat(6)}`);
    await assert.rejects(new Renderer(slow, 0.05).page(0, 3000, 1), /takes over 0.05 seconds to draw/);
    assert.equal(await new Renderer(packed()).pageCount(), 1);
  });
});

describe('recognising a document', () => {
  it('finds a PDF behind a few stray bytes, and not inside an archive', async () => {
    const file = pageWith(paragraph(1));
    const behind = Buffer.concat([latin1('HTTP/1.1 200 OK\r\n\r\n'), file]);
    assert.equal(await mediumOf(saved(behind)), 'pdf');
    assert.match((await survey(behind)).description, /^PDF of 1 page, with \d{3} glyphs/);
    await assert.rejects(
      mediumOf(saved(Buffer.concat([latin1(`PK\x03\x04${'\0'.repeat(26)}a.pdf`), file]))),
      /ZIP archive/,
    );
  });

  it('asks for a Word or PowerPoint file to be exported', async () => {
    for (const head of [`PK\x03\x04${'\0'.repeat(26)}ppt/slides`, '\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1']) {
      await assert.rejects(mediumOf(saved(latin1(head))), /is an Office document.*: export it as PDF first$/);
    }
  });
});
