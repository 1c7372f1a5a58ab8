import { expect } from 'chai';
import { InputError } from '../../../src';
import { parseRecipients } from '../../../src/provider';
import { checkRecipient } from '../../../src/provider/inviting/recipient';
import { damagedText, takesOrRefuses } from '../../support/damage';

const read = (list) => parseRecipients(list).map(({ name, email }) => `${name}/${email.replace('@example.org', '')}`);

describe('pasted recipients', () => {
  const cases: [string, string, string[]][] = [
    ['names alone', 'Press office\r\n\r\nClient\nDesk, night\n', ['Press office/', 'Client/', 'Desk, night/']],
    ['a first name that could be a heading', 'Client\nLab', ['Client/', 'Lab/']],
    ['a row of addresses', 'a@example.org, b@example.org;c@example.org d@example.org', ['/a', '/b', '/c', '/d']],
    [
      "a mail's To field",
      'To: Desk, night <a@example.org>; "b@example.org" <b@example.org>, c@example.org, "Lab; north" <d@example.org>',
      ['Desk, night/a', 'b@example.org/b', '/c', 'Lab; north/d'],
    ],
    [
      'lines of every shape',
      '- Lab\n2. Desk, a@example.org\nb@example.org\tShop\nPress (c@example.org)\n"印刷所","d@example.org"\nAgency – mailto:e@example.org',
      ['Lab/', 'Desk/a', 'Shop/b', 'Press/c', '印刷所/d', 'Agency/e'],
    ],
    ['cells from a spreadsheet', 'Launch\t\t\nName\tCity\tE-mail\nLab\tOslo\ta@example.org', ['Lab/a']],
    ['a column with its heading', 'Name\nLab', ['Lab/']],
  ];
  for (const [what, text, expected] of cases) it(`may be ${what}`, () => expect(read(text)).to.deep.equal(expected));

  it('are refused, by line, where they could be misread', () => {
    for (const [text, problem] of [
      ['Lab\nDesk, a@example.org, b@example.org', /^line 2: cannot tell what "Desk"/],
      ['Lab\ta@example.org\tOslo', /^line 1: cannot tell what "Oslo"/],
      ['"Desk\nnight",a@example.org', /^line 1: a quotation mark/],
      ['Lab; Desk', /^line 1: .* several recipients/],
      ['Lab\na @ example.org', /^line 2: .* not an email address/],
      ['Lab a@example', /^line 1: .* not an email address/],
      ['a@example.org\nA@example.org', /^line 2: .* already on line 1/],
      [' \n', /lists nobody/],
      [Buffer.from('a@example.org,b@example.org'), /cannot tell which column is the name/],
    ])
      expect(() => read(text), String(text)).to.throw(InputError, problem);
  });

  it('are valid or refused in one line, however they are damaged', () =>
    takesOrRefuses(
      damagedText(...cases.map(([, list]) => list)),
      (list) => {
        const recipients = parseRecipients(list);
        expect(recipients.map(checkRecipient)).to.deep.equal(recipients);
      },
      1000,
    ));
});
