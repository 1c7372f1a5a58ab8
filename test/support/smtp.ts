import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { SMTPServer } from 'smtp-server';

export const MAIL_PASSWORD = 'p@ss word';

/** A mail server on loopback, which asks for a password and keeps what it is sent. */
export class MockSmtp {
  readonly mails: { to: string[]; source: string }[] = [];
  logins = 0;
  port = 0;
  /** Gives the code with which to refuse an address, if any. */
  refuse: (address: string) => number | undefined | Promise<number | undefined> = (address) =>
    address.startsWith('nobody') ? 550 : undefined;
  readonly #server = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    closeTimeout: 100,
    onAuth: ({ username, password }, _, done) =>
      password === MAIL_PASSWORD ? done(null, { user: username, count: ++this.logins }) : done(new Error('no')),
    onRcptTo: async ({ address }, _, done) => {
      const responseCode = await this.refuse(address);
      done(responseCode ? Object.assign(new Error('refused'), { responseCode }) : null);
    },
    onData: async (stream, { envelope }, done) => {
      this.mails.push({ to: envelope.rcptTo.map(({ address }) => address), source: await text(stream) });
      done();
    },
  });

  static async start() {
    const smtp = new MockSmtp();
    // A client that is killed resets its connection.
    smtp.#server.on('error', () => undefined);
    await once(smtp.#server.listen(0, '127.0.0.1'), 'listening');
    smtp.port = smtp.#server.server.address().port;
    return smtp;
  }

  get url() {
    return `smtp://sender:${encodeURIComponent(MAIL_PASSWORD)}@127.0.0.1:${this.port}`;
  }

  close() {
    return new Promise((closed) => this.#server.close(closed));
  }
}
