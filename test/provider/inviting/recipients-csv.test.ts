import assert from 'node:assert/strict';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { InputError } from '../../../src/errors';
import {
  checkRecipient,
  invitationsCsv,
  readRecipients,
  type Recipient,
} from '../../../src/provider/inviting/recipients-csv';

const ONE = 'one@example.org';
const TWO = 'two@example.org';
const BOTH = [
  { name: 'Récipient 1', email: ONE },
  { name: 'Recipient 2', email: TWO },
];
const ROWS = `Récipient 1,${ONE}\nRecipient 2,${TWO}\n`;
const CLEAN = `name,email\n${ROWS}`;

const utf16 = (text: string): Buffer => Buffer.from(text, 'utf16le');

function isOneLineError(error: unknown): error is InputError {
  return error instanceof InputError && !/[\p{Cc}\p{Bidi_Control}]/u.test(error.message);
}

describe('readRecipients', () => {
  let folder: string;
  before(async () => (folder = await mkdtemp(join(tmpdir(), 'cardmark-recipients-'))));
  after(() => rm(folder, { recursive: true }));

  async function read(content: string | Uint8Array, encoding?: string): Promise<Recipient[]> {
    const path = join(folder, 'list.csv');
    await writeFile(path, content);
    return readRecipients(path, { encoding });
  }

  async function refuses(reading: Promise<unknown>, message: RegExp): Promise<void> {
    await assert.rejects(reading, isOneLineError);
    await assert.rejects(reading, { message });
  }

  const alike: Record<string, string | Buffer> = {
    'a clean file': CLEAN,
    'a byte-order mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
    'CR line ends': CLEAN.replaceAll('\n', '\r'),
    'a closing Ctrl-Z': `${CLEAN}\x1a`,
    'UTF-16 with tabs': utf16(`\ufeff${CLEAN.replaceAll(',', '\t')}`),
    'big-endian UTF-16': utf16(`\ufeff${CLEAN}`).swap16(),
    'UTF-16 with no mark': utf16(CLEAN),
    'big-endian UTF-16 with no mark': utf16(CLEAN).swap16(),
    'decomposed accents': CLEAN.normalize('NFD'),
    semicolons: CLEAN.replaceAll(',', ';'),
    'a sep= line': `sep=~\n${CLEAN.replaceAll(',', '~')}`,
    'a sep= line and no header': `sep=,\n${ROWS}`,
    'a title that is also a heading': `Recipients\n\n${CLEAN}`,
    'a title with commas above semicolons': `Press, spring, final;\n;\n${CLEAN.replaceAll(',', ';')}`,
    'empty rows': `\n,\nname,email\n  \n${ROWS.replace('\n', '\n,\n\n')},\n`,
    'empty cells between tabs': `\t"name"\t\temail\n\t"Récipient 1"\t\t${ONE}\n\tRecipient 2\t\t"${TWO}"\n`,
    'other headings in any case': `FULL_NAME,E-Mail Address (work)\n${ROWS}`,
    'an unknown heading over the addresses': `Name,Reach at\n${ROWS}`,
    'padding and quotes': `name , email\n "Récipient 1" , "${ONE}" \nRecipient\u00a0 2\u200b,\u202a${TWO}\u202c`,
    'a line break in a name': `name,email\n"Récipient\r\n1",${ONE}\nRecipient 2,${TWO}`,
    'extra columns': `Id,Email,Company,Name,Notes\n1,${ONE},A,Récipient 1,"a\nb"\n2,${TWO},B,Recipient 2,5" disc`,
    'first and last names': `Last name,First name,Company,Email\n1,Récipient,A,${ONE}\n2,Recipient,B,${TWO}`,
    'Name as the surname': `Vorname;Name;E-Mail\nRécipient;1;${ONE}\nRecipient;2;${TWO}`,
    'Name beside a first name': `Name,First name,Email\nRécipient 1,Récipient,${ONE}\nRecipient 2,Recipient,${TWO}`,
    'a vague heading over the addresses': `Name,Contact\n${ROWS}`,
    'a fence and a ruled line': `\`\`\`csv\nname,email\n---,---\n${ROWS}\`\`\``,
    'no header': ROWS,
    'no header and the address first': `${ONE};Récipient 1\n${TWO};Recipient 2`,
    'addresses from a mail program': `Récipient 1 <${ONE}>;\n"Recipient 2" <mailto:${TWO}>`,
    'two files joined': `\ufeffname,email\nRécipient 1,${ONE}\n\ufeffname,email\nRecipient 2,${TWO}\n`,
  };
  for (const [kind, content] of Object.entries(alike)) {
    it(`reads ${kind}`, async () => assert.deepEqual(await read(content), BOTH));
  }

  it('takes a name alone or an address alone', async () => {
    assert.deepEqual(await read(`name,email\nRecipient 1\n,${TWO}\n${ONE}`), [
      { name: 'Recipient 1', email: '' },
      { name: '', email: TWO },
      { name: '', email: ONE },
    ]);
    assert.deepEqual(await read(ONE), [{ name: '', email: ONE }]);
  });

  it('keeps a comma in a name when commas do not separate', async () => {
    assert.deepEqual(await read(`1, Recipient;${ONE}`), [{ name: '1, Recipient', email: ONE }]);
    assert.deepEqual(await read('Recipients\nName\n1, Recipient'), [{ name: '1, Recipient', email: '' }]);
  });

  it('names a row by its company when it has no person', async () => {
    assert.deepEqual(await read(`Name,Company,Email\n,Outlet 1,${ONE}`), [{ name: 'Outlet 1', email: ONE }]);
  });

  it('reads a legacy code page only when told which', async () => {
    const bytes = Buffer.from('name\nRecipient 1\n\x8a\x92\xe9', 'latin1');
    await refuses(read(bytes), /list\.csv: line 3 is not valid UTF-8;.*--encoding windows-1252/);
    assert.equal((await read(bytes, 'windows-1252'))[1].name, 'Š’é');
    assert.equal((await read(bytes, 'windows-1251'))[1].name, 'Љ’й');
    await refuses(read(bytes, 'ansi'), /--encoding "ansi" is not known/);
  });

  it('believes a byte-order mark over the option', async () => {
    assert.deepEqual(await read(`\ufeff${CLEAN}`, 'windows-1252'), BOTH);
  });

  const refused: Record<string, [string | Buffer, RegExp]> = {
    'an empty file': ['\n \n', /it is empty/],
    'a header alone': ['name,email\n', /lists nobody/],
    'a workbook': ['PK\x03\x04', /a workbook.*CSV UTF-8/],
    'binary data': [`${CLEAN}\0`, /line 4 holds binary data/],
    'a bad address': [
      `name,email,notes\n\nA,${ONE},"a\r\nb"\n\nB,two@example`,
      /line 6: "two@example" is not an email/,
    ],
    'two addresses in a cell': [`name,email\nA,${ONE}; ${TWO}`, /line 2: .* is not an email address/],
    'a row with nobody in it': [`name,email,notes\n,,call back`, /line 2: "call back" names no recipient/],
    'a row of totals': [`${CLEAN}Total: 2,`, /line 4: .*delete the row/],
    'an unquoted comma': [`email,name\n${ONE},1, Recipient`, /line 2: "Recipient" is beyond the last column/],
    'mixed separators': [`${CLEAN}Recipient 3;three@example.org`, /line 4: .*same separator/],
    'an unclosed quote': [`name,email\n\n"${ROWS}`, /line 3: a quotation mark/],
    'a quote that swallows a row': [`name,email,notes\nA,${ONE},"x\nB,${TWO},"y"`, /line 2: a quotation mark/],
    'a recipient listed twice': [`${CLEAN}RECIPIENT 2,${TWO}`, /line 4: .*already on line 3/],
    'two columns for one field': [`Email,E-mail\n${ONE},${TWO}`, /line 1: the columns "Email" and "E-mail"/],
    'two unnamed columns of addresses': [`Name,Home,Work\nA,${ONE},${TWO}`, /line 1: several columns/],
    'bare names, whose first line may be a title': ['Guests\nRecipient 1', /line 1: cannot tell whether "Guests"/],
    'three columns with no header': [`Recipient 1,Outlet 1,${ONE}`, /line 1: cannot tell which column/],
    'a terminal escape': ['name\nRecipient \x1b[2J', /line 2: .*\\u\{1b\}.*control character/],
  };
  for (const [kind, [content, message]] of Object.entries(refused)) {
    it(`refuses ${kind}`, () => refuses(read(content), message));
  }

  it('says why a path cannot be read', async () => {
    await refuses(readRecipients(join(folder, 'absent.csv')), /absent\.csv: no such file/);
    await refuses(readRecipients(folder), /is a folder/);
  });

  it('holds to its size limits', async () => {
    await refuses(read(Buffer.alloc(16 * 2 ** 20 + 1, '\n')), /larger than 16 MiB/);
    await refuses(read(`name\n${','.repeat(65_537)}`), /line 2 is longer than 65,536 characters/);
    const names = Array.from({ length: 100_001 }, (_, index) => `Recipient ${index}`);
    await refuses(read(`name\n${names.join('\n')}`), /line 100002: a file may list 100,000 recipients/);
  });

  it('reads back the invitations it wrote', async () => {
    const recipients = ['=1+1', 'A "B", C; D', '受取人 1', ''].map((name) => ({ name, email: `+${ONE}` }));
    assert.deepEqual(await read(invitationsCsv(recipients.map((row) => ({ ...row, link: 'x' })))), recipients);
  });

  it('answers damaged bytes with valid recipients or a one-line InputError', async () => {
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('",;\t\r\n@<\0')));
    const edit = fc.record({ at: fc.nat(), remove: fc.nat(6), insert: fc.array(byte, { maxLength: 3 }) });
    const seen = new Set<string>();
    const property = fc.asyncProperty(
      fc.constantFrom(...Object.values(alike)),
      fc.array(edit, { minLength: 1, maxLength: 4 }),
      fc.option(fc.nat(80), { freq: 2, nil: undefined }),
      fc.constantFrom(undefined, undefined, 'windows-1252', 'shift_jis', 'utf-16'),
      async (sample, edits, length, encoding) => {
        const bytes = [...Buffer.from(sample)];
        for (const { at, remove, insert } of edits) bytes.splice(at % (bytes.length + 1), remove, ...insert);
        const result = await read(Uint8Array.from(bytes.slice(0, length)), encoding).catch((error: unknown) => {
          if (!isOneLineError(error)) throw error;
        });
        if (result) assert.deepEqual(result.map(checkRecipient), result);
        seen.add(result ? 'read' : 'refused');
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 500 });
    assert.equal(seen.size, 2);
  });
});

