/** The account from which links are mailed. */
import { foreign, h, p, panel } from '../../shared/dom';
import { call } from '../api';
import { action, field, form, heading, note, open, toast } from '../controls';
import type { Visit } from './view';

/** With a work's id in the address, it leads back to that work. */
export function showMailAccount(visit: Visit): Promise<void> {
  const { signal, setup, id } = visit;
  const { mail } = setup;
  const top = [
    heading('Your mail account'),
    p(
      'cardmark can mail each recipient their link from your own address. Without this, you can still copy or download links.',
    ),
  ];
  if (mail?.isFixed) {
    const words = p(
      'Links are mailed from ',
      foreign(mail.from),
      '. That was set when cardmark was started, and cannot be changed here.',
    );
    return Promise.resolve(open(signal, 'Mail', ...top, panel('clear', 'Mail is set up', words)));
  }
  const input = (value: string | number = '', attributes = {}): HTMLInputElement =>
    h('input', {
      value: String(value),
      autocapitalize: 'off',
      autocomplete: 'off',
      spellcheck: 'false',
      ...attributes,
    });
  const from = input(mail?.from, { type: 'email', required: '' });
  const host = input(mail?.host, { required: '', placeholder: 'smtp.example.org' });
  const port = input(mail?.port ?? 587, { type: 'number', min: '1', max: '65535', required: '' });
  const user = input(mail?.user);
  const password = input('', { type: 'password' });
  const apply = async (words: string, ...request: [method: 'PUT' | 'DELETE', body?: object]): Promise<void> => {
    const changed = await call<Visit['setup']>(request[0], 'mail', request[1]);
    toast(words);
    if (id && changed.mail) location.hash = `file/${id}`;
    else await showMailAccount({ ...visit, setup: changed });
  };
  const keep = (): Promise<void> =>
    apply('Your mail account works, and is saved.', 'PUT', {
      from: from.value,
      host: host.value,
      port: Number(port.value),
      user: user.value,
      password: password.value,
    });
  const fields = [
    field('from', 'Your email address', from),
    h(
      'div',
      { class: 'fields' },
      field('host', 'Outgoing mail server', host, 'Your mail provider lists it under “SMTP”.'),
      field('port', 'Port', port, 'Usually 587 or 465.'),
      field('user', 'User name', user, 'Often your email address.'),
      field(
        'password',
        'Password',
        password,
        mail ? 'Leave it empty to keep the saved one.' : 'Many providers want an “app password”.',
      ),
    ),
  ];
  const forget = mail && action('Forget this account', () => apply('Your mail account is forgotten.', 'DELETE'));
  const kept = note('The password is kept unencrypted in cardmark’s private folder, and is never shown again.');
  return Promise.resolve(open(signal, 'Mail', ...top, form(fields, 'Check and save', keep, forget), kept));
}
