/** Stands before one server with its headers intact, notes every request, and lets a test spoil, hold or drop a reply. */
import { once } from 'node:events';
import { createServer, request, type IncomingMessage, type ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';

export interface Seen {
  method: string;
  path: string;
  headers: object;
  body: Buffer;
}
/** Other bytes for the reply; `drop` to hang up, or `cut` to do so halfway through. */
type Verdict = Buffer | 'drop' | 'cut' | undefined;

export class Tap {
  url = '';
  target = '';
  seen: Seen[] = [];
  /** The bytes of the replies as they crossed, by path. */
  readonly sizes = new Map<string, number>();
  /** Is shown each successful reply but a preflight's. */
  strike?: (seen: Seen, reply: Buffer) => Verdict | Promise<Verdict>;
  readonly #server = createServer((asked, response) => this.#pass(asked, response).catch(() => response.destroy()));

  static async start(target = '') {
    const tap = Object.assign(new Tap(), { target });
    await once(tap.#server.listen(0, '127.0.0.1'), 'listening');
    tap.url = `http://127.0.0.1:${tap.#server.address().port}`;
    return tap;
  }

  /** Every body that was sent as that message of a sale. */
  sent(step: number) {
    const puts = this.seen.filter(({ method, path }) => method === 'PUT' && path.endsWith(`/${step}`));
    return puts.map(({ body }) => body.toString('hex'));
  }

  /** Resolves when the reply to that message is ready, and loses the reply once `release` is called. */
  hold(step: number) {
    return new Promise<{ release: () => void }>((held) => {
      this.strike = ({ method, path }) => {
        if (method !== 'PUT' || !path.endsWith(`/${step}`)) return undefined;
        this.strike = undefined;
        return new Promise((go) => held({ release: () => go('drop') }));
      };
    });
  }

  close() {
    this.#server.close().closeAllConnections();
  }

  async #pass(asked: IncomingMessage, response: ServerResponse) {
    const { method, headers, url: path } = asked;
    const seen = { method, path, headers, body: await buffer(asked) };
    this.seen.push(seen);
    const [reply] = await once(request(this.target + path, { method, headers }).end(seen.body), 'response');
    const bytes = await buffer(reply);
    const verdict = reply.statusCode === 200 ? await this.strike?.(seen, bytes) : undefined;
    if (verdict === 'drop') return void response.destroy();
    const body = Buffer.isBuffer(verdict) ? verdict : bytes;
    this.sizes.set(path, body.length);
    delete reply.headers['transfer-encoding'];
    response.writeHead(reply.statusCode, { ...reply.headers, 'content-length': body.length });
    if (verdict === 'cut')
      response.write(body.subarray(0, body.length / 2), () => setTimeout(() => response.destroy(), 300));
    else response.end(body);
  }
}