describe('checkRecipient', () => {
  it('trims, and fills in what is absent', () => {
    assert.deepEqual(checkRecipient({ name: ' Recipient  1\n' }), { name: 'Recipient 1', email: '' });
    assert.deepEqual(checkRecipient({ email: ` ${ONE}\u200b` }), { name: '', email: ONE });
  });

  it('accepts every script, and values at the limits', () => {
    for (const recipient of [
      { name: 'گیرنده\u200cی ۱', email: "o'ne+tag@bücher.example" },
      { name: 'n'.repeat(200), email: `${'e'.repeat(242)}@example.org` },
    ]) {
      assert.deepEqual(checkRecipient(recipient), recipient);
    }
  });

  it('refuses what is empty, too long, deceptive or no address', () => {
    const cases: [Partial<Recipient>, RegExp][] = [
      [{ name: ' ' }, /needs a name or an email/],
      [{ name: 'n'.repeat(201) }, /201 characters; the limit is 200/],
      [{ email: `${'e'.repeat(243)}@example.org` }, /255 characters; the limit is 254/],
      [{ name: 'a\nb' }, /control character/],
      [{ name: 'a\u202eb' }, /control character/],
      [{ name: 'R\ufffdcipient' }, /wrong encoding/],
      ...['one', 'one@', '@example.org', 'o ne@example.org', 'one@example..org', 'o\u200bne@example.org'].map(
        (email): [Partial<Recipient>, RegExp] => [{ email }, /not an email address/],
      ),
    ];
    for (const [recipient, message] of cases) {
      assert.throws(
        () => checkRecipient(recipient),
        (error) => isOneLineError(error) && message.test(error.message),
      );
    }
  });
});

describe('invitationsCsv', () => {
  it('writes what Excel expects: a byte-order mark, CRLF and doubled quotes', () => {
    assert.equal(
      invitationsCsv([{ name: 'A "B", é', email: '', link: 'https://example.org/i#1' }]),
      '\ufeffname,email,link\r\n"A ""B"", é","","https://example.org/i#1"\r\n',
    );
  });

  it('keeps a formula as text in every column', () => {
    for (const text of ['=1+1', '+1', '-1', '@SUM(A1)', '\t=1', '\r=1', '  =1', '＝1', '=1","=2']) {
      const [, row] = parse(invitationsCsv([{ name: text, email: text, link: text }]), { bom: true });
      assert.deepEqual(row, Array(3).fill(`'${text}`));
    }
  });
});
