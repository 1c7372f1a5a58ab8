/** What people and address books call the columns. */

/** A `label`, such as a company, stands in for a name where a row has none. */
export type Field = 'name' | 'label' | 'first' | 'middle' | 'last' | 'email';

/** For each field, the better headings first: `Email` wins over `Work email` when a file has both. */
const HEADINGS: Readonly<Record<Field, readonly string[]>> = {
  name: [
    'full name, recipient name, contact name, nom complet, nombre completo, nome completo, vollständiger name',
    'name, nom, nombre, nome, naam, namn, navn, имя, фио, 姓名, 氏名, 名前, 이름',
    'display name, customer name, buyer name, reviewer name, employee name, member name, your name, names',
  ],
  label: [
    'recipient, buyer, contact, person, reviewer, customer, client, employee, member, empfänger, destinataire',
    'company, company name, organisation, organization, outlet, publication',
    'recipients, buyers, contacts, people, reviewers',
  ],
  first: ['first name, first, given name, given names, forename, fname, vorname, prénom, voornaam'],
  middle: ['middle name, tussenvoegsel'],
  last: [
    'last name, last, surname, family name, lname, nachname, nom de famille, apellido, apellidos, cognome, ' +
      'sobrenome, achternaam, фамилия',
  ],
  email: [
    'email, email address, e-mail-adresse, adresse e-mail, e-mailadres, courriel, correo electrónico, e-post',
    'mail, mail address, emails, email addresses, email id, email 1, e-mail 1 - value, correo, メールアドレス, 邮箱',
    'primary email, work email, business email, contact email, recipient email',
  ],
};

/** Folds letter case, accents, spacing and a remark in brackets. Separators stay, so `Name;` is no heading. */
function fold(heading: string): string {
  return heading
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\([^(),;]*\)|[\p{M}\p{Zs}\p{Pd}\n_.:*#']/gu, '');
}

const KNOWN = new Map(
  (Object.keys(HEADINGS) as Field[]).flatMap((field) =>
    HEADINGS[field].flatMap((group, rank) => group.split(', ').map((text) => [fold(text), { field, rank }] as const)),
  ),
);

/** The field that a heading stands for. A lower rank is a surer heading. */
export function recognise(heading: string): { readonly field: Field; readonly rank: number } | undefined {
  return KNOWN.get(fold(heading));
}
